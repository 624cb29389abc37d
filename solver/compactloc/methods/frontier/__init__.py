"""The frontier: every placement that no other beats on both cost and delay, found as rounds.

The first round looks for its two ends. What lies between is cut into stretches of delay, and each is swept
from the top down by a lane of exact searches. A unit is a lane, or a part of its search's round if that is
hard enough to be shared out. The time limit holds for each search.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from compactloc.methods import exact
from compactloc.methods.exact.branches import cut
from compactloc.methods.frontier.lanes import Harvest, Lane
from compactloc.methods.frontier.survey import Survey
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import PLENTY_SECONDS, Channel, Pace, Round, SliceOutcome, Unshared
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.timing import reduce_timed, run_timed

# How many units the lanes of a round share between them.
_UNITS = 16


def first(outline: Outline) -> Round:
    search = exact.first(outline._replace(packed=True))
    survey = Survey(lanes=[Lane(stage="cheapest", search=search), Lane(stage="least", search=search)])
    return Round(kind="probe", units=2, work=0.0, state=survey.to_dict(), pace=outline.pace, timed=True)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    lanes, channel = Survey.from_dict(round_.state).lanes, Unshared(channel)
    # The slice's units take turns, so each has its share of the time.
    longest = max(round_.pace.shortest, round_.pace.longest / len(units))
    seconds, pace = longest / 4, Pace(round_.pace.shortest, longest)
    done = []
    for at, part in _units(lanes)[units.start : units.stop]:
        lane = lanes[at]
        if len(part) == lane.search.units:
            done.append(_sweep(space, lane, pace, seconds, channel).to_dict())
        else:
            done.append(run_timed(*lane.question(space), lane.search.then(pace=pace), part, channel))
    return {"units": done}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    survey = Survey.from_dict(round_.state)
    done = [unit for outcome in outcomes for unit in outcome["units"]]
    owners, harvests = [at for at, _ in _units(survey.lanes)], []
    for at, lane in enumerate(survey.lanes):
        own = [unit for unit, owner in zip(done, owners, strict=True) if owner == at]
        if len(own) == 1:
            harvests.append(Harvest.from_dict(own[0]))
        else:
            harvests.append(lane.after(space, *reduce_timed(*lane.question(space), lane.search, own)))
    fresh = exact.first_on(space, round_.pace)
    busy = any(harvest.lane for harvest in harvests)
    survey = survey.after(space, harvests, fresh)
    if not survey.lanes:
        return survey.raw_result(space)
    return round_.then(
        units=len(_units(survey.lanes)),
        work=PLENTY_SECONDS if busy else 0.0,
        state=survey.to_dict(),
        progress=max(round_.progress, survey.progress),
    )


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    survey = Survey.from_dict(round_.state)
    if not survey.points and not survey.failure:
        points = [point for lane in survey.lanes if (point := lane.point_so_far(space))]
        survey = replace(survey, points=points[:1])
    return survey.raw_result(space)


def _units(lanes: Sequence[Lane]) -> list[tuple[int, range]]:
    """For each unit, its lane and which units of that lane's search it stands for."""
    parts = math.ceil(_UNITS / len(lanes))
    return [(at, part) for at, lane in enumerate(lanes) for part in cut(0, lane.search.units, parts)]


def _sweep(space: SearchSpace, lane: Lane, pace: Pace, seconds: float, channel: Channel) -> Harvest:
    """Run a lane's searches in place, while they are easy and the time lasts."""
    from compactloc.kernels.compiler import search_clock

    end, harvest = search_clock() + seconds, Harvest(lane=lane)
    while harvest.lane:
        lane = harvest.lane
        algorithm, asked = lane.question(space)
        outcome = run_timed(algorithm, asked, lane.search.then(pace=pace), range(lane.search.units), channel)
        harvest = harvest.then(lane.after(space, *reduce_timed(algorithm, asked, lane.search, [outcome])))
        if search_clock() >= end or channel.stopped() or (harvest.lane and harvest.lane.search.units > 1):
            break
    return harvest
