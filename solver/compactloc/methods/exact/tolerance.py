"""By how much a placement must beat the incumbent to be worth finding."""

import math

from compactloc.kernels.tables import ANY, is_multiple
from compactloc.model.distances import Distance, Matrix, Points
from compactloc.rounds.raw_result import PROOF_TOLERANCE
from compactloc.rounds.search_space import SearchSpace

# An objective that is a ceiling less a sum is known only to within this share of the ceiling.
CANCELLATION = 2e-14


def to_beat(space: SearchSpace, value: float, gap: float = 0.0) -> float:
    """The largest value worth finding, given one of `value` and that an answer within `gap` will do."""
    if value == math.inf:
        return ANY
    if value == 0 and not space.problem.maximize:
        return -1.0
    gap, ceiling = max(gap * (1 - PROOF_TOLERANCE), PROOF_TOLERANCE / 10), space.ceiling
    if ceiling is None:
        margin = gap * value
    else:
        margin = max(gap / (1 - gap) * (ceiling - value) - CANCELLATION * ceiling, CANCELLATION / 4 * ceiling)
    return min(value - max(margin, 0.999 * grain(space)), math.nextafter(value, -math.inf))


def rounded_up(space: SearchSpace, bound: float) -> float:
    """The least value that a placement can have from `bound` on."""
    step = grain(space)
    if not step or math.isinf(bound):
        return bound
    return max(bound, math.ceil((bound - abs(bound) * 1e-12) / step - 1e-6) * step)


def grain(space: SearchSpace) -> float:
    """A step that every cost is a whole multiple of, or 0. A better placement is better by a whole step."""
    # Differences from a ceiling are rounded, so they can look whole where the costs are not.
    return 0.0 if space.ceiling else space.shared(_grain, space.cost)


def _grain(cost: Distance) -> float:
    if isinstance(cost, Points):
        return 1.0 if cost.whole else 0.0
    values = cost.values if isinstance(cost, Matrix) else cost.length[None]
    return next((10.0**-digits for digits in range(7) if is_multiple(values, 10.0**digits)), 0.0)
