"""What every reader returns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import errors_in
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.attributes import Attribute
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Distance
from compactloc.model.fields import Metric
from compactloc.model.network import Network
from compactloc.model.wording import WARNING, counted, quoted, some

_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")


@dataclass(frozen=True)
class Asymmetry:
    """How many pairs were given differing values, and the pair whose values differ most."""

    pairs: int
    sites: tuple[str, str]
    low: float
    high: float


@dataclass(frozen=True)
class Options:
    """How the user wants a source read. None is a field that was not given."""

    symmetrize: str = "max"
    name_column: str | None = None
    number_from: int | None = None
    metric: Metric | None = None
    signed: bool = False
    missing: float | None = None

    def __post_init__(self) -> None:
        if self.metric == "tanimoto":
            object.__setattr__(self, "metric", "jaccard")
        if (self.missing or 0) < 0 and not self.signed:
            raise InputError("missing is negative; give signed if that is meant", "missing")

    @property
    def by_places(self) -> bool:
        """Whether sites are compared place by place."""
        return self.metric in ("hamming", "jaccard")

    def numbers(self, count: int) -> list[str]:
        """The names of sites that have none."""
        first = 1 if self.number_from is None else self.number_from
        return list(map(str, range(first, first + count)))


@dataclass
class Reading:
    """One source on its own sites. `notes` say what was assumed, and name no file."""

    kind: str
    sites: list[str]
    distance: Distance
    column: str | None = None
    metric: str | None = None
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    asymmetry: Asymmetry | None = None
    positions: Floats | None = None
    # The sites have no names of their own, so a caller may give them some.
    numbered: bool = False
    # The column that gave the names, and the cells of others that could have.
    name_column: str | None = None
    rivals: dict[str, list[str]] = field(default_factory=dict)
    # The columns that were left out, and those, used or not, whose role is in doubt.
    unused: list[str] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)
    # What the source calls its values besides `column`, and any other sign that more of them means nearer.
    captions: list[str] = field(default_factory=list)
    nearness: str | None = None
    cluster: Cluster | None = None
    network: Network | None = None
    # An array's rows follow whatever it was made from, which may not be the order of their numbers.
    array: bool = False
    # Pairs with no value were given that of `missing`.
    filled: bool = False
    # The source's own columns, in the order of `named`.
    attributes: dict[str, Attribute] = field(default_factory=dict)
    # Every site that the source has, in its order, also those left out.
    named: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.named = self.sites + self.left_out

    @property
    def has_default_labels(self) -> bool:
        """Whether the names are 0 to n - 1 under no heading, as pandas gives them."""
        return self.name_column == "" and self.named == Options(number_from=0).numbers(len(self.named))

    def leave_out(self, names: Sequence[str], why: str) -> None:
        """Report sites that the source has and the reading lacks."""
        if names:
            self.left_out += names
            self.named = list(dict.fromkeys([*self.named, *names]))
            self.notes.append(f"{WARNING}left out {counted(len(names), 'site')} {why}: {some(names)}")

    def keep(self, order: Ints, why: str) -> None:
        """Go on with these sites, in this order. The others are reported."""
        self.leave_out([self.sites[at] for at in np.delete(np.arange(len(self.sites)), order)], why)
        self.sites, self.distance = [self.sites[at] for at in order], self.distance.take(order)
        self.positions = None if self.positions is None else self.positions[order]
        self.cluster = self.cluster and self.cluster.take(order)
        self.network = self.network and self.network.take(order)


def first_repeat(names: Sequence[str]) -> tuple[int, int] | None:
    """Where a name is first seen again, after where it was first seen."""
    if len(set(names)) < len(names):
        seen: dict[str, int] = {}
        for at, name in enumerate(names):
            if seen.setdefault(name, at) != at:
                return seen[name], at
    return None


def require_distinct(
    names: Sequence[str], noun: str, rows: Sequence[int] | None = None, way: str = "rename or remove one"
) -> None:
    if repeat := first_repeat(names):
        place = f" (rows {rows[repeat[0]]} and {rows[repeat[1]]})" if rows else ""
        raise InputError(f"the {noun} {quoted(names[repeat[0]])} is repeated{place}; {way}")


def require_text(names: Sequence[str]) -> None:
    """JSON and Python can spell a NUL or half a character, which no database, page or picture can hold."""
    joined = "".join(names)
    if "\0" in joined or (not joined.isascii() and _NOT_TEXT.search(joined)):
        raise InputError(f"the name {quoted(next(filter(_NOT_TEXT.search, names)))} is not valid text")


def lookalikes(names: Sequence[str], noun: str) -> list[str]:
    """A note on two names that are probably one, typed in two ways."""
    forms = (unicodedata.normalize("NFKC", name).casefold().replace(" ", "") for name in names[:100_000])
    plain = [form.lstrip("#").rstrip(".").removesuffix(".0") for form in forms]
    if not (repeat := first_repeat(plain)):
        return []
    one, other = (quoted(names[at]) for at in repeat)
    return [f"{WARNING}{one} and {other} look alike, but count as two {noun}"]


def name_sites(reading: Reading, names: Sequence[object]) -> None:
    """Give names to sites that were only numbered."""
    sites, numbers = [str(name) for name in names], reading.named
    if len(sites) != len(numbers):
        raise InputError(f"sites has {len(sites):,} names, but there are {len(numbers):,} rows", "sites")
    if not all(name is not None and site.strip() for name, site in zip(names, sites, strict=True)):
        raise InputError("a name in sites is blank", "sites")
    with errors_in(None, "sites"):
        require_distinct(sites, "site")
        require_text(sites)
    new = dict(zip(numbers, sites, strict=True))
    if asymmetry := reading.asymmetry:
        reading.asymmetry = replace(asymmetry, sites=(new[asymmetry.sites[0]], new[asymmetry.sites[1]]))
    reading.sites = [new[number] for number in reading.sites]
    reading.left_out = [new[number] for number in reading.left_out]
    # Notes quote the sites that they speak of.
    reading.notes = [
        re.sub(r"'(\d+)'", lambda old: quoted(new.get(old[1], old[1])), note) for note in reading.notes
    ]
    reading.named, reading.numbered = sites, False
