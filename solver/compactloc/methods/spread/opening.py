"""How a maximising search starts: a first bound, good placements, and on a tree all that can be proved."""

import math
from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.methods.exact.branches import Branch
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.tabulation import detour
from compactloc.methods.spread import has_many_axes, is_constrained
from compactloc.methods.spread.branches import Feasibility, Root, Walks
from compactloc.methods.spread.greedy import Joining, effort, greedy, sample
from compactloc.methods.spread.packing import sweep_points, widest_on_tree
from compactloc.methods.spread.tangents import TangentSearch
from compactloc.methods.spread.walks import polish, walk_anew
from compactloc.methods.tree_solver import TreeSolver
from compactloc.model.distances import Points, Tree
from compactloc.model.measures import nearest_pair
from compactloc.rounds.search_space import SearchSpace

# Room for the rounding in a bound, and for the tolerance of a bisection.
_MARGIN = 1 + 2e-11
# The first greedy placement looks at about this many distances, and a second at as many as fit in this share
# of the time that is left.
_FIRST_LOOKS, _GREEDY_SHARE = 200_000, 0.3
_STOPGAP_SECONDS = 0.02
# A k-d tree takes four times the memory of its coordinates, so with more of those than this there is none.
_MOST_COORDINATES = 20_000_000
# With fewer sites to choose than this, walks do better than a sweep.
_LEAST_SWEPT = 16


def open_all(context: SliceContext) -> list[Branch]:
    space, problem, included = context.space, context.space.problem, len(context.space.include)
    if space.most_sites < space.p or Joining(space, space.include).add_first(included) < included:
        return []
    if included == space.p:
        context.offer(space.include)
        return []
    most = _first_bound(space)
    if isinstance(space.cost, Tree):
        most = min(most, _solve_tree(context, space.cost, most) * _MARGIN)
        if most < 0 or -most > context.to_beat:
            return []
    _find_placements(context, most)
    if problem.maximize == "minimum" and has_many_axes(space.cost):
        # Along many axes all pairs are about as far apart, so the mean bounds the minimum well.
        most = min(most, TangentSearch(context).quick_bound() / problem.pairs)
    if context.best is None and (problem.budget_on or problem.nearest):
        return [Feasibility(-most)]
    return towards_proof(context, -most)


def towards_proof(context: SliceContext, bound: float) -> list[Branch]:
    cost, summed = context.space.cost, context.space.problem.maximize == "sum"
    provable = isinstance(cost, Points) and (summed or cost.spots.size <= _MOST_COORDINATES)
    return [Root(bound) if provable else Walks(bound)]


def _first_bound(space: SearchSpace) -> float:
    """An upper bound from the longest that any pair can be, and from a budget on the same distance."""
    cost, problem = space.cost, space.problem
    if isinstance(cost, Tree):
        mean = float(cost.length.sum())
    else:
        radius = float(cost.block(np.zeros(1, np.int64), np.arange(space.size)).max())
        # Only cosine has no limit on what a detour saves. Its root is a metric, and it is at most 2.
        mean = 2 * radius + detour(cost) if math.isfinite(detour(cost)) else min(4 * radius, 2.0)
    if space.delay is cost:
        mean = min(mean, problem.allowance / (problem.pairs if problem.budget_on == "sum" else 1))
    if problem.maximize == "sum":
        return mean * problem.pairs * _MARGIN
    return min(mean, nearest_pair(cost, space.include) if len(space.include) > 1 else mean) * _MARGIN


def _solve_tree(context: SliceContext, tree: Tree, most: float) -> float:
    """Offer the best placement but for delay and some groups. Gives an upper bound, or -inf for none."""
    space = context.space
    if space.problem.maximize == "minimum":
        return widest_on_tree(context, tree, most)
    _, value, sites = TreeSolver(replace(space, delay=tree)).least_sum(-1.0, 0.0)
    if sites is not None:
        context.offer(sites)
    return -value


def _find_placements(context: SliceContext, most: float) -> None:
    space, cost, summed = context.space, context.space.cost, context.space.problem.maximize == "sum"
    if len(context.start) == space.p and np.isin(space.include, context.start).all():
        context.offer(context.start)
    if summed and not is_constrained(space):
        # Only a stopgap: the tangent search starts with a greedy placement and swaps of its own.
        _offer_greedy(context, sample(context, 0), _STOPGAP_SECONDS)
        return
    sweeps = not summed and isinstance(cost, Points) and not has_many_axes(cost) and space.p >= _LEAST_SWEPT
    if sweeps and isinstance(cost, Points):
        sweep_points(context, cost, most)
    if not sweeps or is_constrained(space):
        began, sites = context.elapsed, sample(context, _FIRST_LOOKS / space.p / effort(cost))
        _offer_greedy(context, sites)
        affordable = len(sites) * _GREEDY_SHARE * context.left / max(context.elapsed - began, 1e-6)
        if len(sites) < min(space.size, affordable / 2):
            _offer_greedy(context, sample(context, affordable))
    if context.best:
        polish(context, context.best)
    if not context.halted():
        walk_anew(context)


def _offer_greedy(context: SliceContext, sites: Ints, seconds: float = math.inf) -> None:
    if (found := greedy(context, sites, seconds)) is not None:
        context.offer(found)
