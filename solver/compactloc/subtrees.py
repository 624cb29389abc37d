"""The subproblems of a question on a tree, as both methods solve them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from compactloc.arrays import Floats, Ints
from compactloc.distances import Tree
from compactloc.kernels import balls
from compactloc.kernels.knapsack import BARRED, FORCED, FREE, least_sum
from compactloc.question import Question

# Steps of a kernel between two looks at the clock: a few milliseconds.
QUOTA = 2_000_000


class _Layout(NamedTuple):
    cost: Tree
    delay: Tree
    rules: balls.Rules


class Scan(NamedTuple):
    """How many anchors a call got through, and the better placement that it found, if any."""

    done: int
    value: float
    sites: list[int] | None


class Subtrees:
    """Solves subproblems for one slice. It holds scratch space, so threads cannot share one."""

    def __init__(self, question: Question) -> None:
        self.cost, self.delay, self._rules = question.derived(_lay_out)
        nodes = len(self.cost.parent)
        self._scratch = (balls.new_ball(nodes), balls.new_ball(nodes), np.full(nodes, np.inf))
        self._chosen = np.empty(question.p, np.int64)

    def least_sum(self, cost_weight: float, delay_weight: float) -> Scan:
        """The least weighted sum of cost and delay in the whole tree."""
        length = cost_weight * self.cost.length + delay_weight * self.delay.length
        rules = self._rules
        return self._scan(
            1, least_sum(self.cost.parent, length, rules.role, rules.cap, rules.p, np.inf, self._chosen)
        )

    def sums(self, bounded: Tree, summed: Tree, anchors: Ints, widths: Floats | float, below: float) -> Scan:
        """The first anchor whose ball under `bounded` has a sum under `below`, with the least such sum."""
        nodes, widths = bounded.nodes[anchors], np.full(len(anchors), widths)
        ball = self._scratch[0]
        return self._scan(
            *balls.least_sums(
                bounded.walk, summed.length, self._rules, nodes, widths, below, QUOTA, ball, self._chosen
            )
        )

    def diameters(self, anchors: Ints, widths: Floats | float | None, below: float) -> Scan:
        """The least cost diameter under `below`, in the anchors' balls under delay if `widths` is given."""
        cost, rules, nodes = self.cost.walk, self._rules, self.cost.nodes[anchors]
        if widths is None:
            ball = self._scratch[1]
            return self._scan(
                *balls.least_diameters(cost, cost.length, rules, nodes, below, QUOTA, ball, self._chosen)
            )
        widths = np.full(len(anchors), widths)
        return self._scan(
            *balls.least_diameters_within(
                self.delay.walk, cost, rules, nodes, widths, below, QUOTA, self._scratch, self._chosen
            )
        )

    def _scan(self, done: int, value: float) -> Scan:
        if math.isinf(value):
            return Scan(done, value, None)
        return Scan(done, value, sorted(self.cost.walk.site[self._chosen].tolist()))


def scattered(units: Sequence[int], size: int) -> Ints:
    """The anchors that units stand for, in an order that skips about the tree.

    A run of anchors down a slope would improve on the best placement at every step.
    """
    stride = next(step for step in range(int(size * 0.618) + 1, 2 * size + 2) if math.gcd(step, size) == 1)
    return np.asarray(units, dtype=np.int64) * stride % size


def _lay_out(question: Question) -> _Layout:
    cost, delay = question.cost, question.delay
    assert isinstance(cost, Tree) and isinstance(delay, Tree)
    if len(question.room) > 1:
        cost, delay = _join_siblings(cost, delay, question.group)
    role, group = np.full(len(cost.parent), BARRED), np.zeros(len(cost.parent), np.int64)
    role[cost.nodes], group[cost.nodes] = FREE, question.group
    role[cost.nodes[question.include]] = FORCED
    cap = np.full(len(role), question.p)
    if len(question.room) > 1:
        cap[_sole_groups(cost, question.group) > 0] = question.problem.max_per_group
    return _Layout(
        cost, delay, balls.Rules(question.p, role, len(question.include), cap, group, question.room)
    )


def _sole_groups(tree: Tree, group: Ints) -> Ints:
    """For each node, the one group of all sites in its subtree, or a negative number."""
    from compactloc.kernels.paths import sole_labels

    labels = np.full(len(tree.parent), -1)
    labels[tree.nodes] = group
    return sole_labels(tree.parent, labels)


def _join_siblings(cost: Tree, delay: Tree, group: Ints) -> tuple[Tree, Tree]:
    """Hang sibling subtrees of one group under a new node at no distance, so that one cap covers them all."""
    sole, parent = _sole_groups(cost, group), cost.parent
    moved = np.flatnonzero((sole > 0) & (parent >= 0) & (sole[parent] != sole))
    families, family = np.unique(np.column_stack([parent[moved], sole[moved]]), axis=0, return_inverse=True)
    old = len(parent)
    parent = np.concatenate([parent, families[:, 0]])
    parent[moved] = old + family.ravel()
    # Each new node goes right after its parent, which keeps parents before their children.
    order = np.argsort(np.concatenate([np.arange(old), families[:, 0]]), kind="stable")
    number = np.argsort(order)
    parent = np.where(parent >= 0, number[parent], -1)[order]
    cost, delay = (
        Tree(parent, np.pad(tree.length, (0, len(families)))[order], number[tree.nodes])
        for tree in (cost, delay)
    )
    return cost, delay
