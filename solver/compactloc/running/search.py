"""The steps of a search, for any runner: plan the first round, run a slice, reduce a round."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from compactloc.methods import exact, paper
from compactloc.model.instance import Instance, Shape
from compactloc.model.problem import DEFAULT_TIME_LIMIT, Problem
from compactloc.model.result import Result
from compactloc.rounds.algorithm import Algorithm, Outline
from compactloc.rounds.raw_result import RawResult, to_result
from compactloc.rounds.rounds import Channel, Incumbent, Pace, Round, SliceOutcome
from compactloc.rounds.search_space import search_space


def first_round(shape: Shape, problem: Problem, pace: Pace, units_per_task: int | None = None) -> Round:
    """The first round. Planning it takes no time and needs no distances."""
    sites = shape.sites - len(problem.exclude)
    if sites < problem.p:
        return Round(kind="probe", units=1, work=0.0, state={}, pace=pace)
    outline = Outline(problem, sites, shape.tree, pace, packed=units_per_task is None)
    return _algorithm(shape, problem).first(outline)


def run_slice(
    instance: Instance, problem: Problem, round_: Round, units: range, channel: Channel
) -> SliceOutcome:
    """Do some units of a round. If the channel says stop, the outcome may leave units out."""
    from compactloc.kernels.compiler import search_clock

    began = search_clock()
    space = search_space(instance, problem)
    found = {}
    if space.size >= problem.p:
        found = _algorithm(instance.shape, problem).run(space, round_, units, channel)
    return {"found": found, "seconds": search_clock() - began, "ended": time.time()}


def reduce_round(
    instance: Instance, problem: Problem, round_: Round, outcomes: Sequence[SliceOutcome]
) -> Round | Result:
    """The next round or the result, from the outcomes of all slices in order."""
    from compactloc.kernels.compiler import search_clock

    began = search_clock()
    space = search_space(instance, problem)
    round_ = round_.then(seconds=round_.seconds + _busy_seconds(outcomes))
    if space.size < problem.p:
        reason = f"Only {space.size} sites are left after exclude, and p is {problem.p}."
        return _result(instance, problem, RawResult(bound=math.inf, notes=(reason,)), round_.seconds)
    step = _algorithm(instance.shape, problem).reduce(space, round_, [one["found"] for one in outcomes])
    seconds = round_.seconds + search_clock() - began
    return (
        step.then(seconds=seconds) if isinstance(step, Round) else _result(instance, problem, step, seconds)
    )


def best_so_far(
    instance: Instance, problem: Problem, round_: Round, placement: Incumbent | None = None
) -> Result:
    """The result of a search that stands at the start of `round_`, and whose slices shared `placement`."""
    space = search_space(instance, problem)
    raw = RawResult()
    if space.size >= problem.p:
        raw = _algorithm(instance.shape, problem).so_far(space, round_)
    if placement and (raw.sites is None or placement.value < space.totals(raw.sites)[0]):
        raw = replace(raw, sites=placement.sites)
    return _result(instance, problem, raw, round_.seconds)


def _algorithm(shape: Shape, problem: Problem) -> Algorithm:
    return exact if problem.method == "exact" else paper.algorithm_for(problem, shape.tree)


def _result(instance: Instance, problem: Problem, raw: RawResult, seconds: float) -> Result:
    if raw.sites is not None:
        raw = replace(raw, sites=search_space(instance, problem).sites[list(raw.sites)].tolist())
    if problem.method == "paper" and problem.time_limit != DEFAULT_TIME_LIMIT:
        raw = replace(raw, notes=(*raw.notes, "time_limit does not apply to method paper."))
    return to_result(instance, problem, raw, seconds)


def _busy_seconds(outcomes: Sequence[SliceOutcome]) -> float:
    """For how long at least one slice was running, which leaves out waiting in a queue."""
    busy, covered = 0.0, -math.inf
    for began, ended in sorted((one["ended"] - one["seconds"], one["ended"]) for one in outcomes):
        busy += max(0.0, ended - max(began, covered))
        covered = max(covered, ended)
    return busy
