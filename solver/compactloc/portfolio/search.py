"""The search of one model. It gives the subsolvers their turns, and it alone says what they have proved.

A search starts as one unit, in which an easy model ends. Whatever is open when a slice's time is up comes
back as the next round's units.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

from compactloc.kernels.arrays import FINITE_MAX
from compactloc.kernels.compiler import search_clock
from compactloc.portfolio import overtime, timekeeping
from compactloc.portfolio.lineup import lineup, why_unproved
from compactloc.portfolio.reports import PARTS, Report, take_in
from compactloc.portfolio.shares import Standing
from compactloc.portfolio.state import SearchState, Seat
from compactloc.rounds.algorithm import dealt
from compactloc.rounds.proof import is_proof
from compactloc.rounds.rounds import Channel, Incumbent
from compactloc.rules import Model
from compactloc.rules.tolerance import aligned, cutoff, just_above, rounded_up
from compactloc.subsolvers.blas import one_blas_thread
from compactloc.subsolvers.branches import Branch, Root, decode, encode
from compactloc.subsolvers.context import SliceContext, Turn
from compactloc.subsolvers.gauge import has_many_axes
from compactloc.subsolvers.subsolver import Subsolver, View

# With one unit a task, the first split gives a unit for each anchor, up to this many.
_MOST_PARTS = 4096
# A slice may last this many times its usual length, while the search has so many such lengths left.
_STRETCH, _ROOM_TO_STRETCH = 2, 8
_WITHIN_GAP = "The search stopped once the gap was within max_gap."


@dataclass
class Search:
    """`gap` is that within which an answer will do, and `start` has sites to look for a placement from.

    Only values under the `ceiling` are looked for. Given a `limit`, all that is asked is whether any
    placement is within it. Either can end the search with a bound in place of a proof.
    """

    model: Model
    state: SearchState
    gap: float = 0.0
    start: Sequence[int] = ()
    packed: bool = True
    grace: float = 0.0  # seconds that its first round may take beyond the time limit
    dispensable: bool = False  # whether the job has an answer without it
    ceiling: float = math.inf
    limit: float | None = None

    def __post_init__(self) -> None:
        self._stopped_at, self._placed_at = math.inf, -math.inf if self.dispensable else math.inf
        if self.limit is not None:
            self.ceiling = just_above(self.model, self.limit)

    def work(self, units: range, seconds: float, left: float, channel: Channel) -> dict[str, Report] | None:
        """One slice. With all the units it moves the search on, and else it gives reports for `gather`."""
        state, began, whole = self.state, search_clock(), len(units) == self.state.units
        best, reports = state.best, dict[str, Report]()
        if not state.rounds:
            self._plan(left)
        stretch = _STRETCH if left > _ROOM_TO_STRETCH * seconds else 1
        turns = self._turns(units, whole)
        seconds *= min(sum(turns.values()), stretch)
        while waiting := [one for one in turns if one.name not in reports]:
            subsolver, elapsed = waiting[0], search_clock() - began
            own = max(0.0, seconds - elapsed) * turns[subsolver] / sum(turns[one] for one in waiting)
            turn = Turn(seconds=own, left=left - elapsed, best=best, grace=self._grace)
            report = self._take_turn(subsolver, units, whole, turn, channel)
            best, reports[subsolver.name] = report.best, report
            if whole:
                self._take_in({subsolver.name: [report]}, state.seconds + search_clock() - began)
                self._plan(left)
                turns = self._turns(units, whole)
        if not whole:
            return reports
        self._end_round(search_clock() - began)
        return None

    def gather(self, slices: Sequence[Mapping[str, Report]], seconds: float) -> None:
        """Take in the reports of slices that, between them, had all the units and took so many seconds."""
        reports = {name: [one[name] for one in slices if name in one] for name in self.state.seats}
        self._take_in({name: some for name, some in reports.items() if some}, self.state.seconds + seconds)
        self._end_round(seconds)

    def learn(self, sites: Sequence[int] = (), bound: float = -math.inf) -> None:
        """Take in a candidate, or a bound that follows from the answer to another model."""
        self._conclude(self.model.placement(sites), bound, self.state.seconds)
        if bound > -math.inf:
            self._end_within_gap()

    def review(self, limit: float, left: float) -> None:
        """Before a round: end the search if it need not or cannot go on, or else share out the time."""
        state = self.state
        if state.rounds:
            self._end_within_gap()
        if not state.over and timekeeping.out_of_time(limit, left + self._grace):
            self._end(timekeeping.time_limit_note(limit, state))
        if not state.over and state.rounds:
            self._plan(left)
            if not any(seat.share for seat in state.seats.values()):
                self._end(why_unproved(self.model))

    def _end_within_gap(self) -> None:
        state = self.state
        if (
            self.gap
            and state.best
            and not state.proved
            and state.bound >= cutoff(self.model, state.value, self.gap)
        ):
            self._end(_WITHIN_GAP)

    def _conclude(self, found: Incumbent | None, bound: float, seconds: float) -> None:
        """The one place where a search ends as proved: `optimal` with a placement, `infeasible` with none."""
        state = self.state
        if found and found.value < state.value:
            state.best, state.improved_at = found, seconds
        state.bound = aligned(self.model, max(state.bound, rounded_up(self.model, bound)), state.value)
        if is_proof(state.bound, state.value):
            state.proved = True
            self._end(None)
        elif state.value <= self._enough or state.bound > cutoff(self.model, self.ceiling, self.gap):
            self._end(None)

    @property
    def _grace(self) -> float:
        return 0.0 if self.state.rounds else self.grace

    @property
    def _enough(self) -> float:
        return -math.inf if self.limit is None else self.limit

    def _take_in(self, reports: Mapping[str, Sequence[Report]], seconds: float) -> None:
        state = self.state
        parts = PARTS if self.packed or state.rounds else _MOST_PARTS
        for subsolver, *_ in self.model.derived(lineup):
            if any(report.begun for report in reports.get(subsolver.name, ())):
                own = reports[subsolver.name]
                view = View(self.model, subsolver)
                take_in(state.seats[subsolver.name], subsolver, view, own, self._gap_now, parts)
        found = [report.best for own in reports.values() for report in own if report.best]
        bound = max((seat.bound for seat in state.seats.values()), default=-math.inf)
        self._conclude(min(found, default=None), bound if bound > -FINITE_MAX else -math.inf, seconds)

    def _plan(self, left: float) -> None:
        """Give each subsolver its share, and a seat once it first has one."""
        state, now = self.state, Standing(self.model, self.state, left)
        for subsolver, share_of, after in () if state.over else self.model.derived(lineup):
            share = 0.0
            if not now.has_ended(subsolver) and (now.is_lost or all(map(now.has_ended, after))):
                share = share_of(now, subsolver)
            if share and subsolver.name not in state.seats:
                least = -FINITE_MAX if self.model.maximize and not subsolver.minimizes else 0.0
                state.seats[subsolver.name] = Seat(open=encode([Root(least)]))
            if seat := state.seats.get(subsolver.name):
                seat.share = share

    def _turns(self, units: range, whole: bool) -> dict[Subsolver, float]:
        """For the subsolvers that have branches among the units, how long their turns are, in slices.

        One with fewer branches than there are slices makes up for those slices that have none.
        """
        state, turns = self.state, {}
        total = sum(seat.share for seat in state.seats.values())
        for subsolver, *_ in self.model.derived(lineup):
            seat = state.seats.get(subsolver.name)
            if seat and seat.share and (whole or len(dealt(units, state.units, seat.count))):
                holders = 1.0 if whole else min(1.0, seat.count * len(units) / state.units)
                turns[subsolver] = seat.share / total / holders
        return turns

    def _take_turn(
        self, subsolver: Subsolver, units: range, whole: bool, turn: Turn, channel: Channel
    ) -> Report:
        state, seat = self.state, self.state.seats[subsolver.name]
        branches = decode(seat.open, None if whole else dealt(units, state.units, seat.count).tolist())
        turn.bound, turn.gap, turn.packed = state.bound, self._gap_now, self.packed
        turn.start, turn.seed = self.start, (state.rounds, units.start)
        turn.value, turn.floor, turn.notes = min(seat.value, self.ceiling), seat.floor, seat.notes
        turn.enough = self._enough
        turn.alone = len(branches) == seat.count
        turn.last = turn.alone or seat.all_wait
        # Only a first placement and a first bound are worth passing the time limit for.
        answered = state.rounds or (turn.best and state.bound > -math.inf)
        contexts, left_open = list[SliceContext](), list[list[Branch]]()

        def work() -> None:
            contexts.append(context := SliceContext(self.model, View(self.model, subsolver), turn, channel))
            if not (answered and context.halted()):
                left_open.append(subsolver.work(context, list(branches)))

        def overdue() -> bool:
            now = search_clock()
            if channel.stopped():
                self._stopped_at = min(self._stopped_at, now)
            if turn.best or any(context.best for context in contexts):
                self._placed_at = min(self._placed_at, now)
            due = max(turn.began + turn.left + turn.grace, self._placed_at)
            return now > min(due, self._stopped_at) + overtime.PATIENCE_SECONDS

        if not (answered and (turn.left <= 0 or channel.stopped())):
            with one_blas_thread() if has_many_axes(self.model.cost) and not whole else nullcontext():
                overtime.run_turn(self.model, work, overdue)
        if not contexts:
            return Report.not_begun(turn, branches)
        if left_open:
            return Report.of(contexts[0], left_open[0])
        # What an unfinished turn has found and proved holds. Its notes go with branches that it never gave.
        return Report.of(contexts[0], branches)._replace(notes=None)

    @property
    def _gap_now(self) -> float:
        """An easy model gets its proof whatever gap would do."""
        return self.gap if self.state.rounds else 0.0

    def _end_round(self, seconds: float) -> None:
        self.state.rounds += 1
        self.state.seconds += seconds
        self.state.moved = timekeeping.last_move(self.state)

    def _end(self, note: str | None) -> None:
        self.state.over, self.state.note, self.state.seats = True, note, {}
