"""The subproblems of a question on a tree, as both methods solve them."""

import math
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from compactloc.kernels import balls
from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.knapsack import least_sum
from compactloc.kernels.paths import precise_depths
from compactloc.model.distances import Tree
from compactloc.rules import Model, PairRule, Rule
from compactloc.subsolvers.trees.layout import at_leaves, lay_out

# Steps of a kernel between two looks at the clock: a few milliseconds.
QUOTA = 2_000_000


class Scan(NamedTuple):
    """How many anchors a call got through, and the better placement that it found, if any."""

    done: int
    value: float
    sites: list[int] | None


class TreeSolver:
    """For a model whose distances are all one tree. It holds scratch space, so threads cannot share one."""

    def __init__(self, model: Model) -> None:
        self.cost, self.delay, self.rules, self._counted = model.derived(lay_out)
        self._model, self._chosen = model, np.empty(model.p, np.int64)

    @property
    def cheapest(self) -> Scan:
        """The least sum of cost with no budget, solved once for all the slices in this process."""
        return self._model.derived(_cheapest)

    @property
    def quickest(self) -> Scan:
        """The same for the least sum of delay."""
        return self._model.derived(_quickest)

    def least_sum(
        self, cost_weight: float, delay_weight: float, caps: Mapping[int, int] | None = None
    ) -> Scan:
        """The least weighted sum of cost and delay in the tree, with at most `caps[node]` below a node."""
        length = cost_weight * self.cost.length + delay_weight * self.delay.length
        return self._knapsack(length, self._capped(caps or {}), math.inf)

    def least_with_tolls(
        self, cost_weight: float, caps: Mapping[int, int], anchors: Ints, width: float, below: float
    ) -> Scan:
        """The least weighted sum of cost under `below`, plus the delay of each edge above any chosen site.

        A finite `width` keeps to the anchors' balls of that diameter in cost.
        """
        walk, length = self.cost.walk, cost_weight * self.cost.length
        rules = self._capped(caps)._replace(toll=precise_depths(walk._replace(length=self.delay.length))[0])
        # A placement may lie wholly below a capped node, so each cap is handed down.
        while (looser := (walk.parent >= 0) & (rules.cap > rules.cap[walk.parent])).any():
            rules.cap[looser] = rules.cap[walk.parent[looser]]
        if math.isinf(width):
            return self._knapsack(length, rules, below)
        nodes, widths, ball = (
            self.cost.nodes[anchors],
            np.full(len(anchors), width),
            balls.new_ball(len(length)),
        )
        best, start = Scan(0, math.inf, None), 0
        while start < len(nodes):
            rest, aim = (nodes[start:], widths[start:]), min(below, best.value)
            scan = self._scan(*balls.least_sums(walk, length, rules, *rest, aim, QUOTA, ball, self._chosen))
            best, start = scan if scan.sites else best, start + scan.done
        return best

    def _knapsack(self, length: Floats, rules: balls.Rules, below: float) -> Scan:
        limits = rules.toll, rules.role, rules.cap, rules.strides, rules.p
        return self._scan(1, least_sum(self.cost.parent, length, *limits, below, self._chosen))

    def with_totals(self, values: Floats) -> "TreeSolver":
        """The same with the chosen sites' total of some values as its sum of delay.

        What counts is the loss against the least value, which keeps lists of totals short.
        """
        other = TreeSolver(self._model)
        other.delay = replace(self.cost, length=at_leaves(self.cost, values - values.min(), self.rules.p))
        return other

    def _capped(self, caps: Mapping[int, int]) -> balls.Rules:
        cap = self.rules.cap.copy()
        cap[list(caps)] = np.minimum(cap[list(caps)], list(caps.values()))
        return self.rules._replace(cap=cap)

    def overfull(self, sites: list[int]) -> Counter[int]:
        """For some group with too many of these sites, how many each of its own subtrees has."""
        parent, parts = self.cost.parent, Counter[int]()
        for rule, sole in self._counted:
            rows = rule.row[sites]
            for row in np.flatnonzero(np.bincount(rows, minlength=len(rule.high)) > rule.high):
                for node in self.cost.nodes[sites][rows == row].tolist():
                    while parent[node] >= 0 and sole[parent[node]] == row:
                        node = int(parent[node])
                    parts[node] += 1
                return parts
        return parts

    def sums(self, bounded: Tree, summed: Tree, anchors: Ints, widths: Floats | float, below: float) -> Scan:
        """The first anchor whose ball under `bounded` has a sum under `below`, with the least such sum."""
        nodes, widths = bounded.nodes[anchors], np.full(len(anchors), widths)
        ball = self._ball
        return self._scan(
            *balls.least_sums(
                bounded.walk, summed.length, self.rules, nodes, widths, below, QUOTA, ball, self._chosen
            )
        )

    def diameters(
        self,
        bounded: Tree,
        measured: Tree,
        anchors: Ints,
        widths: Floats | float,
        below: float,
        *,
        first: bool,
    ) -> Scan:
        """The least diameter under `below` in the anchors' balls under `bounded`, or just the `first`."""
        nodes, widths = bounded.nodes[anchors], np.full(len(anchors), widths)
        aim = balls.Aim(below, min(below, sys.float_info.max) if first else 0.0, QUOTA)
        return self._scan(
            *balls.least_diameters_within(
                bounded.walk, measured.walk, self.rules, nodes, widths, aim, self._scratch, self._chosen
            )
        )

    def least_diameter(self, anchors: Ints, below: float) -> Scan:
        """The least cost diameter under `below`, of the placements whose deepest site is an anchor."""
        walk, aim = self.cost.walk, balls.Aim(below, 0.0, QUOTA)
        nodes, ball = self.cost.nodes[anchors], self._ball
        return self._scan(
            *balls.least_diameters(walk, walk.length, self.rules, nodes, aim, ball, self._chosen)
        )

    @cached_property
    def _ball(self) -> balls.Ball:
        return balls.new_ball(len(self.cost.parent))

    @cached_property
    def _scratch(self) -> tuple[balls.Ball, balls.Ball, Floats]:
        nodes = len(self.cost.parent)
        return self._ball, balls.new_ball(nodes), np.full(nodes, np.inf)

    def _scan(self, done: int, value: float) -> Scan:
        if math.isinf(value):
            return Scan(done, value, None)
        return Scan(done, value, sorted(self.cost.walk.site[self._chosen].tolist()))


def spare_of(values: Floats, most: float, p: int) -> float:
    """The sum of delay that a limit on the total of some values leaves, under `with_totals`."""
    return float(most - p * values.min() + 1e-14 * p * np.abs(values).max())


def is_on_tree(model: Model, rule: Rule) -> bool:
    """Whether a rule is about no distance, or about other lengths on the tree of the model's cost."""
    if not isinstance(rule, PairRule) or rule.distance is model.cost:
        return True
    return isinstance(rule.distance, Tree) and rule.distance.same_shape(cast(Tree, model.cost))


def _cheapest(model: Model) -> Scan:
    return TreeSolver(model).least_sum(1.0, 0.0)


def _quickest(model: Model) -> Scan:
    return TreeSolver(model).least_sum(0.0, 1.0)
