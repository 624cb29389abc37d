"""What was read, and what was assumed or left out on the way."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from compactloc.inputs.readings.reading import Asymmetry, Reading
from compactloc.inputs.tables.accounts import notes_on_columns
from compactloc.inputs.tables.headings import says_farness, says_nearness
from compactloc.model.attributes import Attribute
from compactloc.model.distances import Bits, Distance, Matrix, Tree
from compactloc.model.distances.triangles import triangles_of
from compactloc.model.instance import WRONG_DIRECTION, Instance
from compactloc.model.wording import WARNING, counted, is_warning, number, quoted, some

_SHOWN_SITES, _SHOWN_COLUMNS = 10, 40


@dataclass(frozen=True)
class Detour:
    """A way through `via` that is shorter than the direct one. `direct` is None for a pair with no value."""

    sites: tuple[str, str]
    via: str
    direct: float | None
    detour: float


@dataclass(frozen=True)
class SourceReport:
    """One source. `sites` and `asymmetry` cover all of it, and the rest the sites that were kept."""

    kind: str
    column: str | None
    sites: int
    left_out: tuple[str, ...]
    missing_pairs: int
    asymmetry: Asymmetry | None
    tree: bool
    # None where there is neither a proof nor a breach.
    metric: bool | None
    worst_violation: Detour | None
    zero_sites: tuple[str, ...]
    assumptions: tuple[str, ...]
    # In words, or None where the triangles were not looked at.
    triangles: str | None = None

    def notes(self, symmetrize: str) -> list[str]:
        """The same in brief, without the triangles and what is as one would expect."""
        found = [f"read as {self._kind()}, {counted(self.sites, 'site')}", *self.assumptions]
        if self.missing_pairs:
            found.append(f"{self._missing()}, never chosen together")
        if self.asymmetry:
            found.append(self._asymmetry(symmetrize))
        if self.zero_sites:
            found.append(f"{WARNING}all distances are zero for {some(self.zero_sites)}; is that no value?")
        return found

    def lines(self, symmetrize: str) -> list[tuple[str, str]]:
        return [
            ("kind", self._kind()),
            ("sites", f"{self.sites:,}"),
            ("left out", f"{len(self.left_out):,}: {some(self.left_out, 8)}" if self.left_out else "none"),
            ("missing pairs", self._missing() if self.missing_pairs else "none"),
            ("asymmetry", self._asymmetry(symmetrize)),
            ("tree", "yes" if self.tree else "no"),
            *([("triangles", self.triangles)] if self.triangles else []),
            *([("all zeros", some(self.zero_sites, 8))] if self.zero_sites else []),
            *(
                ("warning" if is_warning(note) else "note", note.removeprefix(WARNING))
                for note in sorted(self.assumptions, key=is_warning, reverse=True)
                if not note.endswith(f"other source: {some(self.left_out)}")
            ),
        ]

    def _kind(self) -> str:
        column = f" ({quoted(self.column)})" if self.column else ""
        return self.kind + column + (", a tree" if self.tree else "")

    def _missing(self) -> str:
        lack = "value" if self.kind in ("matrix", "pairs", "tsplib") else "path"
        return f"{counted(self.missing_pairs, 'pair')} with no {lack}"

    def _asymmetry(self, symmetrize: str) -> str:
        if not (found := self.asymmetry):
            return "none"
        a, b = map(quoted, found.sites)
        return (
            f"{counted(found.pairs, 'pair')} with asymmetric or repeated values that differ, of which the "
            f"{symmetrize} is used (symmetrize); the widest is {a} and {b}, {found.low:g} to {found.high:g}"
        )


@dataclass(frozen=True)
class Inspection:
    """How the input was read, with a report on each source that was given and its rule of `symmetrize`."""

    instance: Instance
    cost: SourceReport | None
    delay: SourceReport | None
    rules: Mapping[str, str]

    @property
    def symmetrize(self) -> str:
        return self.rules["cost"]

    @property
    def uneven(self) -> bool:
        """Whether some pair had differing values, so that `symmetrize` matters."""
        return any(report and report.asymmetry for report in (self.cost, self.delay))

    def to_dict(self) -> dict[str, Any]:
        groups = self.instance.groups
        return {
            "sites": len(self.instance.sites),
            "first_sites": list(self.instance.sites[:_SHOWN_SITES]),
            "tree": self.instance.shape.tree,
            "symmetrize": self.symmetrize,
            "cost": self.cost and _plain(self.cost),
            "delay": self.delay and _plain(self.delay),
            "groups": None if groups is None else dict(Counter(filter(None, groups))),
            "attributes": {name: _summary(column) for name, column in self.instance.attributes.items()},
            "notes": list(self.instance.notes),
        }

    def lines(self) -> list[tuple[str, str]]:
        """A label and a text for each fact, for people."""
        found = [("sites", f"{len(self.instance.sites):,}: {some(self.instance.sites, 5)}")]
        for role, report in (("cost", self.cost), ("delay", self.delay)):
            if report is None:
                found.append((role, "the same as cost" if role == "delay" else "none"))
            else:
                found += [(f"{role} {label}", text) for label, text in report.lines(self.rules[role])]
        if self.cost and self.delay:
            same = self.instance.shape.tree
            found.append(("same tree", "yes, so the tree algorithms run" if same else "no"))
        if self.instance.groups is not None:
            names = list(dict.fromkeys(filter(None, self.instance.groups)))
            found.append(("groups", f"{len(names):,}: {some(names, 8)}"))
        columns = self.instance.attributes
        found += [
            (f"column {quoted(name)}", _in_words(columns[name])) for name in list(columns)[:_SHOWN_COLUMNS]
        ]
        if rest := list(columns)[_SHOWN_COLUMNS:]:
            found.append(("more columns", some(rest, 8)))
        for role in "groups", "attributes":
            found += [
                (f"{role} {'warning' if before else 'note'}", text)
                for before, _, text in (note.partition(f"{role}: ") for note in self.instance.notes)
                if text and before in ("", WARNING)
            ]
        return found


def _summary(column: Attribute) -> dict[str, Any]:
    """A column of numbers has their range, and any other its first values."""
    found: dict[str, Any] = {"notes": [*filter(None, [column.fault]), *column.notes]}
    if column.has_numbers:
        given = column.numbers[~np.isnan(column.numbers)]
        return {"sites": len(given), "least": float(given.min()), "most": float(given.max())} | found
    values, places = column.classes
    return {
        "sites": int((places >= 0).sum()),
        "values": len(values),
        "first_values": values[:_SHOWN_SITES],
    } | found


def _in_words(column: Attribute) -> str:
    found = _summary(column)
    if column.has_numbers:
        held = f"numbers from {number(found['least'])} to {number(found['most'])}"
    else:
        held = f"{counted(found['values'], 'value')}: {some(column.classes[0])}"
    return "; ".join([f"{counted(found['sites'], 'site')} with {held}", *found["notes"]])


def _plain(report: SourceReport) -> dict[str, Any]:
    return asdict(
        report, dict_factory=lambda items: {k: list(v) if type(v) is tuple else v for k, v in items}
    )


def about(role: str, notes: Iterable[str]) -> list[str]:
    """The notes, each saying which source it is about."""
    return [f"{WARNING * is_warning(note)}{role}: {note.removeprefix(WARNING)}" for note in notes]


def report_on(reading: Reading, size: int, triangles: bool) -> SourceReport:
    """`size` is how many sites the reading had before it met the other source."""
    sites, distance = reading.sites, reading.distance
    found = triangles_of(distance) if triangles or distance.metric else None
    worst = None
    if found and (breach := found.breach):
        direct = breach.direct if math.isfinite(breach.direct) else None
        worst = Detour((sites[breach.start], sites[breach.end]), sites[breach.via], direct, breach.detour)
    assumptions = list(reading.notes)
    if reading.numbered:
        assumptions.append(
            f"the sites have no names, so they are numbered {reading.named[0]} to {reading.named[-1]}"
        )
    assumptions += notes_on_columns(reading.unused, reading.doubtful, reading.attributes)
    if sign := _sign_of_nearness(reading):
        assumptions.append(f"{WARNING}{sign}, {WRONG_DIRECTION}")
    return SourceReport(
        kind=reading.kind,
        column=reading.column,
        sites=size,
        left_out=tuple(reading.left_out),
        missing_pairs=_missing_pairs(distance),
        asymmetry=reading.asymmetry,
        tree=isinstance(distance, Tree),
        metric=found.hold if found else None,
        worst_violation=worst,
        zero_sites=() if reading.filled else tuple(sites[at] for at in _zero_sites(distance)),
        assumptions=tuple(assumptions),
        triangles=found.in_words(sites) if found else None,
    )


def _sign_of_nearness(reading: Reading) -> str | None:
    """The values' own name counts first, and a title only where that says nothing."""
    if reading.kind == "points":
        return None
    for caption in filter(None, [reading.column, *reading.captions]):
        if says_nearness(caption):
            return f"the values are called {quoted(caption)}"
        if says_farness(caption):
            break
    return reading.nearness


def _missing_pairs(distance: Distance) -> int:
    if isinstance(distance, Matrix):
        return int(np.count_nonzero(distance.values == np.inf)) // 2
    if isinstance(distance, Tree):
        sizes = np.bincount(distance.roots)
        return (distance.size**2 - int(sizes @ sizes)) // 2
    return 0


def _zero_sites(distance: Distance) -> list[int]:
    """The sites that have some distances, all of them zero."""
    if isinstance(distance, Matrix):
        values = distance.values
        largest = values.max(axis=1, where=values < np.inf, initial=0)
        zeros = (int(at) for at in np.flatnonzero(largest == 0) if values[at].min() == 0)
        return [at for at in zeros if np.count_nonzero(values[at] == 0) > 1]
    if isinstance(distance, Tree):
        apart = distance.length.any() or (distance.parent < 0).all()
    else:
        rows = distance.words if isinstance(distance, Bits) else distance.coordinates
        apart = (rows[0] != rows[-1]).any() or (rows != rows[0]).any()
    return [] if apart else list(range(distance.size))
