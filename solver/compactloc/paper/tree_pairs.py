"""Figure 4: the least sum or diameter on a tree under a budget on the diameter, exactly. A unit is a pair.

A pair (u, v) at delay L <= budget prunes the tree to sites within L of both, and the problem with no budget
is solved there. With the sites in order of depth, the pairs of u are those with the sites before it. The
pruned tree of the farthest of them within budget contains the placements of all the others, so it alone is
solved, and once only where several pairs give the same tree. With no budget, a probe solves the whole tree.
"""

import math
from collections.abc import Sequence

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Tree
from compactloc.paper import best_star
from compactloc.paper.guarantees import NONE_ON_TREE, conclude
from compactloc.rounds.algorithm import Outline, scattered
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.stints import Stint
from compactloc.rules.compiling import model_of

so_far = best_star.so_far


def first(outline: Outline) -> Round:
    if outline.problem.budget_on is None:
        return Round(kind="probe", units=1, work=0.0, state={}, pace=outline.pace)
    pairs = math.comb(outline.sites, 2)
    return Round(kind="tree_pair", units=pairs, work=2e-7 * pairs, state={}, pace=outline.pace)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    from compactloc.subsolvers.trees.solver import TreeSolver

    trees, summing = TreeSolver(model_of(space)), space.problem.minimize == "sum"
    stint = Stint.of(channel)
    start, value, best = stint.resume(start=0, value=math.inf, best=None)
    if round_.kind == "tree_pair":
        for row in range(max(start, _row_of(units[0])), _row_of(units[-1]) + 1):
            if stint.ends(start=row, value=value, best=best):
                break
            if not (pair := _widest_pair(space, row, units)):
                continue
            anchor, width = pair
            # No bound passes from pair to pair: among equal placements it would pick by the packing.
            if summing:
                found = trees.sums(trees.delay, trees.cost, anchor, width, math.inf)
            else:
                found = trees.diameters(trees.delay, trees.cost, anchor, width, math.inf, first=False)
            # Nor may the order in which lengths were added decide between them.
            if (rounded := float(f"{found.value:.11g}")) < value:
                value, best = rounded, found.sites
    elif summing:
        _, value, best = trees.least_sum(1.0, 0.0)
    else:
        anchors = scattered(range(space.size), space.size)
        while start < space.size and not stint.ends(start=start, value=value, best=best):
            found = trees.least_diameter(anchors[start:], value)
            start += found.done
            if found.sites:
                _, value, best = found
    return {"best": best and [value, best]}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> RawResult:
    sites = best_star.least(outcomes)
    return conclude(space, sites, space.totals(sites)[0] if sites else math.inf, NONE_ON_TREE)


def _row_of(unit: int) -> int:
    """Pair (row, column) with column < row is unit row * (row - 1) / 2 + column."""
    return (1 + math.isqrt(1 + 8 * unit)) // 2


def _widest_pair(space: SearchSpace, row: int, units: range) -> tuple[Ints, float] | None:
    """The deeper site and the delay of the row's one pair that must be solved, if that is among `units`."""
    order = space.derived(_by_depth)
    anchor = order[row : row + 1]
    delays = space.delay.between(anchor, order[:row])
    within = delays <= space.problem.allowance
    column = int(np.where(within, delays, -1.0).argmax())
    wanted = within.sum() >= space.p - 1 and math.comb(row, 2) + column in units
    return (anchor, float(delays[column])) if wanted else None


def _by_depth(space: SearchSpace) -> Ints:
    from compactloc.kernels.paths import precise_depths

    delay = space.delay
    assert isinstance(delay, Tree)
    depth, rest = precise_depths(delay.walk)
    return np.lexsort((rest[delay.nodes], depth[delay.nodes]))
