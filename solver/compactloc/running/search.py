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
from compactloc.rounds.finding import Finding, to_result
from compactloc.rounds.question import pose
from compactloc.rounds.rounds import Channel, Outcome, Pace, Placement, Round


def first_round(shape: Shape, problem: Problem, pace: Pace, units_per_task: int | None = None) -> Round:
    """The first round. Planning it takes no time and needs no distances."""
    sites = shape.sites - len(problem.exclude)
    if sites < problem.p:
        return Round(kind="probe", units=1, work=0.0, state={}, pace=pace)
    outline = Outline(problem, sites, shape.tree, pace, packed=units_per_task is None)
    return _algorithm(shape, problem).first(outline)


def run_slice(instance: Instance, problem: Problem, round_: Round, units: range, channel: Channel) -> Outcome:
    """Do some units of a round. If the channel says stop, the outcome may leave units out."""
    from compactloc.kernels.compiler import search_clock

    began = search_clock()
    question = pose(instance, problem)
    found = {}
    if question.size >= problem.p:
        found = _algorithm(instance.shape, problem).run(question, round_, units, channel)
    return {"found": found, "seconds": search_clock() - began, "ended": time.time()}


def reduce_round(
    instance: Instance, problem: Problem, round_: Round, outcomes: Sequence[Outcome]
) -> Round | Result:
    """The next round or the result, from the outcomes of all slices in order."""
    from compactloc.kernels.compiler import search_clock

    began = search_clock()
    question = pose(instance, problem)
    round_ = round_.then(seconds=round_.seconds + _busy_seconds(outcomes))
    if question.size < problem.p:
        reason = f"Only {question.size} sites are left after exclude, and p is {problem.p}."
        return _result(instance, problem, Finding(bound=math.inf, notes=(reason,)), round_.seconds)
    step = _algorithm(instance.shape, problem).reduce(question, round_, [one["found"] for one in outcomes])
    seconds = round_.seconds + search_clock() - began
    return (
        step.then(seconds=seconds) if isinstance(step, Round) else _result(instance, problem, step, seconds)
    )


def best_so_far(
    instance: Instance, problem: Problem, round_: Round, placement: Placement | None = None
) -> Result:
    """The result of a search that stands at the start of `round_`, and whose slices shared `placement`."""
    question = pose(instance, problem)
    finding = Finding()
    if question.size >= problem.p:
        finding = _algorithm(instance.shape, problem).so_far(question, round_)
    if placement and (finding.sites is None or placement.value < question.totals(finding.sites)[0]):
        finding = replace(finding, sites=placement.sites)
    return _result(instance, problem, finding, round_.seconds)


def _algorithm(shape: Shape, problem: Problem) -> Algorithm:
    return exact if problem.method == "exact" else paper.algorithm_for(problem, shape.tree)


def _result(instance: Instance, problem: Problem, finding: Finding, seconds: float) -> Result:
    if finding.sites is not None:
        finding = replace(finding, sites=pose(instance, problem).sites[list(finding.sites)].tolist())
    if problem.method == "paper" and problem.time_limit != DEFAULT_TIME_LIMIT:
        finding = replace(finding, notes=(*finding.notes, "time_limit does not apply to method paper."))
    return to_result(instance, problem, finding, seconds)


def _busy_seconds(outcomes: Sequence[Outcome]) -> float:
    """For how long at least one slice was running, which leaves out waiting in a queue."""
    busy, covered = 0.0, -math.inf
    for began, ended in sorted((one["ended"] - one["seconds"], one["ended"]) for one in outcomes):
        busy += max(0.0, ended - max(began, covered))
        covered = max(covered, ended)
    return busy
