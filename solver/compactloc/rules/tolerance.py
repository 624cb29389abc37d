"""By how much a placement must beat the best so far to be worth finding."""

import math

from compactloc.kernels.arrays import FINITE_MAX, Floats
from compactloc.kernels.tables import is_multiple
from compactloc.model.distances import Bits, Distance, Matrix, Points
from compactloc.model.measures import depth_of, table_of
from compactloc.rounds.proof import PROOF_TOLERANCE
from compactloc.rules import Model

# Among signed values, one this much smaller than the lowest is too small for a relative tolerance.
_NEAR_ZERO = 1e-3


def cutoff(model: Model, value: float, gap: float = 0.0) -> float:
    """The largest value worth finding, given one of `value` and that an answer within `gap` will do."""
    if value == math.inf:
        return FINITE_MAX
    gap = max(gap * (1 - PROOF_TOLERANCE), PROOF_TOLERANCE / 10)
    margin = abs(value) * (gap / (1 - gap) if value < 0 else gap)
    return min(value - max(margin, 0.999 * model.derived(objective_step)), math.nextafter(value, -math.inf))


def just_above(model: Model, limit: float) -> float:
    """A value whose cutoff takes in every placement within the limit, and little else."""
    size = max(abs(limit), depth_of(model.cost) * (model.pairs if model.summed else 1))
    return math.nextafter(limit + model.derived(objective_step) + size * PROOF_TOLERANCE / 3, math.inf)


def rounded_up(model: Model, bound: float) -> float:
    """The least value that a placement can have from `bound` on."""
    if abs(bound) >= FINITE_MAX:
        return bound
    if step := model.derived(objective_step):
        return max(bound, math.ceil((bound - abs(bound) * 1e-12) / step - 1e-6) * step)
    if not model.summed and abs(bound) < _NEAR_ZERO * depth_of(model.cost):
        values = table_of(model.cost) * (-1 if model.maximize else 1)
        return float(values.min(initial=math.inf, where=values >= bound))
    return bound


def aligned(model: Model, bound: float, value: float) -> float:
    """The value, if it and the bound are one multiple of the step: 0.1 + 0.2 - 0.3 is not quite 0."""
    return value if abs(bound - value) < 1e-7 * model.derived(objective_step) else bound


def objective_step(model: Model) -> float:
    """A step that every value is a whole multiple of, or 0. A better placement is better by a whole step."""
    step = model.shared(_cost_step, model.cost)
    return min(step, _step(model.site_costs.values[None])) if model.site_costs else step


def _cost_step(cost: Distance) -> float:
    if isinstance(cost, Points | Bits):
        return 1.0 if cost.whole else 0.0
    return _step(cost.values if isinstance(cost, Matrix) else cost.length[None])


def _step(values: Floats) -> float:
    return next((10.0**-digits for digits in range(7) if is_multiple(values, 10.0**digits)), 0.0)
