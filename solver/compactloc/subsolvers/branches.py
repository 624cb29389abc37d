"""The open parts of a subsolver's search. They make a round's units, and are plain data between rounds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rounds.array_text import from_text, to_text

# Stored rounds name a branch's kind by its class.
_KINDS: dict[str, type["Branch"]] = {}


@dataclass(frozen=True)
class Branch:
    """A set of placements. If any placement is worth finding, some open branch has one of the best.

    That branch's `bound` is then at most their value.
    """

    bound: float

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls

    @property
    def waits(self) -> bool:
        """Whether it is left until all else is done, as a better placement may yet make it needless."""
        return False

    @property
    def depth(self) -> int:
        """Deep branches are small. They go first, which keeps the open ones few."""
        return 0

    def split(self, parts: int, p: int) -> Sequence["Branch"]:
        """At most `parts` branches that together hold the same placements."""
        return [self]


@dataclass(frozen=True)
class Root(Branch):
    """All placements, where a subsolver starts, or starts again."""


@dataclass(frozen=True)
class Node(Branch):
    """The placements with all of `chosen`, and the rest from the candidates, at least one being an anchor.

    The candidates are those in `packed` after the first `skip`, so that siblings share one list. The anchors
    are the first `anchors` of them. `weight` is where the bound's mix of cost and delay stood.
    """

    chosen: Sequence[int]
    packed: str
    skip: int
    anchors: int
    weight: float

    @classmethod
    def of(
        cls, bound: float, chosen: Ints, candidates: Ints, twin: Ints, anchors: int, weight: float
    ) -> Self:
        """`twin` is equal for candidates that can trade places."""
        marked = np.where(np.diff(twin, prepend=-1) == 0, ~candidates, candidates)
        return cls(bound, chosen.tolist(), to_text(marked), 0, anchors, weight)

    @property
    def depth(self) -> int:
        return len(self.chosen)

    @property
    def candidates(self) -> Ints:
        marked = self._marked()
        return np.where(marked < 0, ~marked, marked)

    def split(self, parts: int, p: int) -> Sequence[Branch]:
        marked, candidates, wanted = self._marked(), self.candidates, p - len(self.chosen)
        anchors = min(self.anchors, len(marked) - wanted + 1)
        if wanted < 2 or anchors < 1:
            return [self]
        # A twin of the candidate before it leads to nothing new, so no part starts at one.
        starts = [0, *(np.flatnonzero(marked[1:anchors] >= 0) + 1).tolist(), anchors]
        pieces = []
        for part in cut(0, len(starts) - 1, parts):
            start, stop = starts[part.start], starts[part.stop]
            if len(part) > 1:
                pieces.append(replace(self, skip=self.skip + start, anchors=stop - start))
            else:
                chosen = [*self.chosen, int(candidates[start])]
                pieces.append(replace(self, chosen=chosen, skip=self.skip + start + 1, anchors=len(marked)))
        return pieces

    def _marked(self) -> Ints:
        """The candidates, with the bits flipped of each that is a twin of the one before."""
        return from_text(self.packed)[self.skip :].astype(np.int64)


def cut(start: int, stop: int, parts: int) -> list[range]:
    step = max(1, -(-(stop - start) // parts))
    return [range(first, min(first + step, stop)) for first in range(start, stop, step)]


def encode(branches: Iterable[Branch]) -> dict[str, Any]:
    """JSON values, with each list of candidates written once."""
    lists: dict[str, int] = {}
    rows = []
    for branch in branches:
        row = vars(branch) | {"kind": type(branch).__name__}
        if "packed" in row:
            row["packed"] = lists.setdefault(row["packed"], len(lists))
        rows.append(row)
    return {"rows": rows, "lists": list(lists)}


def decode(encoded: Mapping[str, Any], which: Iterable[int] | None = None) -> list[Branch]:
    branches: list[Branch] = []
    for row in encoded["rows"] if which is None else (encoded["rows"][at] for at in which):
        fields = dict(row)
        if "packed" in fields:
            fields["packed"] = encoded["lists"][fields["packed"]]
        branches.append(_KINDS[fields.pop("kind")](**fields))
    return branches
