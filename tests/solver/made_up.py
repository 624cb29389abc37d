"""Small seeded instances of every kind, and their answers by plain enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from compactloc.model.distances import Matrix, Points, Tree
from compactloc.model.distances.points import METRIC_RULES
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem

BUDGETS = [None, "max_diameter", "max_sum", "max_mean"]
PROBLEMS = list(itertools.product(["sum", "diameter"], BUDGETS))
_MEASURES = {"sum": np.sum, "diameter": np.max, None: np.max, "minimum": np.min}


def lengths(rng, shape):
    """Real numbers, decimals, or small whole numbers full of ties and zeros."""
    style = rng.integers(4)
    if style == 0:
        return rng.random(shape) * 10.0 ** rng.integers(-6, 7)
    if style == 1:
        return rng.integers(1, 30, shape) / 100
    return rng.integers(0, 4 if style == 2 else 20, shape).astype(float)


def symmetric(values):
    upper = np.triu(values, 1)
    return upper + upper.T


def paths(table):
    found = shortest_path(csgraph_from_dense(table, null_value=np.inf), directed=False)
    return np.ascontiguousarray(np.minimum(found, found.T))


def rough(rng, n):
    """Any values at all, with some missing."""
    values = lengths(rng, (n, n))
    values[rng.random((n, n)) < rng.choice([0, 0.1, 0.3])] = np.inf
    return Matrix(symmetric(values))


def network(rng, n):
    values = lengths(rng, (n, n))
    values[rng.random((n, n)) < rng.choice([0.2, 0.7])] = np.inf
    return Matrix(paths(symmetric(values)), metric=True)


def points(rng, n, rules=("euclidean", "great_circle", "euc", "ceil", "att", "man", "max", "geo")):
    rule = str(rng.choice(rules))
    spots = (
        rng.integers(0, 5, (n, 2)).astype(float)
        if rng.random() < 0.3
        else rng.random((n, 2)) * rng.choice([4, 50])
    )
    return Points(spots, rule, rule in METRIC_RULES)


def trees(rng, n):
    """Two lengths on one tree or forest, with some nodes that cannot be chosen."""
    nodes = n + int(rng.integers(0, 2)) * int(rng.integers(0, n))
    back = rng.choice([1, 3, nodes])
    parent = np.array([-1] + [rng.integers(max(0, node - back), node) for node in range(1, nodes)])
    if rng.random() < 0.3:
        parent = np.minimum(parent, rng.integers(0, 3, nodes))
    if rng.random() < 0.2:
        parent[rng.integers(nodes)] = -1
    sites = rng.permutation(nodes)[:n]
    cost = lengths(rng, nodes)
    # Opposed lengths make the budget bite.
    delay = lengths(rng, nodes) if rng.random() < 0.4 else cost.max() - cost
    return tuple(Tree(parent, length * (parent >= 0), sites) for length in (cost, delay))


def twinned(rng, n):
    """Sites that come in interchangeable sets, like hosts on switches."""
    switch = rng.integers(0, 4, n)
    tables = (symmetric(lengths(rng, (4, 4))) + np.diag(lengths(rng, 4)) for _ in range(2))
    return tuple(Matrix(symmetric(table[np.ix_(switch, switch)])) for table in tables)


KINDS = {
    "rough": lambda rng, n: (rough(rng, n), rough(rng, n)),
    "network": lambda rng, n: (network(rng, n), network(rng, n)),
    "points": lambda rng, n: (points(rng, n), points(rng, n)),
    "tree": trees,
    "twins": twinned,
    "mixed": lambda rng, n: tuple(rng.permutation([rough(rng, n), points(rng, n), trees(rng, n)[0]])[:2]),
}


def instance(rng, kind, most=10):
    n = int(rng.integers(4, most + 1))
    cost, delay = KINDS[kind](rng, n)
    groups = tuple(None if rng.random() < 0.1 else f"g{rng.integers(4)}" for _ in range(n))
    if isinstance(cost, Tree) and rng.random() < 0.5:
        groups = tuple(f"g{up}" for up in cost.parent[cost.nodes])
    return Instance(
        tuple(f"s{site}" for site in range(n)), cost, cost if rng.random() < 0.2 else delay, groups
    )


def table(distance):
    """All distances. Those of a tree are worked out without the project's kernels."""
    if not isinstance(distance, Tree):
        return distance.block(np.arange(distance.size), np.arange(distance.size))
    edges = np.full((len(distance.parent),) * 2, np.inf)
    below = np.flatnonzero(distance.parent >= 0)
    edges[below, distance.parent[below]] = distance.length[below]
    return paths(edges)[np.ix_(distance.nodes, distance.nodes)]


def placements(instance, problem):
    """The names, objective and delay of each choice that meets everything but the budget."""
    cost, delay = table(instance.cost), table(instance.delay)
    first, second = np.triu_indices(problem.p, 1)
    choices = np.array(list(itertools.combinations(range(len(instance.sites)), problem.p)))
    measured = []
    for values, measure in (cost, problem.measure), (delay, problem.budget_on):
        pairs = values[choices[:, first], choices[:, second]]
        measured.append(np.where(np.isinf(pairs).any(axis=1), np.inf, _MEASURES[measure](pairs, axis=1)))
    measured[1][pairs.min(axis=1) < (problem.min_separation or 0) * (1 - 1e-9)] = np.inf
    found = {}
    for sites, objective, used in zip(choices.tolist(), *measured, strict=True):
        names = frozenset(instance.sites[site] for site in sites)
        if math.isinf(objective + used) or not names >= set(problem.include) or names & set(problem.exclude):
            continue
        if problem.only and not names <= set(problem.only):
            continue
        if problem.max_per_group:
            counts = Counter(instance.groups[site] for site in sites if instance.groups[site] is not None)
            if max(counts.values(), default=0) > problem.max_per_group:
                continue
        found[names] = (float(objective), float(used))
    return found


def problem(rng, instance, minimize, budget, sides=(), **fields):
    """A problem whose budget is often exactly some placement's delay, and now and then too tight."""
    p = int(rng.integers(2, min(len(instance.sites), 6) + 1))
    names = [str(name) for name in rng.permutation(instance.sites)]
    if "include" in sides:
        fields["include"] = names[: rng.integers(1, min(p, 2) + 1)]
    if "exclude" in sides:
        fields["exclude"] = names[-rng.integers(1, 3) :]
    if "max_per_group" in sides:
        fields["max_per_group"] = int(rng.integers(1, 4))
    if "only" in sides:
        fields["only"] = names[: rng.integers(max(2, len(names) - 4), len(names) + 1)]
    if "min_separation" in sides:
        delays = np.sort(table(instance.delay)[np.triu_indices(len(names), 1)])
        fields["min_separation"] = min(float(delays[int(rng.random() ** 2 * len(delays) / 2)]), 1e9)
    if budget:
        loose = Problem(p, minimize, **fields, **{budget: 1.0})
        delays = sorted(used for _, used in placements(instance, loose).values()) or [1.0]
        limit = delays[int(rng.random() ** 3 * len(delays))] * rng.choice([1, 1, 1, 0.9, 1.05])
        fields[budget] = float(limit / (loose.pairs if budget == "max_mean" else 1))
    return Problem(p, minimize, **fields)


def optimum(found, problem):
    """The best objective within budget, or None."""
    best = max if problem.maximize else min
    return best((value for value, used in found.values() if used <= problem.allowance), default=None)
