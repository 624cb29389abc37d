"""The subproblems of a tree: for each anchor, the best placement in the ball below and around it.

Take the point `width / 2` above an anchor. The sites within `width / 2` of that point are those no deeper
than the anchor and within `width` of it. They are pairwise within `width`, and every placement of that
diameter lies in the ball of its deepest site.
"""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel
from compactloc.kernels.knapsack import BARRED, FORCED, FREE, LEAST, STEP, least_sum
from compactloc.kernels.nearest import replace_largest
from compactloc.kernels.paths import Walk

# Sites at the rim of a ball must not be lost to rounding.
RIM = 1 + 1e-12
# A diameter counts as better when it is at most this much of the best.
NARROWER = 1 - 1e-10
_ANY_REACH = 1e300


class Rules(NamedTuple):
    """What may be chosen. The arrays are by node."""

    p: int
    role: Ints
    forced: int  # how many are FORCED
    cap: Ints  # the most from a subtree
    group: Ints
    room: Ints  # by group: how many it takes besides its forced sites
    toll: Floats = np.empty(0)  # for sums, as the knapsack takes it
    strides: Ints = np.empty((0, 2), np.int64)  # likewise


class Aim(NamedTuple):
    """A search for a diameter under `below` stops at one of at most `enough`, or after `quota` steps."""

    below: float
    enough: float
    quota: int


class Ball(NamedTuple):
    """Scratch space for one ball. Entry 0 is its top, and a parent comes before its children."""

    node: Ints
    parent: Ints
    centre: Floats  # distance from the centre
    other: Floats  # distance from the anchor, under the other length
    solved: Floats  # by node: the anchor's distance and the width of the last whole ball centred above it


def new_ball(nodes: int) -> Ball:
    whole = np.empty((2, nodes), np.int64)
    return Ball(whole[0], whole[1], np.empty(nodes), np.empty(nodes), np.full((nodes, 2), -1.0))


@kernel
def _gather(walk: Walk, other: Floats, anchor: int, width: float, reach: float, ball: Ball) -> int:
    """Fill `ball`, leaving out nodes beyond `reach` of the anchor under `other`, and give its size.

    The size is 0 if this very ball was gathered in full before.
    """
    parent, length = walk.parent, walk.length
    radius = width / 2
    low, climbed = anchor, 0.0
    while parent[low] >= 0 and climbed + length[low] <= radius:
        if climbed + walk.span[low] <= radius:
            low, climbed = walk.jump[low], climbed + walk.span[low]
        else:
            low, climbed = parent[low], climbed + length[low]
    centre = radius if parent[low] >= 0 else climbed
    key = climbed if parent[low] >= 0 else 0.0
    if ball.solved[low, 0] == key and ball.solved[low, 1] == width:
        return 0

    whole, spine = True, 1
    node, up_by, other_by = anchor, 0.0, 0.0
    ball.node[0], ball.centre[0], ball.other[0] = anchor, centre, 0.0
    while parent[node] >= 0 and up_by + length[node] - centre <= radius * RIM:
        node, up_by, other_by = parent[node], up_by + length[node], other_by + other[node]
        if other_by > reach:
            whole = False
            break
        ball.node[spine], ball.centre[spine], ball.other[spine] = node, abs(up_by - centre), other_by
        spine += 1
    for at in range(spine):
        mirror = spine - 1 - at
        if at < mirror:
            ball.node[at], ball.node[mirror] = ball.node[mirror], ball.node[at]
            ball.centre[at], ball.centre[mirror] = ball.centre[mirror], ball.centre[at]
            ball.other[at], ball.other[mirror] = ball.other[mirror], ball.other[at]
        ball.parent[at] = at - 1

    size, at = spine, 0
    while at < size:
        node = walk.child[ball.node[at]]
        while node >= 0 and ball.centre[at] + length[node] <= radius * RIM:
            if ball.other[at] + other[node] > reach:
                whole = False
            elif at + 1 >= spine or node != ball.node[at + 1]:
                ball.node[size], ball.parent[size] = node, at
                ball.centre[size] = ball.centre[at] + length[node]
                ball.other[size] = ball.other[at] + other[node]
                size += 1
            node = walk.sibling[node]
        at += 1
    if whole:
        ball.solved[low, 0], ball.solved[low, 1] = key, width
    return size


@kernel
def _holds_placement(ball: Ball, size: int, rules: Rules) -> bool:
    sites = forced = 0
    for at in range(size):
        sites += rules.role[ball.node[at]] != BARRED
        forced += rules.role[ball.node[at]] == FORCED
    return sites >= rules.p and forced == rules.forced


