"""Of the equally good placements on a cluster's tree, the one that leaves large racks whole.

The best fit has the fewest choosable hosts in the racks that it uses, and then the fewest under the switches
above them. Using a rack or a switch is a toll in the tree's knapsack, which sees the objective, a diameter,
a separation and groups that follow the tree. Whatever else its choice breaks, some rack must give fewer.

Nothing here looks at the clock or at the search's own placement, so the answer is the same on every run.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.paths import precise_depths
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Tree
from compactloc.model.problem import BUDGET_TOLERANCE
from compactloc.rounds.proof import is_proof
from compactloc.rounds.raw_result import RawResult
from compactloc.rules import Candidate, Model, PairRule, Quota, Reach, Separation
from compactloc.subsolvers.trees.caps import Capped, Caps, search_caps
from compactloc.subsolvers.trees.regrouping import regrouped
from compactloc.subsolvers.trees.solver import Scan, TreeSolver

# A knapsack takes about hosts * p steps of a nanosecond. Retries stop after about a second's worth.
_MOST_STEPS = 10**9
_MOST_TRIES, _TRIES_WITH_ROWS = 2000, 20
_STEPS_A_HOST = 200  # besides the knapsack's own
# Floats hold whole numbers up to here exactly, so that one value can rank several aims in turn.
_EXACT = 2**53
_UNPROVED = "An equally good placement may fit the racks better: there were too many to compare."


def best_fit(cluster: Cluster, model: Model, raw: RawResult) -> RawResult:
    """`raw` with the best fit in place of its sites, if they are proved best and only a tree's hops count."""
    if raw.sites is None or not isinstance(model.cost, Tree) or model.site_costs:
        return raw
    best = model.placement(raw.sites)
    if not best or not is_proof(raw.bound, best.value):
        return raw
    fitter, summed = _Fitter(cluster, model, best.value), model.summed
    found = fitter.search(hops_first=summed)
    if found.sites and found.bound == found.value:
        return replace(raw, sites=found.sites)
    if not found.sites and not summed:
        # The fewest hops keep any budget on their sum.
        found = fitter.search(hops_first=True)
    return replace(raw, sites=found.sites or raw.sites, notes=(*raw.notes, _UNPROVED))


class _Fitter:
    """Searches the placements whose value is the best one, `value`."""

    def __init__(self, cluster: Cluster, model: Model, value: float) -> None:
        self._cluster, self._model, self._value = cluster, model, value
        # With another source for delay, the hosts of a rack are not alike, and hops say nothing of a budget.
        self._only_hops = model.delay is model.cost and model.spacing is model.cost
        widths = [value] if not (model.summed or model.maximize) else []
        widths += [model.allowance] if self._only_hops and model.budget_on == "diameter" else []
        self._width = float(np.floor(min(widths, default=math.inf)))
        self._gap = max(-value if model.maximize and not model.summed else 0, self._only_hops * model.nearest)

    def search(self, hops_first: bool) -> Capped:
        """The best fit, with the sum of hops ranking before the fit or after it."""
        model, summed = self._model, self._model.summed
        steps = model.size * (model.p + _STEPS_A_HOST)
        tries = min(_TRIES_WITH_ROWS if model.rows else _MOST_TRIES, max(_MOST_STEPS // steps, summed))
        hops, in_racks, under_switches = _fit_tree(self._cluster)
        longest = 2 * precise_depths(hops.walk)[0].max()
        most_hops = abs(self._value) if summed else model.pairs * min(longest, self._width)
        aims = {"racks": np.sort(in_racks)[-model.p :].sum(), "switches": under_switches.sum()}
        weight = _weights({"hops": most_hops} | aims if hops_first else aims | {"hops": most_hops})
        if not tries or not weight["racks"]:
            return Capped(None, math.inf, -math.inf)
        # The tolls go as a second length, so that they follow the nodes wherever the groups move them.
        tolls = replace(hops, length=weight["racks"] * in_racks + weight["switches"] * under_switches)
        apart = Separation(hops, self._gap * (1 - BUDGET_TOLERANCE))
        rules = (*model.without(PairRule).rules, Reach(tolls, math.inf), apart)
        trees = TreeSolver(replace(model, cost=hops, rules=rules))
        hop_price = -weight["hops"] if model.maximize else weight["hops"]
        below = (self._value + 1) * weight["hops"] if summed else math.inf
        anchors = np.sort(np.unique(self._cluster.rack, return_index=True)[1])
        blamed = _rack_nodes(trees.delay) if self._only_hops and not model.rows else trees.cost.nodes
        quota = model.rule(Quota)

        def solve(caps: Caps) -> Scan:
            scan = trees.least_with_tolls(hop_price, caps, anchors, self._width, below)
            if scan.sites and quota and not quota.holds(Candidate(np.array(scan.sites))):
                return scan._replace(sites=regrouped(model, self._cluster.rack, scan.sites) or scan.sites)
            return scan

        def too_many(sites: list[int]) -> Caps:
            found = model.placement(sites)
            return {} if found and found.value <= self._value else Counter(blamed[sites].tolist())

        return search_caps(solve, too_many, tries)


def _fit_tree(cluster: Cluster) -> tuple[Tree, Floats, Floats]:
    """The hops, and for each node the hosts that count against it as a rack and as a switch.

    The hosts of a switch hang on a node of their own at no distance, since it may have switches below it too.
    """
    switches, hosts = len(cluster.parent), len(cluster.rack)
    parent = np.concatenate([cluster.parent, np.arange(switches), switches + cluster.rack])
    length = np.concatenate([np.where(cluster.parent >= 0, 1.0, 0.0), np.zeros(switches), np.ones(hosts)])
    held = np.bincount(cluster.rack, minlength=switches)
    under = held.tolist()
    for switch, up in reversed(list(enumerate(cluster.parent.tolist()))):
        if up >= 0:
            under[up] += under[switch]
    in_racks, under_switches = np.zeros((2, len(parent)))
    in_racks[switches : 2 * switches] = held
    under_switches[:switches] = np.where(cluster.parent >= 0, under, 0)
    return Tree(parent, length, 2 * switches + np.arange(hosts)), in_racks, under_switches


def _weights(most: dict[str, float]) -> dict[str, float]:
    """Weights under which each aim outranks all later ones together. Those that no longer fit get 0."""
    spans = [int(value) + 1 for value in most.values()]
    while math.prod(spans) > _EXACT:
        spans.pop()
    return {aim: float(math.prod(spans[at + 1 :]) * (at < len(spans))) for at, aim in enumerate(most)}


def _rack_nodes(tolls: Tree) -> Ints:
    """For each site, the first node above it that has a toll."""
    nodes = tolls.nodes
    while (free := tolls.length[nodes] == 0).any():
        nodes = np.where(free, tolls.parent[nodes], nodes)
    return nodes
