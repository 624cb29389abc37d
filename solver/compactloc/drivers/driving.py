"""A driver as rounds. The units of a round are those of the searches that the driver has open.

A slice that has all of a search's units moves it on by itself, and goes on to the questions that follow from
its answer while the time lasts. So an easy job is one task, however many questions it takes.
"""

import math
from collections.abc import Sequence
from typing import Any

from compactloc import drivers
from compactloc.drivers.frontier import trace_frontier
from compactloc.drivers.inquiry import OWN, Inquiry
from compactloc.drivers.single import answer_job
from compactloc.kernels.compiler import search_clock
from compactloc.portfolio.reports import Report
from compactloc.portfolio.state import SearchState
from compactloc.portfolio.timekeeping import slice_seconds
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import PLENTY_SECONDS, Channel, Round, SliceOutcome, Unshared
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.timing import busy_seconds, timed
from compactloc.rules.compiling import model_of

# How many units several open searches share between them.
_UNITS = 16

first = drivers.first


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    if _is_outdated(round_):
        return {}
    inquiry = _inquiry(space, round_)
    inquiry.drive()
    held = _held(round_.state["layout"], units) or dict.fromkeys(inquiry.open, range(1))
    work = _Slice(inquiry, round_, channel, len(held))
    for name, part in held.items():
        work.follow(name, part)
    return {"searches": work.moved, "parts": work.parts}


class _Slice:
    """Gives each of the searches that it holds units of a part of its time."""

    def __init__(self, inquiry: Inquiry, round_: Round, channel: Channel, held: int) -> None:
        self._inquiry, self._round, self._channel, self._began = inquiry, round_, channel, search_clock()
        self._seconds = max(slice_seconds(round_) / max(1, held), round_.pace.shortest)
        self._seen = set(inquiry.open)
        self.moved: dict[str, Any] = {}  # the new states of the searches that it had all of
        self.parts: dict[str, Any] = {}  # reports on its parts of the others

    def follow(self, name: str, part: range) -> None:
        """Work on a search, and then on the questions that its end opens."""
        until, waiting = search_clock() + self._seconds, self._work(name, part)
        while waiting and search_clock() < until and not self._channel.stopped():
            waiting += self._work(waiting.pop(0), range(1))

    def _work(self, name: str, part: range) -> list[str]:
        inquiry = self._inquiry
        if (search := inquiry.open.get(name)) is None:
            return []
        left = _left(inquiry, name, search_clock() - self._began)
        # Even if all slices run one after the other, the round must end within the time limit.
        share = len(part) / search.state.units / (1 if inquiry.space.problem.frontier else len(inquiry.open))
        channel = self._channel if name == OWN else Unshared(self._channel)
        done = timed(search.work, part, min(self._seconds, left * share), left, channel)
        if done["found"] is not None:
            reports = {seat: report.to_dict() for seat, report in done["found"].items()}
            self.parts[name] = done | {"found": reports, "units": len(part)}
            return []
        self.moved[name] = search.state.to_dict()
        if search.state.over:
            inquiry.drive()
        opened = [new for new in inquiry.open if new not in self._seen]
        self._seen.update(opened)
        return opened


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    if _is_outdated(round_):
        return round_.then(units=1, work=0.0, state=_started_again(space, round_, outcomes))
    inquiry = _inquiry(space, round_)
    if any(outcome["parts"] for outcome in outcomes):
        inquiry.drive()
    for name, search in inquiry.open.items():
        parts = [outcome["parts"][name] for outcome in outcomes if name in outcome["parts"]]
        # A bound needs every branch. Without them all, the search does this round again.
        if sum(part["units"] for part in parts) == search.state.units:
            slices = [{seat: Report.from_dict(one) for seat, one in part["found"].items()} for part in parts]
            search.gather(slices, busy_seconds(parts))
    for outcome in outcomes:
        inquiry.states |= {name: SearchState.from_dict(one) for name, one in outcome["searches"].items()}
    result = _reviewed(inquiry)
    if not inquiry.open:
        return result

    most = math.ceil(_UNITS / len(inquiry.open)) if len(inquiry.open) > 1 else math.inf
    layout = [[name, min(one.state.units, most), one.state.units] for name, one in inquiry.open.items()]
    kept = {name: one.to_dict() for name, one in inquiry.states.items() if one.over or name in inquiry.asked}
    state = drivers.first_state(round_.state["packed"], round_.seconds - inquiry.seconds)
    problem = space.problem
    by_clock = (inquiry.stage + min(1.0, inquiry.seconds / problem.time_limit)) / (1 + problem.alternatives)
    return round_.then(
        units=sum(row[1] for row in layout),
        work=PLENTY_SECONDS,
        state=state | {"searches": kept, "layout": layout, "stage": inquiry.stage},
        progress=max(round_.progress, inquiry.progress if problem.frontier else by_clock),
    )


def _reviewed(inquiry: Inquiry) -> RawResult:
    """The result so far, once every search that need not or cannot go on has ended."""
    while True:
        result = inquiry.drive()
        for name, search in inquiry.open.items():
            search.review(inquiry.space.problem.time_limit, _left(inquiry, name))
        if not any(search.state.over for search in inquiry.open.values()):
            return result


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    if _is_outdated(round_):
        round_ = round_.then(state=_started_again(space, round_, ()))
    return _inquiry(space, round_).drive()


def _inquiry(space: SearchSpace, round_: Round) -> Inquiry:
    driver = trace_frontier if space.problem.frontier else answer_job
    return Inquiry(space, driver, round_.state, round_.seconds)


def _left(inquiry: Inquiry, name: str, elapsed: float = 0.0) -> float:
    """Each search of a frontier has the whole time limit. Other searches share it."""
    problem, state = inquiry.space.problem, inquiry.states[name]
    return problem.time_limit - (state.seconds if problem.frontier else inquiry.seconds + elapsed)


def _held(layout: Sequence[tuple[str, int, int]], units: range) -> dict[str, range]:
    """Which of each search's own units a slice has. A row has a search's units in the round, and its own."""
    held, start = {}, 0
    for name, count, own in layout:
        begin, stop = max(units.start - start, 0), min(units.stop - start, count)
        if begin < stop:
            held[name] = range(begin * own // count, stop * own // count)
        start += count
    return held


def _is_outdated(round_: Round) -> bool:
    """Whether a release up to 0.3 stored the round."""
    return "searches" not in round_.state


def _started_again(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> dict[str, Any]:
    """Of such a round only the best placement is kept, and the time limit counts from here."""
    model, known = model_of(space), (holder.get("best") for holder in (round_.state, *outcomes))
    best = min(filter(None, (model.placement(sites) for _, sites in filter(None, known))), default=None)
    searches = {OWN: SearchState(best=best).to_dict()} if best else {}
    return drivers.first_state(round_.state.get("packed", True), round_.seconds) | {"searches": searches}
