"""The open parts of the semidefinite search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rounds.array_text import from_text
from compactloc.subsolvers.branches import Branch


@dataclass(frozen=True)
class Relaxed(Branch):
    """The placements with all of `chosen` and the rest from the candidates in `packed`.

    With a `multiplier` it stands for a Lagrangian relaxation, which has the least cost + multiplier * delay
    under no budget. That gives a bound, but there is nothing to branch for.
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
class NeedsTables(Branch):
    """The placements of a large instance whose centre is among some sites, and which have no table yet.

    The first `done` sites have been looked at. `packed` holds those that can be a centre, and `floors` their
    bounds. `multiplier` is as for `Relaxed`.
    """

    multiplier: float | None = None
    done: int = 0
    packed: str = ""
    floors: str = ""


def sites_of(branch: Relaxed | NeedsTables) -> Ints:
    return from_text(branch.packed).astype(np.int64)


def floors_of(branch: NeedsTables) -> np.ndarray[Any, Any]:
    return from_text(branch.floors, "<f8")
