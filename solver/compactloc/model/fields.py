"""Every field of a job, declared once.

The options, a job file's columns, the HTTP schema, the forms, the exports and the job's page follow from
these tables. A test holds the typed signatures and the manual to them. `--help` imports this module, so it
must not import NumPy.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

from compactloc.errors import InputError
from compactloc.model.field_types import (
    Choice,
    FieldType,
    File,
    Flag,
    Fraction,
    Limits,
    Number,
    Seconds,
    Signed,
    Sites,
    Text,
    Whole,
    WholeOrWord,
)

Metric = Literal["euclidean", "manhattan", "cosine", "correlation", "hamming", "jaccard", "tanimoto"]


@dataclass(frozen=True)
class Field:
    """`label` names the field on a page, and `help` explains it there, in `--help` and in the HTTP schema."""

    name: str
    type: FieldType
    label: str
    help: str
    _: KW_ONLY
    default: Any = None
    unset: str = "none"  # what a form calls it if a choice has no default and none is made
    required: bool = False
    sweeps: bool = False  # a list or a range in a job file or the form makes a job of each value
    exact_only: bool = False  # method paper refuses it
    phrase: str | None = None  # how a table of jobs says what was asked, with {} for the value

    def checked(self, value: object) -> Any:
        """`value` as the field's type has it. None stands for the default."""
        if value is None and self.required:
            raise InputError(f"{self.name} is required", self.name)
        if value is None or value is self.default:
            return self.default
        return self.type.checked(self.name, value)

    def schema(self) -> dict[str, Any]:
        default = {} if self.default is None else {"default": self.default}
        return self.type.schema() | {"description": self.help} | default


Fields = Mapping[str, Field]


def _table(*fields: Field) -> Fields:
    return {field.name: field for field in fields}


def checked_values(fields: Fields, values: Mapping[str, object]) -> dict[str, Any]:
    """Those of `values` that are given and belong to `fields`, checked."""
    found = {name: field.checked(values.get(name)) for name, field in fields.items()}
    return {name: value for name, value in found.items() if values.get(name) is not None}


def without(fields: Fields, names: Iterable[str]) -> Fields:
    unwanted = set(names)
    return {name: field for name, field in fields.items() if name not in unwanted}


# fmt: off
# Where the data is.
SOURCES = _table(
    Field("cost", File(), "Cost",
          "The cost of each pair, as [KIND:]FILE[#COLUMN]. With site_cost and delay, it may be left out."),
    Field("delay", File(), "Delay", "The delay of each pair. Default: the cost."),
    Field("groups", File(), "Groups", "A table of site to group, as FILE#COLUMN."),
    Field("attributes", File(), "Attributes",
          "A table with a row for each site: its price, zone and so on. Default: the sources' own columns."),
)

# How it is read. With the sources, these make an instance. The readers must know whether one was given, so
# they have their defaults, not this table.
READING = _table(
    Field("symmetrize", Choice({"max": "the largest", "mean": "the mean", "min": "the smallest"}),
          "Of several values for a pair, take",
          "Which of a pair's values counts. Default: max, but min for a cost that is maximized.",
          unset="the cautious one"),
    Field("name_column", Text(), "Name column", "The column, property or attribute that names the sites."),
    Field("number_from", Whole(0, 1), "Number sites from",
          "The number of the first site where a source has no names: 0 or 1. Default: 1."),
    Field("metric", Choice({word: word for word in get_args(Metric)}), "Distance between points",
          "For points that are not on the globe, and for strings. Default: euclidean.", unset="the default"),
    Field("signed", Flag(), "Negative values are meant", "Take negative values, as in correlations."),
    Field("missing", Signed(), "Value of other pairs",
          "The value of a pair that has none, in a matrix or pairs. Default: it is never chosen together."),
)

