"""The kinds of open work that only maximising has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from compactloc.methods.exact.branches import Branch

_MOST_WALKERS = 8


@dataclass(frozen=True)
class Feasibility(Branch):
    """All placements, while none is known. `search` is a round of the search for one that fits best."""

    search: dict[str, Any] | None = None


@dataclass(frozen=True)
class Root(Branch):
    """All placements, where a proof is about to start, or to start again."""


@dataclass(frozen=True)
class Quotas(Branch):
    """The placements with `quotas[k]` of the `packed` sites from `ends[k - 1]` to `ends[k]`."""

    packed: str
    ends: Sequence[int]
    quotas: Sequence[int]
    level: int

    @property
    def depth(self) -> int:
        return self.level


@dataclass(frozen=True)
class Walks(Branch):
    """All placements, where no proof is in reach, so that all that is left is to look for better ones."""

    def split(self, parts: int, p: int) -> Sequence[Branch]:
        return [self] * min(parts, _MOST_WALKERS)