@kernel
def least_sums(
    bounded: Walk,
    summed: Floats,
    rules: Rules,
    anchors: Ints,
    widths: Floats,
    below: float,
    quota: int,
    ball: Ball,
    chosen: Ints,
) -> tuple[int, float]:
    """Go through the anchors' balls until one has a placement whose sum under `summed` is under `below`.

    Gives how many anchors were done and that sum, with its nodes in `chosen`. The sum is infinite if the
    anchors or the quota of work ran out first.
    """
    # Each site of a placement is within sum / (p - 1) of every other, and so of its deepest.
    reach = max(below, 0.0) / (rules.p - 1) * RIM
    for done, anchor in enumerate(anchors):
        if quota < 0:
            return done, np.inf
        size = _gather(bounded, summed, anchor, widths[done], reach, ball)
        quota -= 10 + size
        if not _holds_placement(ball, size, rules):
            continue
        quota -= size * rules.p // 4
        length, role, cap = np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
        for at in range(size):
            node = ball.node[at]
            length[at], role[at], cap[at] = summed[node], rules.role[node], rules.cap[node]
        toll = np.empty(min(size, len(rules.toll)))
        for at in range(len(toll)):
            toll[at] = rules.toll[ball.node[at]]
        strides = np.empty((min(size, len(rules.strides)), 2), np.int64)
        for at in range(len(strides)):
            strides[at, LEAST], strides[at, STEP] = rules.strides[ball.node[at]]
        total = least_sum(ball.parent[:size], length, toll, role, cap, strides, rules.p, below, chosen)
        if total < below:
            for at in range(rules.p):
                chosen[at] = ball.node[chosen[at]]
            return done + 1, total
    return len(anchors), np.inf


@kernel
def _nearest_fitting(ball: Ball, size: int, rules: Rules, picked: Ints) -> float:
    """Pick the forced sites and the nearest others that fit their groups, and give the farthest's distance.

    Groups form a matroid, so no other choice stays nearer. The distance is infinite if too few fit.
    """
    width, count = 0.0, 0
    heap, order = np.full(size, np.inf), np.empty(size, np.int64)
    for at in range(size):
        replace_largest(heap, order, -ball.other[at], at)
        if rules.role[ball.node[at]] == FORCED:
            picked[count], width, count = ball.node[at], max(width, ball.other[at]), count + 1
    room = rules.room.copy()
    while count < rules.p and heap[0] > -np.inf:
        at = order[0]
        replace_largest(heap, order, -np.inf, at)
        node = ball.node[at]
        if rules.role[node] == FREE and room[rules.group[node]] > 0:
            room[rules.group[node]] -= 1
            picked[count], width, count = node, max(width, ball.other[at]), count + 1
    return width if count == rules.p else np.inf


@kernel
def least_diameters(
    walk: Walk, fence: Floats, rules: Rules, anchors: Ints, aim: Aim, ball: Ball, chosen: Ints
) -> tuple[int, float]:
    """Go through the anchors for the narrowest placement.

    `fence` is `walk.length`, but infinite on edges that must not be crossed. Gives how many anchors were done
    within the quota of work, and the diameter, with its nodes in `chosen`, or infinity.
    """
    best, (below, enough, quota) = np.inf, aim
    picked = np.empty(rules.p, np.int64)
    for done, anchor in enumerate(anchors):
        if quota < 0 or best <= enough:
            return done, best
        if rules.role[anchor] == BARRED or below == 0:
            continue
        node, depth = anchor, 0.0
        while walk.parent[node] >= 0:
            node, depth = walk.jump[node], depth + walk.span[node]
        # Among sites no deeper than the anchor, no pair is farther apart than the farthest from the anchor.
        most = min(below * NARROWER, 2 * depth)
        while True:
            size, width = _gather(walk, fence, anchor, most, _ANY_REACH, ball), np.inf
            quota -= 10 + size
            if _holds_placement(ball, size, rules):
                quota -= 10 * size
                width = _nearest_fitting(ball, size, rules, picked)
            if not 0 < width < most / 8:
                break
            # The rim of a far wider ball lets deeper sites in. These are at most twice the width apart.
            most = 4 * width
        if width < below:
            best = below = width
            for at in range(rules.p):
                chosen[at] = picked[at]
    return len(anchors), best


@kernel
def least_diameters_within(
    bounded: Walk,
    measured: Walk,
    rules: Rules,
    anchors: Ints,
    widths: Floats,
    aim: Aim,
    scratch: tuple[Ball, Ball, Floats],
    chosen: Ints,
) -> tuple[int, float]:
    """`least_diameters` inside each anchor's ball under `bounded`. The last of `scratch` is all infinite."""
    outer, inner, fence = scratch
    best, (below, enough, quota) = np.inf, aim
    for done, anchor in enumerate(anchors):
        if quota < 0 or best <= enough:
            return done, best
        size = _gather(bounded, measured.length, anchor, widths[done], below, outer)
        quota -= 10 + size
        if not _holds_placement(outer, size, rules):
            continue
        quota -= size * rules.p
        nodes = outer.node[:size]
        for node in nodes[1:]:
            fence[node] = measured.length[node]
        width = least_diameters(measured, fence, rules, nodes, Aim(below, enough, 2**62), inner, chosen)[1]
        for node in nodes:
            fence[node], inner.solved[node, 0] = np.inf, -1.0
        if width < below:
            best = below = width
    return len(anchors), best
