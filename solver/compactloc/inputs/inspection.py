"""What was read, and what was assumed or left out on the way."""

import math
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from compactloc.inputs.readings.forest import roots_of
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Asymmetry, Reading
from compactloc.inputs.readings.triangles import FULL_CHECK_SITES, SAMPLE_SITES, check_triangles
from compactloc.model.distances import Distance, Matrix, Tree
from compactloc.model.wording import counted

_SHOWN_SITES = 10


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
    # None where there are too many sites to check and a sample showed no violation.
    metric: bool | None
    worst_violation: Detour | None
    zero_sites: tuple[str, ...]
    assumptions: tuple[str, ...]

    def notes(self, symmetrize: str) -> list[str]:
        """The same in brief, without what is as one would expect."""
        found = [f"read as {self._kind()}, {counted(self.sites, 'site')}", *self.assumptions]
        if self.missing_pairs:
            found.append(f"{self._missing()}, never chosen together")
        if self.asymmetry:
            found.append(self._asymmetry(symmetrize))
        if not self.metric:
            found.append(self._triangles())
        if self.zero_sites:
            found.append(
                f"all distances are zero for {some(self.zero_sites)}, which will look best; is that no value?"
            )
        return found

    def lines(self, symmetrize: str) -> list[tuple[str, str]]:
        return [
            ("kind", self._kind()),
            ("sites", f"{self.sites:,}"),
            ("left out", f"{len(self.left_out):,}: {some(self.left_out, 8)}" if self.left_out else "none"),
            ("missing pairs", self._missing() if self.missing_pairs else "none"),
            ("asymmetry", self._asymmetry(symmetrize)),
            ("tree", "yes" if self.tree else "no"),
            ("triangles", self._triangles()),
            *([("all zeros", some(self.zero_sites, 8))] if self.zero_sites else []),
            *(("note", note) for note in self.assumptions if not self._says_left_out(note)),
        ]

    def _says_left_out(self, note: str) -> bool:
        return note.startswith("left out") and note.endswith(f"other source: {some(self.left_out)}")

    def _kind(self) -> str:
        return (
            self.kind
            + (f" ({quoted(self.column)})" if self.column else "")
            + (", a tree" if self.tree else "")
        )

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

    def _triangles(self) -> str:
        if self.metric is None:
            return (
                f"more than {FULL_CHECK_SITES:,} sites are too many to check the triangle inequality; "
                f"it holds on a sample of {SAMPLE_SITES}"
            )
        if not (worst := self.worst_violation):
            return "the triangle inequality holds"
        a, b = map(quoted, worst.sites)
        direct = "has no value" if worst.direct is None else f"is {worst.direct:g}"
        detour = f"{worst.detour:g} through {quoted(worst.via)}"
        return f"breaks the triangle inequality: {a} to {b} {direct}, but is {detour}"


@dataclass(frozen=True)
class Inspection:
    """How the input was read. `delay` is None with one source, and `tree` says the tree algorithms apply."""

    sites: tuple[str, ...]
    cost: SourceReport
    delay: SourceReport | None
    tree: bool
    symmetrize: str
    groups: tuple[str | None, ...] | None
    notes: tuple[str, ...]

    @property
    def uneven(self) -> bool:
        """Whether some pair had differing values, so that `symmetrize` matters."""
        return any(report and report.asymmetry for report in (self.cost, self.delay))

    def to_dict(self) -> dict[str, Any]:
        return {
            "sites": len(self.sites),
            "first_sites": list(self.sites[:_SHOWN_SITES]),
            "tree": self.tree,
            "symmetrize": self.symmetrize,
            "cost": _plain(self.cost),
            "delay": self.delay and _plain(self.delay),
            "groups": None if self.groups is None else dict(Counter(filter(None, self.groups))),
            "notes": list(self.notes),
        }

    def lines(self) -> list[tuple[str, str]]:
        """A label and a text for each fact, for people."""
        found = [("sites", f"{len(self.sites):,}: {some(self.sites, 5)}")]
        for role, report in (("cost", self.cost), ("delay", self.delay)):
            if report is None:
                found.append((role, "the same as cost"))
            else:
                found += [(f"{role} {label}", text) for label, text in report.lines(self.symmetrize)]
        if self.delay:
            found.append(("same tree", "yes, so the tree algorithms run" if self.tree else "no"))
        if self.groups is not None:
            names = list(dict.fromkeys(filter(None, self.groups)))
            found.append(("groups", f"{len(names):,}: {some(names, 8)}"))
            found += [("groups note", note[8:]) for note in self.notes if note.startswith("groups: ")]
        return found


def _plain(report: SourceReport) -> dict[str, Any]:
    return asdict(
        report, dict_factory=lambda items: {k: list(v) if type(v) is tuple else v for k, v in items}
    )


def report_on(reading: Reading, distance: Distance, sites: list[str], unshared: list[str]) -> SourceReport:
    """`distance` is the reading's on `sites`, and `unshared` are the sites that the other source lacks."""
    violation, complete = check_triangles(distance)
    worst = None
    if violation:
        direct = violation.direct if math.isfinite(violation.direct) else None
        worst = Detour(
            (sites[violation.start], sites[violation.end]), sites[violation.via], direct, violation.detour
        )
    assumptions = list(reading.notes)
    if reading.numbered:
        assumptions.append(f"the sites have no names, so they are numbered 1 to {len(reading.sites)}")
    if unshared:
        assumptions.append(
            f"left out {counted(len(unshared), 'site')} not in the other source: {some(unshared)}"
        )
    return SourceReport(
        kind=reading.kind,
        column=reading.column,
        sites=len(reading.sites),
        left_out=(*reading.left_out, *unshared),
        missing_pairs=_missing_pairs(distance),
        asymmetry=reading.asymmetry,
        tree=isinstance(distance, Tree),
        metric=False if violation else complete or None,
        worst_violation=worst,
        zero_sites=tuple(sites[at] for at in _zero_sites(distance)),
        assumptions=tuple(assumptions),
    )


def _missing_pairs(distance: Distance) -> int:
    if isinstance(distance, Matrix):
        return int(np.count_nonzero(distance.values == np.inf)) // 2
    if isinstance(distance, Tree):
        sizes = np.bincount(roots_of(distance))
        return (distance.size**2 - int(sizes @ sizes)) // 2
    return 0


def _zero_sites(distance: Distance) -> list[int]:
    """The sites that have some distances, all of them zero."""
    if isinstance(distance, Matrix):
        values = distance.values
        largest = values.max(axis=1, where=values < np.inf, initial=0)
        return [int(at) for at in np.flatnonzero(largest == 0) if np.count_nonzero(values[at] == 0) > 1]
    if isinstance(distance, Tree):
        apart = distance.length.any() or (distance.parent < 0).all()
    else:
        apart = np.ptp(distance.coordinates, axis=0).any()
    return [] if apart else list(range(distance.size))