# What is asked of an instance: the fields of `Problem`.
PROBLEM = _table(
    Field("p", WholeOrWord(2, words=("most", "fewest", "any")), "Sites to choose (p)",
          "How many sites to choose: a number, the most or the fewest that fit, or any.",
          required=True, sweeps=True, phrase="p = {}"),
    Field("minimize", Choice({"sum": "the sum of cost", "diameter": "the diameter of cost"}),
          "Minimise", "The measure of cost to minimize. A diameter is the worst pair.",
          default="sum", sweeps=True, phrase="least {} of cost"),
    Field("maximize", Choice({"sum": "the sum of cost", "minimum": "the minimum of cost"}),
          "Maximise", "In place of minimize: the measure of cost to maximize. A minimum is the worst pair.",
          sweeps=True, exact_only=True, phrase="greatest {} of cost"),
    Field("site_cost", Text(), "Site cost",
          "A column whose total over the chosen sites is added to a sum. Under maximize it is a score.",
          exact_only=True, phrase="plus the total of {}"),
    Field("site_weight", Signed(), "Site weight", "What the total of site_cost is multiplied by.",
          default=1.0, sweeps=True, exact_only=True, phrase="weighted by {}"),
    Field("max_diameter", Signed(), "the diameter of delay", "Budget on the largest delay of a pair.",
          sweeps=True),
    Field("max_sum", Signed(), "the sum of delay", "Budget on the sum of delays over pairs.",
          sweeps=True),
    Field("max_mean", Signed(), "the mean of delay", "Budget on the mean delay of a pair.",
          sweeps=True),
    Field("min_separation", Signed(), "Least separation", "No two chosen sites are nearer in delay.",
          sweeps=True, exact_only=True, phrase="at least {} apart"),
    Field("include", Sites(), "Must include", "Sites that must be chosen.",
          default=(), exact_only=True, phrase="with {}"),
    Field("exclude", Sites(), "Must exclude", "Sites that must not be chosen.",
          default=(), phrase="without {}"),
    # None, as an empty list must never come to mean that every site may be chosen.
    Field("only", Sites(), "Only from", "The only sites that may be chosen.",
          phrase="from {}"),
    Field("max_per_group", Whole(1), "Most from one group",
          "The most sites from one group. Needs groups, or a cluster, whose racks then serve.",
          exact_only=True, phrase="at most {} from a group"),
    Field("min_total", Limits(Signed()), "Least totals", "The least total of a column, as gpus=64.",
          exact_only=True, phrase="totals of at least {}"),
    Field("max_total", Limits(Signed()), "Largest totals", "The largest total of a column, as price=2.5.",
          exact_only=True, phrase="totals of at most {}"),
    Field("min_count", Limits(Whole(0)), "Least counts",
          "The fewest sites with each value of a column, as zone=1, or with one value, as zone:east=2.",
          exact_only=True, phrase="counts of at least {}"),
    Field("max_count", Limits(Whole(0)), "Largest counts",
          "The most sites with each value of a column, as zone=2, or with one value, as zone:east=3.",
          exact_only=True, phrase="counts of at most {}"),
    Field("segment", Whole(1), "Segment", "On a cluster, each rack gives a multiple of this many hosts.",
          sweeps=True, exact_only=True, phrase="in segments of {}"),
    Field("alternatives", Whole(0, 100), "Alternatives", "How many next best placements to give as well.",
          default=0, exact_only=True, phrase="{} more"),
    Field("max_overlap", Whole(0), "Most sites shared",
          "The most sites that an alternative shares with any placement before it. Default: all but one.",
          exact_only=True, phrase="sharing at most {}"),
    Field("method", Choice({"exact": "exact", "paper": "paper"}),
          "Method", "exact never breaks the budget; paper is the published algorithms.",
          default="exact", sweeps=True, phrase="method {}"),
    Field("gamma", Number(above_zero=True), "Gamma", "The paper's trade-off for a sum under a sum budget.",
          default=1.0, sweeps=True, phrase="gamma {}"),
    Field("time_limit", Seconds(), "Time limit", "Seconds that exact may search.",
          default=60.0),
    Field("max_gap", Fraction(), "Gap to stop at", "Stop once the gap is at most this, such as 0.01.",
          default=0.0, exact_only=True, phrase="to a gap of {}"),
    Field("frontier", Choice({"diameter": "the diameter of delay", "sum": "the sum of delay"}),
          "Frontier against", "In place of a budget: find every best trade-off of cost against this measure.",
          unset="no frontier", exact_only=True, phrase="frontier against the {} of delay"),
    Field("max_points", Whole(2), "Most points", "Thin a frontier to this many points, keeping both ends.",
          phrase="up to {} points"),
)

# How the service treats a job.
JOB = _table(
    Field("name", Text(), "Name", "A label for the job."),
    Field("priority", Choice({"high": "high", "normal": "normal", "low": "low"}),
          "Priority", "Jobs of higher priority start first.",
          default="normal"),
    Field("units_per_task", Whole(1, 2**63 - 1), "Units a task", "How much of a round makes one task."),
)
# fmt: on

FIELDS: Fields = {**SOURCES, **READING, **PROBLEM, **JOB}
