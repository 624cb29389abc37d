"""What an algorithm found, and how that becomes a result with an honest status, in the user's direction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from compactloc.model.demands import number_columns
from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.measures import depth_of, effort, measure_both
from compactloc.model.problem import Problem
from compactloc.model.result import Budget, FrontierResult, Guarantee, Measures, Result, Status
from compactloc.model.wording import warnings_first
from compactloc.rounds.proof import is_proof
from compactloc.rounds.search_space import search_space

_MOST_MEASURED = 10_000  # in the plane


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
    p_bound: int | None = None  # `bound` is then of the placements with as many sites as this one
    breaks_rules: bool = False  # on totals, counts or segments; only sites that were given can
    notes: tuple[str, ...] = ()
    points: Sequence[tuple["RawResult", float]] = ()  # of a frontier by rising delay, each with its seconds
    alternatives: Sequence[tuple["RawResult", float]] = ()  # likewise, best first


def to_result(instance: Instance, problem: Problem, raw: RawResult, seconds: float) -> Result:
    """The result, with cost and delay measured afresh. The raw result's sites are the instance's numbers."""
    notes = warnings_first([*raw.notes, *instance.notes_for(problem)])
    if not problem.frontier:
        others = [_one_result(instance, problem, one, taken, [*one.notes]) for one, taken in raw.alternatives]
        result = _one_result(instance, problem, raw, seconds, notes)
        return replace(result, alternatives=others) if others else result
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
    signed = problem.maximize or problem.site_cost is not None or depth_of(instance.cost)
    status: Status = "infeasible" if raw.bound == math.inf else "unknown"
    bound, sign = max(raw.bound, -math.inf if signed else 0.0), -1 if problem.maximize else 1
    sites = objective = gap = cost = delay = totals = None
    if raw.sites is not None:
        sites, columns = instance.names(raw.sites), number_columns(instance.attributes, problem)
        totals = {name: math.fsum(numbers[list(raw.sites)]) for name, numbers in columns.items()} or None
        if _is_worth_measuring(instance, problem, len(sites)):
            space = search_space(instance, problem)  # whose distances the search has measured them by
            cost, delay = measure_both(space.cost, space.delay, space.numbers(raw.sites), minimum=True)
        else:
            notes = [*notes, f"The {math.comb(len(sites), 2):,} chosen pairs are too many to add up."]
        objective = getattr(cost, problem.measure) if cost and instance.has_cost and problem.minimize else 0.0
        if problem.site_cost is not None:
            objective += math.fsum(columns[problem.site_cost][list(raw.sites)] * problem.site_weight)
        value, fits = sign * objective, _within_limits(problem, delay) and not raw.breaks_rules
        # Sites that break a limit are no placement, and may well beat the bound.
        if not problem.minimize or is_proof(bound if fits else min(bound, value), value):
            status, bound, gap = "optimal", value, 0.0
        else:
            status, gap = "feasible", _gap(value, bound)
        if raw.p_bound not in (None, len(sites)):
            status, gap = "feasible", _gap(*sorted([len(sites), raw.p_bound or 0], reverse=True))
        if not fits:
            status = "over_budget"
    known = sign * bound + 0.0 if math.isfinite(bound) and problem.minimize else None
    return Result(
        status=status,
        sites=sites,
        objective=objective if problem.minimize else None,
        lower_bound=None if problem.maximize else known,
        upper_bound=known if problem.maximize else None,
        gap=gap,
        cost=cost if instance.has_cost else None,
        delay=delay,
        budget=_budget(problem, delay),
        guarantee=raw.guarantee if sites else None,
        min_budget=raw.min_budget,
        p_bound=raw.p_bound,
        totals=totals,
        notes=notes,
        seconds=seconds,
    )


def _is_worth_measuring(instance: Instance, problem: Problem, count: int) -> bool:
    """A thinning of many points asks nothing of their sum, which would take far longer than the search."""
    asked = isinstance(problem.p, int) or problem.budget_on or (instance.has_cost and problem.minimize)
    few = isinstance(instance.delay, Matrix) or count**2 * effort(instance.delay) <= _MOST_MEASURED**2
    return bool(asked) or few or instance.shape.tree


def _gap(value: float, bound: float) -> float | None:
    return (value - bound) / max(abs(value), abs(bound)) if math.isfinite(bound) else None


def _within_limits(problem: Problem, delay: Measures | None) -> bool:
    """Only the paper's sites and those that were given can break one, and both come with a number for p."""
    if delay is None or isinstance(problem.p, str):
        return True
    used = getattr(delay, problem.budget_on or "diameter")
    return used <= problem.allowance and (delay.minimum or 0.0) >= problem.nearest


def _budget(problem: Problem, delay: Measures | None) -> Budget | None:
    if problem.budget_kind is None:
        return None
    limit = getattr(problem, f"max_{problem.budget_kind}")
    return Budget(problem.budget_kind, limit, None if delay is None else getattr(delay, problem.budget_kind))
