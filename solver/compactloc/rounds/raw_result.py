"""What an algorithm found, and how that becomes a result with an honest status, in the user's direction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from compactloc.model.instance import Instance
from compactloc.model.measures import measure_both
from compactloc.model.problem import Problem
from compactloc.model.result import Budget, FrontierResult, Guarantee, Measures, Result, Status
from compactloc.model.wording import warnings_first
from compactloc.rounds.proof import is_proof


@dataclass(frozen=True, kw_only=True)
class RawResult:
    """Site numbers and a bound, not yet measured or named.

    `bound` is a proved lower bound on the objective, which under `maximize` is negated. Infinity says that no
    placement fits.
    """

    sites: Sequence[int] | None = None
    bound: float = -math.inf
    guarantee: Guarantee | None = None
    min_budget: float | None = None
    notes: tuple[str, ...] = ()
    points: Sequence[tuple["RawResult", float]] = ()  # of a frontier by rising delay, each with its seconds


def to_result(instance: Instance, problem: Problem, raw: RawResult, seconds: float) -> Result:
    """The result, with cost and delay measured afresh. The raw result's sites are the instance's numbers."""
    notes = warnings_first([*raw.notes, *instance.notes_for(problem)])
    if not problem.frontier:
        return _one_result(instance, problem, raw, seconds, notes)
    points = [_one_result(instance, problem, point, taken, list(notes)) for point, taken in raw.points]
    if not points:
        return FrontierResult(**vars(_one_result(instance, problem, raw, seconds, notes)), frontier=[])
    delays = [getattr(point.delay, problem.frontier) for point in points]
    points = [
        replace(point, budget=Budget(problem.frontier, delay, delay))
        for point, delay in zip(points, delays, strict=True)
    ]
    return FrontierResult(**vars(replace(points[-1], seconds=seconds)), frontier=points)


def _one_result(
    instance: Instance, problem: Problem, raw: RawResult, seconds: float, notes: list[str]
) -> Result:
    bound = 0.0 - raw.bound if problem.maximize else max(raw.bound, 0.0)
    status: Status = "infeasible" if raw.bound == math.inf else "unknown"
    sites = objective = gap = cost = delay = None
    if raw.sites is not None:
        sites = instance.names(raw.sites)
        cost, delay = measure_both(instance.cost, instance.delay, raw.sites, minimum=True)
        objective = getattr(cost, problem.measure)
        low, high = (objective, bound) if problem.maximize else (bound, objective)
        value, fits = -objective if problem.maximize else objective, _within_limits(problem, delay)
        least = raw.bound if problem.maximize else bound
        # Sites that break a limit are no placement, and may well beat the bound.
        if is_proof(least if fits else min(least, value), value):
            status, bound, gap = "optimal", objective, 0.0
        else:
            status, gap = "feasible", (high - low) / high if math.isfinite(high) else None
        if not fits:
            status = "over_budget"
    known = bound if math.isfinite(bound) else None
    return Result(
        status=status,
        sites=sites,
        objective=objective,
        lower_bound=None if problem.maximize else known,
        upper_bound=known if problem.maximize else None,
        gap=gap,
        cost=cost,
        delay=delay,
        budget=_budget(problem, delay),
        guarantee=raw.guarantee if sites else None,
        min_budget=raw.min_budget,
        notes=notes,
        seconds=seconds,
    )


def _within_limits(problem: Problem, delay: Measures) -> bool:
    used = getattr(delay, problem.budget_on or "diameter")
    return used <= problem.allowance and (delay.minimum or 0.0) >= problem.nearest


def _budget(problem: Problem, delay: Measures | None) -> Budget | None:
    if problem.budget_kind is None:
        return None
    limit = getattr(problem, f"max_{problem.budget_kind}")
    return Budget(problem.budget_kind, limit, None if delay is None else getattr(delay, problem.budget_kind))
