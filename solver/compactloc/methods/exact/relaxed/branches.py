"""The open parts of the relaxed search.

If a placement beats the incumbent, then one of these has a bound that is no more than the optimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.methods.exact.branches import Branch
from compactloc.rounds.array_text import from_text


@dataclass(frozen=True)
class Relaxed(Branch):
    """The placements with all of `chosen` and the rest from the candidates in `packed`.

    With a `multiplier` it stands for a Lagrangian relaxation, which has the least cost + multiplier * delay
    under no budget and no separation. That gives a bound, but there is nothing to branch for.
    """

    chosen: Sequence[int]
    packed: str
    multiplier: float | None = None
    warm: str | None = None  # names the relaxation to start from, in the process that has it
    checkpoint: dict[str, Any] | None = None  # its own relaxation, for any process
    steps: int = 0  # since its last certificate
    certified: float | None = None  # the bound of that certificate
    root: bool = False

    @property
    def depth(self) -> int:
        return len(self.chosen)


@dataclass(frozen=True)
class Unmapped(Branch):
    """The placements of a large instance whose centre is among some sites, and which have no table yet.

    The first `done` sites have been looked at. `packed` holds those that can be a centre, and `floors` their
    bounds. `multiplier` is as for `Relaxed`.
    """

    multiplier: float | None = None
    by_budget: bool = False  # whether the budget, and not swaps, says how far a centre reaches
    done: int = -1
    packed: str = ""
    floors: str = ""


@dataclass(frozen=True)
class Stuck(Branch):
    """Placements whose bound cannot be raised. Once it is the least, the relaxed search is over."""


def sites_of(branch: Relaxed | Unmapped) -> Ints:
    return from_text(branch.packed).astype(np.int64)


def floors_of(branch: Unmapped) -> np.ndarray[Any, Any]:
    return from_text(branch.floors, "<f8")
