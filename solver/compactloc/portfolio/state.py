"""Where the search of one model stands between two rounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from compactloc.kernels.arrays import FINITE_MAX
from compactloc.rounds.rounds import Incumbent


@dataclass(kw_only=True)
class Seat:
    """One subsolver's part of a search. `open` holds its branches, encoded, and `count` says how many."""

    open: dict[str, Any]
    count: int = 1
    share: float = 0.0  # of the time, against the other seats'
    bound: float = -math.inf  # that it has proved
    value: float = math.inf  # see `Turn` for this and the next two
    floor: float = math.inf
    notes: dict[str, Any] | None = None
    all_wait: bool = False


@dataclass(kw_only=True)
class SearchState:
    """A search that is `over` has no seats. It is `proved`, or else its `note` says why not."""

    best: Incumbent | None = None
    bound: float = -math.inf  # infinite once no placement fits
    seats: dict[str, Seat] = field(default_factory=dict)
    over: bool = False
    proved: bool = False
    note: str | None = None
    rounds: int = 0
    seconds: float = 0.0
    improved_at: float = 0.0
    moved: list[float] | None = None  # see `timekeeping.last_move`

    @property
    def value(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def infeasible(self) -> bool:
        return self.proved and self.best is None

    def has_stalled(self, seconds: float) -> bool:
        """Whether it has lasted several times as long as its last gain took, and so many seconds more."""
        return self.best is not None and self.seconds > 4 * self.improved_at + seconds

    @property
    def units(self) -> int:
        """Each seat deals its branches over this many."""
        return max((seat.count for seat in self.seats.values() if seat.share), default=1)

    def to_dict(self) -> dict[str, Any]:
        seats = {name: stored(vars(seat)) for name, seat in self.seats.items()}
        return stored(vars(self)) | {"seats": seats}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        seats = {name: Seat(**restored(seat)) for name, seat in values["seats"].items()}
        return cls(**restored({**values, "seats": seats}))


# JSON has no infinity. This is past every value, and past every cutoff.
_INFINITE = 10 * FINITE_MAX


def stored(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Named fields as JSON values."""
    values: dict[str, Any] = {
        name: min(max(one, -_INFINITE), _INFINITE) if isinstance(one, float) else one
        for name, one in fields.items()
    }
    if best := fields.get("best"):
        values["best"] = [best.value, list(best.sites)]
    return values


def restored(values: Mapping[str, Any]) -> dict[str, Any]:
    fields = {name: one * math.inf if one in (_INFINITE, -_INFINITE) else one for name, one in values.items()}
    if best := fields.get("best"):
        fields["best"] = Incumbent(best[0], tuple(best[1]))
    return fields
