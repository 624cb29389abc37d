"""What an algorithm found, and how that becomes a result with an honest status."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from compactloc.model.instance import Instance
from compactloc.model.measures import measure_both
from compactloc.model.problem import Problem
from compactloc.model.result import Budget, Guarantee, Measures, Result, Status

# A bound this close to the objective, relatively, is a proof.
PROOF_TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class RawResult:
    """Site numbers and a bound, not yet measured or named.

    `bound` is a proved lower bound on the objective. Infinity says that no placement fits.
    """

    sites: Sequence[int] | None = None
    bound: float = 0.0
    guarantee: Guarantee | None = None
    min_budget: float | None = None
    notes: tuple[str, ...] = ()


def to_result(instance: Instance, problem: Problem, raw: RawResult, seconds: float) -> Result:
    """The result, with cost and delay measured afresh. The raw result's sites are the instance's numbers."""
    notes = [*raw.notes, *instance.notes]
    if raw.sites is None:
        proved = math.isinf(raw.bound)
        return Result(
            status="infeasible" if proved else "unknown",
            lower_bound=None if proved else raw.bound,
            budget=_budget(problem, None),
            min_budget=raw.min_budget,
            notes=notes,
            seconds=seconds,
        )
    cost, delay = measure_both(instance.cost, instance.delay, raw.sites)
    objective: float = getattr(cost, problem.minimize)
    bound = objective if raw.bound >= objective * (1 - PROOF_TOLERANCE) else raw.bound
    status: Status = "optimal" if bound == objective else "feasible"
    if problem.budget_on and getattr(delay, problem.budget_on) > problem.allowance:
        status = "over_budget"
    return Result(
        status=status,
        sites=instance.names(raw.sites),
        objective=objective,
        lower_bound=bound,
        gap=(objective - bound) / objective if objective else 0.0,
        cost=cost,
        delay=delay,
        budget=_budget(problem, delay),
        guarantee=raw.guarantee,
        notes=notes,
        seconds=seconds,
    )


def _budget(problem: Problem, delay: Measures | None) -> Budget | None:
    if problem.budget_kind is None:
        return None
    limit = getattr(problem, f"max_{problem.budget_kind}")
    return Budget(problem.budget_kind, limit, None if delay is None else getattr(delay, problem.budget_kind))
