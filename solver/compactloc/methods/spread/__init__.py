"""Maximising on points and trees with no table of all the distances.

It has slices of its own, and shares the exact method's state and reduce. Values and bounds are negated, so
that here too the lesser is the better. What needs kernels is imported late, as it is there.
"""

from collections.abc import Sequence

import numpy as np

from compactloc.methods import exact, mirror
from compactloc.model.distances import Distance, Matrix, Points, Tree
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

first = exact.first

# With more axes than this, clusters and sweeps say little about which points are near each other.
_FEW_AXES = 3
# On up to this many points, the clique search on a table proves a minimum sooner than clusters do.
_FEW_POINTS = 300
# Rounding is about a hundredth of a distance of this, or more of a shorter one.
_SHORT = 100


def serves(space: SearchSpace) -> bool:
    """Whether it takes a maximising question: one too large for a table, or one that it proves sooner."""
    cost, problem = space.cost, space.problem
    if not mirror.is_small(space):
        return True
    if isinstance(cost, Matrix) or is_constrained(space):
        return False
    if isinstance(cost, Tree):
        return True
    if problem.maximize == "minimum":
        return space.size > _FEW_POINTS and not has_many_axes(cost)
    # Tangent planes see neither rounding, which matters among short distances, nor the rule "max" in space.
    short = cost.whole and cost.block(np.zeros(1, np.int64), np.arange(space.size)).max() < _SHORT
    return not short and cost.rule != "max"


def has_many_axes(cost: Distance) -> bool:
    return isinstance(cost, Points) and cost.coordinates.shape[1] > _FEW_AXES


def is_constrained(space: SearchSpace) -> bool:
    """Whether anything but `include` may rule out sites that have a cost for each of their pairs."""
    problem, delay = space.problem, space.delay
    no_gaps = delay is space.cost or space.tree or isinstance(delay, Points)
    return bool(problem.budget_on or problem.nearest or len(space.room) > 1 or not no_gaps)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    from compactloc.methods.spread import slices

    return slices.run(space, round_, units, channel)


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    from compactloc.methods.spread import reducing

    return reducing.reduce(space, round_, outcomes)


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    started = round_.state["rounds"] or round_.state["infeasible"]
    return exact.so_far(space, round_) if started else RawResult()
