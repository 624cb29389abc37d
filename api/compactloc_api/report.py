"""An answer in the words that the terminal and the pages share. Users' text in it is not yet escaped."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from compactloc.model.fields import SOURCES
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.model.shortening import shortened
from compactloc.model.wording import counted, is_warning, number
from compactloc_api.export import limits_text

if TYPE_CHECKING:
    from compactloc.model.attributes import Attributes

_LONGEST_CELL = 40


class Table(NamedTuple):
    """`numeric` has the places of the columns of numbers, and `omitted` says what did not fit."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int]
    omitted: str = ""


def value_text(value: Any, digits: int = 6) -> str:
    """A field's value, or a dash for none."""
    if isinstance(value, Mapping):
        return limits_text(value)
    return "-" if value is None else value if isinstance(value, str) else number(value, digits)


def objective_name(problem: Problem) -> str:
    if problem.minimize is None:
        return "number of sites"
    return f"cost {problem.measure}" if problem.site_cost is None else "objective"


def number_is_open(result: Result) -> bool:
    """Whether the most or the fewest sites are yet to be proved, so that the gap is the number's."""
    return result.p_bound not in (None, len(result.sites or ()))


def size_proof(problem: Problem, result: Result) -> str:
    """What is proved about the number of sites, where that was left open."""
    if result.p_bound is None:
        return "p was left open"
    if number_is_open(result):
        return f"no {'more' if problem.p == 'most' else 'fewer'} than {result.p_bound:,} can fit"
    return f"proved the {problem.p} that fit"


def goal(problem: Problem, has_cost: bool = True) -> str:
    """What the objective is made of."""
    parts = [f"the {problem.measure} of cost"] * has_cost
    return " plus ".join(parts if problem.site_cost is None else [*parts, _site_cost(problem)])


def _site_cost(problem: Problem) -> str:
    return (
        f"{number(problem.site_weight)} times " * (problem.site_weight != 1)
        + f"the total of {problem.site_cost}"
    )


def site_part(problem: Problem, result: Result) -> tuple[str, float, str] | None:
    """The name, value and meaning of what the sites add to the cost of the pairs."""
    if problem.site_cost is None or not (result.cost and result.totals):
        return None
    value = problem.site_weight * result.totals[problem.site_cost]
    return "Site score" if problem.maximize else "Site cost", value, _site_cost(problem)


def reason(result: Mapping[str, Any]) -> str | None:
    """The note that says why nothing fits. Those on the input start with the name of their source."""
    notes = result["notes"] if result.get("status") == "infeasible" else ()
    return next((note for note in notes if not is_warning(note) and note.split(":")[0] not in SOURCES), None)


def alternatives_table(problem: Problem, result: Result) -> Table:
    rows, best = [], result.sites or []
    for place, other in enumerate(result.alternatives, 1):
        # What rounding has left of a tie is no change.
        first, this = (float(f"{one.objective or 0:.12g}") for one in (result, other))
        if problem.minimize is None:
            first, this = len(best), len(other.sites or ())
        figures = [number(this), "+" * (this > first) + number(this - first)]
        swaps = _beyond("drops", best, other.sites or []) + _beyond("adds", other.sites or [], best)
        rows.append([str(place), *figures, other.status, "; ".join(swaps)])
    return Table("Alternatives", ["#", objective_name(problem), "change", "status", "sites"], rows, (0, 1, 2))


def _beyond(verb: str, sites: Sequence[str], others: Sequence[str]) -> list[str]:
    known = set(others)
    new = [site for site in sites if site not in known]
    return [f"{verb} {some_sites(new, 60)}"] if new else []


def frontier_table(problem: Problem, points: Sequence[Result]) -> Table:
    rows = []
    for place, one in enumerate(points, 1):
        figures = map(value_text, [getattr(one.delay, str(problem.frontier), None), one.objective])
        rows += [[str(place), *figures, one.status, some_sites(one.sites, 160)]] if one.sites else []
    headers = ["#", f"delay {problem.frontier}", objective_name(problem), "status", "sites"]
    return Table("Points", headers, rows, (0, 1, 2))


def some_sites(names: Sequence[str], room: int) -> str:
    pieces, left_out = shortened(names, room)
    return ", ".join(pieces) + f" and {left_out:,} more" * bool(left_out)


def site_tables(
    problem: Problem, sites: Mapping[str, int], attributes: "Attributes", most_rows: int, room: int
) -> Iterator[Table]:
    """The totals and counts against their limits, and the chosen `sites` in about `room` characters a row."""
    import numpy as np

    from compactloc.model.demands import counted_columns, demands, number_columns

    chosen = np.array(list(sites.values()), np.int64)
    uses = [use for demand in demands(attributes, problem) for use in demand.uses(chosen)]
    rows = [
        [
            f"{'total of' if use.field.endswith('total') else 'sites in'} {_cut(use.subject)}",
            number(use.used, 10),
            f"at {'least' if use.field.startswith('min') else 'most'} {number(use.limit, 10)}"
            + ", broken" * (not use.kept),
        ]
        for use in sorted(uses, key=lambda use: use.kept)[:most_rows]
    ]
    yield Table(
        "Totals and counts", ["what", "chosen", "limit"], rows, [1], _omitted(limit=len(uses) - len(rows))
    )

    names = list(sites)[:most_rows]
    cells = {name: [_cut(one.text(sites[site]) or "") for site in names] for name, one in attributes.items()}
    used = {*number_columns(attributes, problem), *counted_columns(attributes, problem)}
    # Those that the question uses come first, and then those that tell the sites apart. Repeats go.
    ranked = sorted(cells, key=lambda name: (name not in used, len(set(cells[name])) == 1))
    first = {tuple(cells[name]): name for name in reversed(ranked)} | {tuple(names): ""}
    ranked = [
        name for name in ranked if name in used or (any(cells[name]) and first[tuple(cells[name])] == name)
    ]
    widths = np.cumsum([max(map(len, [_cut(name), *cells[name]])) + 2 for name in ranked])
    shown = ranked[: max(1, int((widths + max(4, *map(len, names)) <= room).sum()))]
    rows = [list(row) for row in zip(names, *map(cells.__getitem__, shown), strict=True) if shown]
    numeric = [at for at, name in enumerate(shown, 1) if attributes[name].has_numbers]
    omitted = _omitted(site=len(sites) - len(names), column=len(ranked) - len(shown))
    yield Table("Chosen sites", ["site", *map(_cut, shown)], rows, numeric, omitted)


def _cut(text: str) -> str:
    """Labels tend to share their start, so the end is kept too."""
    return text if len(text) <= _LONGEST_CELL else f"{text[:15]}...{text[18 - _LONGEST_CELL :]}"


def _omitted(**counts: int) -> str:
    parts = [counted(count, f"more {noun}") for noun, count in counts.items() if count]
    return f"Not shown: {' and '.join(parts)}." if parts else ""
