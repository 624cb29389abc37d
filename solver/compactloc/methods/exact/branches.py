"""The open parts of an exact search. Each is a unit of a round, and plain data between rounds."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rounds.array_text import from_text, to_text

# Stored rounds name a branch's kind by its class, or by what the class was called in release 0.1.
_KINDS: dict[str, type["Branch"]] = {}
_STORED_AS = {"Node": "Subtree"}


@dataclass(frozen=True)
class Branch:
    """A set of placements. None of them that beats the best so far has an objective under `bound`."""

    bound: float
    stored_as: ClassVar[str]

    def __init_subclass__(cls) -> None:
        cls.stored_as = _STORED_AS.get(cls.__name__, cls.__name__)
        _KINDS[cls.stored_as] = cls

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
class Whole(Branch):
    """All placements, before anything is known."""


@dataclass(frozen=True)
class OffTree(Branch):
    """All placements, where the tree's own methods could not settle the question."""

    @property
    def waits(self) -> bool:
        return True


@dataclass(frozen=True)
class Balls(Branch):
    """The placements on a tree whose deepest site is one of a range of anchors."""

    start: int
    stop: int

    def split(self, parts: int, p: int) -> Sequence[Branch]:
        return [replace(self, start=part.start, stop=part.stop) for part in cut(self.start, self.stop, parts)]


@dataclass(frozen=True)
class Span(Branch):
    """The placements whose site with the least star is in a range. `done` is -1 until the stars are known."""

    start: int
    stop: int
    done: int = -1
    batch: int = 1  # how many anchors to take next
    sampled: bool = False  # whether `bound` has been raised by one of its stars

    @property
    def depth(self) -> int:
        """Until its stars are known it holds the job's bound down, so it goes before any node."""
        return sys.maxsize if self.done < 0 else 0


@dataclass(frozen=True)
class Crowded(Branch):
    """The placements around one anchor, which had too many sites in reach for a table."""

    anchor: int

    @property
    def waits(self) -> bool:
        return True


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


def merged(branches: Iterable[Branch]) -> list[Branch]:
    """The branches with at most one `OffTree`, as each of those stands for the whole search."""
    kept = list(branches)
    off_tree = [branch.bound for branch in kept if isinstance(branch, OffTree)]
    kept = [branch for branch in kept if not isinstance(branch, OffTree)]
    return [*kept, OffTree(min(off_tree))] if off_tree else kept


def encode(branches: Iterable[Branch]) -> dict[str, Any]:
    """JSON values, with each list of candidates written once."""
    lists: dict[str, int] = {}
    rows = []
    for branch in branches:
        row = vars(branch) | {"kind": branch.stored_as}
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
