"""What a subsolver's turn comes to, and what several turns on its branches prove together."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from compactloc.portfolio.state import Seat, restored, stored
from compactloc.rounds.rounds import MOST_SLICES, Incumbent
from compactloc.subsolvers.branches import Branch, decode, encode
from compactloc.subsolvers.context import SliceContext, Turn
from compactloc.subsolvers.subsolver import Left, Notes, Subsolver, View

PARTS = 16


class Report(NamedTuple):
    """`value` and `best` are in the question's terms, and the bounds in the subsolver's."""

    branches: list[Branch]
    notes: Notes
    best: Incumbent | None
    value: float
    floor: float
    claimed: float
    idle: bool
    begun: bool = True

    @classmethod
    def of(cls, context: SliceContext, branches: list[Branch]) -> Self:
        idle = not context.spent()
        # Whatever the turn cut off lies past its cutoff.
        floor = min(context.floor, math.nextafter(context.cutoff, math.inf))
        return cls(branches, context.notes, context.best, context.least, floor, context.claimed, idle)

    @classmethod
    def not_begun(cls, turn: Turn, branches: list[Branch]) -> Self:
        return cls(branches, None, turn.best, turn.value, turn.floor, -math.inf, idle=False, begun=False)

    def to_dict(self) -> dict[str, Any]:
        return stored(self._asdict()) | {"branches": encode(self.branches)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return cls(**restored(values))._replace(branches=decode(values["branches"]))


def take_in(
    seat: Seat, subsolver: Subsolver, view: View, reports: Sequence[Report], gap: float, parts: int
) -> None:
    """Bring a seat up to date from turns that, between them, had all of its branches."""
    branches, notes = subsolver.gather(seat.notes, [Left(one.branches, one.notes) for one in reports])
    seat.notes = notes or seat.notes
    seat.value = min(one.value for one in reports)
    seat.floor = min(one.floor for one in reports)
    proved = max(one.claimed for one in reports)
    if subsolver.exhaustive:
        proved = max(proved, min([seat.floor, *(branch.bound for branch in branches)]))
        cutoff = view.own_cutoff(seat.value, gap)
        branches = [branch for branch in branches if branch.bound <= cutoff]
    seat.bound = max(seat.bound, view.back(proved))
    if len(branches) < PARTS or len(reports) == 1 or any(one.idle for one in reports):
        branches = _spread_out(branches, view.model.p, parts)
    seat.open, seat.count = encode(branches), len(branches)
    seat.all_wait = all(branch.waits for branch in branches)


def _spread_out(branches: list[Branch], p: int, parts: int) -> list[Branch]:
    """Split the shallowest branches, which tend to be the largest, so that no worker stands idle."""
    spread: list[Branch] = []
    added = 0
    for branch in sorted(branches, key=lambda branch: branch.depth):
        pieces = branch.split(parts, p) if added < MOST_SLICES // 4 else [branch]
        added += len(pieces) - 1
        spread += pieces
    return spread
