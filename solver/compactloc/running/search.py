"""The steps of a search, for any runner: plan the first round, run a slice, reduce a round."""

import math
from collections.abc import Sequence
from dataclasses import replace

from compactloc import drivers, paper
from compactloc.model.instance import Instance, Shape
from compactloc.model.problem import DEFAULT_TIME_LIMIT, Problem
from compactloc.model.result import Result
from compactloc.paper import counting
from compactloc.rounds.algorithm import Algorithm, Outline
from compactloc.rounds.raw_result import RawResult, to_result
from compactloc.rounds.rounds import Channel, Incumbent, Pace, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace, search_space
from compactloc.rounds.timing import reduce_timed, timed
from compactloc.rules.compiling import model_of


def first_round(
    shape: Shape,
    problem: Problem,
    pace: Pace,
    units_per_task: int | None = None,
    start: Sequence[str] = (),
    spent: float = 0.0,
) -> Round:
    """The first round. Planning it takes no time and needs no distances.

    `start` names the sites of a like job's placement, from which the exact method looks for its first. So
    many seconds of its time limit are `spent` already.
    """
    outline = Outline(problem, shape.sites - len(problem.exclude), shape.tree, pace, units_per_task is None)
    if problem.method == "paper":
        return (counting if counting.needed(outline) else paper.algorithm_for(problem, shape.tree)).first(
            outline
        )
    round_ = drivers.first(outline, spent)
    return round_.then(state=round_.state | {"start": list(start)}) if start else round_


def run_slice(
    instance: Instance, problem: Problem, round_: Round, units: range, channel: Channel
) -> SliceOutcome:
    """Do some units of a round. If the channel says stop, the outcome may leave units out."""
    space = search_space(instance, problem)
    if names := round_.state.get("start"):
        start = space.numbers([instance.index[name] for name in names if name in instance.index])
        round_ = round_.then(state=round_.state | {"start": start})
    return timed(_algorithm(space, round_).run, space, round_, units, channel)


def reduce_round(
    instance: Instance, problem: Problem, round_: Round, outcomes: Sequence[SliceOutcome]
) -> Round | Result:
    """The next round or the result, from the outcomes of all slices in order."""
    space = search_space(instance, problem)
    step, seconds = reduce_timed(_algorithm(space, round_), space, round_, outcomes)
    if isinstance(step, Round):
        return step
    return _result(instance, space, step, seconds)


def best_so_far(
    instance: Instance, problem: Problem, round_: Round, placement: Incumbent | None = None
) -> Result:
    """The result of a search that stands at the start of `round_`, and whose slices shared `placement`."""
    space = search_space(instance, problem)
    raw = _algorithm(space, round_).so_far(space, round_)
    # Checking a very large placement again would hold up a stop.
    if placement and not raw.alternatives and placement.sites != raw.sites:
        known = None if raw.sites is None else model_of(space).placement(raw.sites)
        if not known or placement.value < known.value:
            raw = replace(raw, sites=placement.sites, bound=raw.bound if raw.p_bound is None else -math.inf)
    return _result(instance, space, raw, round_.seconds)


def _algorithm(space: SearchSpace, round_: Round) -> Algorithm:
    if space.size < space.p or counting.is_its(round_):
        return counting
    if space.problem.method == "paper":
        return paper.algorithm_for(space.problem, space.tree)
    from compactloc.drivers import driving

    return driving


def _result(instance: Instance, space: SearchSpace, raw: RawResult, seconds: float) -> Result:
    problem = space.problem
    if problem.method == "paper" and problem.time_limit != DEFAULT_TIME_LIMIT:
        raw = replace(raw, notes=(*raw.notes, "time_limit does not apply to method paper."))
    return to_result(instance, problem, _on_instance(space, raw), seconds)


def _on_instance(space: SearchSpace, raw: RawResult) -> RawResult:
    """The same with the instance's numbers for its sites."""
    sites = None if raw.sites is None else space.sites[list(raw.sites)].tolist()
    points, alternatives = (
        [(_on_instance(space, one), took) for one, took in others]
        for others in (raw.points, raw.alternatives)
    )
    return replace(raw, sites=sites, points=points, alternatives=alternatives)
