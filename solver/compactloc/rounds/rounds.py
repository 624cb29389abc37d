"""What a search and its runner say to each other.

A search is a sequence of rounds. A round is a number of independent units and a reduce. A runner cuts the
units into slices with `slice_starts`, runs each slice, and hands the outcomes to the reduce, which gives the
next round or the result. `compactloc.running.search` has those steps; this module has their data.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, Self

# Also the name of the Celery task that runs such units.
UnitKind = Literal["vertex", "tree_pair", "probe"]
# JSON values only, with no NaN or Infinity. A runner stores it and does not look inside.
SliceOutcome = dict[str, Any]

MOST_SLICES = 256
# More work than any runner has cores for, so that a round is cut into as many slices as can run.
PLENTY_SECONDS = 1e6


@dataclass(frozen=True)
class Pace:
    """How long a runner likes a slice to be, which depends on what it pays to start one."""

    shortest: float
    longest: float


THREAD_PACE = Pace(shortest=0.01, longest=0.5)
TASK_PACE = Pace(shortest=0.5, longest=2.0)


@dataclass(frozen=True, kw_only=True)
class Round:
    """One round. `state` is JSON values, and belongs to the algorithm."""

    kind: UnitKind
    units: int
    work: float  # a guess at the seconds that all units take on one core
    state: dict[str, Any]
    pace: Pace
    progress: float = 0.0  # of the whole search, from 0 to 1
    seconds: float = 0.0  # of search in earlier rounds
    timed: bool = False  # whether slices stop by the clock and hand back what they did not reach

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"pace": vars(self.pace)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "pace": Pace(**values["pace"])})

    def then(self, **changes: Any) -> Self:
        return replace(self, **changes)


def slice_starts(round_: Round, workers: int, units_per_task: int | None = None) -> range:
    """The first unit of each slice. A slice is `step` units long, and the last one ends at `round_.units`.

    `workers` is how many slices can run at once. It affects the speed alone.
    """
    if units_per_task is None:
        worthwhile = int(round_.work / round_.pace.shortest)
        needed = 0 if round_.timed else math.ceil(round_.work / round_.pace.longest)
        slices = max(1, min(worthwhile, max(2 * workers, needed), MOST_SLICES))
        units_per_task = -(-round_.units // slices)
    return range(0, round_.units, units_per_task)


@dataclass(frozen=True, order=True)
class Incumbent:
    """Site numbers that meet every constraint, and their value. The lesser of two is the better."""

    value: float
    sites: tuple[int, ...]


class Channel(Protocol):
    """A running slice's line to the rest of its job. It is called every few milliseconds."""

    def share(self, found: Incumbent | None) -> Incumbent | None:
        """Offer the slice's best placement, and get the best that the job is known to have."""

    def stopped(self) -> bool:
        """Whether the slice should return now. It then hands back what it has."""


@dataclass(frozen=True)
class Unshared:
    """The channel of a search for something other than the job's own placement."""

    channel: Channel

    def share(self, found: Incumbent | None) -> Incumbent | None:
        return found

    def stopped(self) -> bool:
        return self.channel.stopped()
