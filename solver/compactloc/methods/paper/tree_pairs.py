"""Figure 4: the least sum or diameter on a tree under a budget on the diameter, exactly. A unit is a pair.

A pair (u, v) at delay L <= budget prunes the tree to sites within L of both, and the problem with no budget
is solved there. With the sites in order of depth, the pairs of u are those with the sites before it. The
pruned tree of the farthest of them within budget contains the placements of all the others, so it alone is
solved, and once only where several pairs give the same tree. With no budget, a probe solves the whole tree.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.methods.paper import best_star
from compactloc.methods.paper.guarantees import NONE_ON_TREE, conclude
from compactloc.model.distances import Tree
from compactloc.rounds.algorithm import Outline, scattered
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

so_far = best_star.so_far


def first(outline: Outline) -> Round:
    if outline.problem.budget_on is None:
        return Round(kind="probe", units=1, work=0.0, state={}, pace=outline.pace)
    pairs = math.comb(outline.sites, 2)
    return Round(kind="tree_pair", units=pairs, work=2e-7 * pairs, state={}, pace=outline.pace)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    from compactloc.methods.tree_solver import TreeSolver

    trees, summing = TreeSolver(space), space.problem.minimize == "sum"
    value, best = math.inf, None
    if round_.kind == "tree_pair":
        for anchor, width in _widest_pairs(space, units):
            if channel.stopped():
                break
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
        while len(anchors) and not channel.stopped():
            found = trees.least_diameter(anchors, value)
            anchors = anchors[found.done :]
            if found.sites:
                _, value, best = found
    return {"best": best and [value, best]}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> RawResult:
    sites = best_star.least(outcomes)
    return conclude(space, sites, space.totals(sites)[0] if sites else math.inf, NONE_ON_TREE)


def _widest_pairs(space: SearchSpace, units: range) -> Iterator[tuple[Ints, float]]:
    """The deeper site and the delay of each pair among `units` that must be solved."""
    order = space.derived(_by_depth)
    # Pair (row, column) with column < row is unit row * (row - 1) / 2 + column.
    first_row, last_row = ((1 + math.isqrt(1 + 8 * unit)) // 2 for unit in (units[0], units[-1]))
    for row in range(first_row, last_row + 1):
        anchor = order[row : row + 1]
        delays = space.delay.between(anchor, order[:row])
        within = delays <= space.problem.allowance
        column = int(np.where(within, delays, -1.0).argmax())
        if within.sum() >= space.p - 1 and math.comb(row, 2) + column in units:
            yield anchor, float(delays[column])


def _by_depth(space: SearchSpace) -> Ints:
    from compactloc.kernels.paths import precise_depths

    delay = space.delay
    assert isinstance(delay, Tree)
    depth, rest = precise_depths(delay.walk)
    return np.lexsort((rest[delay.nodes], depth[delay.nodes]))
