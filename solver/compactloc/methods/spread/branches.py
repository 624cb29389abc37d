"""The kinds of open work that only maximising has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.methods.exact.branches import Branch
from compactloc.rounds.array_text import from_text, to_text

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

    @staticmethod
    def pack(sites: Ints) -> str:
        """Sites rise within a part, so the steps between them are small and compress well."""
        return to_text(np.diff(sites, prepend=0), squeezed=True)

    @property
    def sites(self) -> Ints:
        return from_text(self.packed, squeezed=True).cumsum(dtype=np.int64)

    @property
    def depth(self) -> int:
        return self.level


@dataclass(frozen=True)
class Walks(Branch):
    """All placements, where no proof is in reach, so that all that is left is to look for better ones."""

    def split(self, parts: int, p: int) -> Sequence[Branch]:
        return [self] * min(parts, _MOST_WALKERS)
