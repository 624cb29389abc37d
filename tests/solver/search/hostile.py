"""Made-up models that invite a false proof, and their placements by plain enumeration.

Magnitudes run from 1e-12 to 1e20, with big-Ms, missing values, duplicates, both signs, and values that
are nearly whole.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from compactloc.model.distances import Bits, Matrix, Points, Tree
from compactloc.model.distances.bits import packed
from compactloc.model.distances.points import METRIC_RULES
from compactloc.rules import (
    Budget,
    Fixed,
    Limit,
    Mean,
    Model,
    Quota,
    Reach,
    Rows,
    Segments,
    Separation,
    SiteCosts,
)
from tests.solver import made_up

PRIMITIVES = ["fixed", "missing", "reach", "separation", "budget", "quota", "counts", "total", "site costs"]
PRIMITIVES += ["segments", "signed", "outlier"]
_LIMITS = {"missing", "reach", "budget"}
_EDGE = 1e-9
# How often a primitive comes with another. Beside a fixed site, a limit rules out far sites from the start.
_ALSO = {"fixed": 0.35, "reach": 0.25}


def values(rng, shape):
    style = rng.choice([0, 0, 1, 2, 3, 4])
    found = made_up.lengths(rng, shape)
    if style == 0:
        found = rng.integers(1, 4, shape) + rng.choice([0.008, 0.008, 1e-7]) * rng.integers(2, size=shape)
    if style in (0, 1):
        found[rng.random(shape) < 0.08] = 10.0 ** (rng.choice([9, 15, 20]) if style else 12)
    return found * (10.0 ** rng.integers(-12, 13) if style == 2 else 1)


def matrix(rng, n):
    if rng.random() < 0.2:
        return rng.choice([made_up.network(rng, n), made_up.twinned(rng, n)[0]])
    table = values(rng, (n, n))
    table[rng.random((n, n)) < rng.choice([0, 0, 0.15])] = np.inf
    return Matrix(made_up.symmetric(table))


def points(rng, n):
    """Often a tight town with a few sites around it, and now and then one at a fill value."""
    if rng.random() < 0.2:
        return made_up.points(rng, n)
    rule, axes = str(rng.choice(["euclidean", "euclidean", "manhattan", "cosine"])), rng.choice([2, 2, 2, 5])
    spots = rng.normal(size=(n, axes)) * np.where(rng.random((n, 1)) < rng.choice([0, 0.7, 0.7]), 1e-3, 1)
    if rng.random() < 0.3:
        spots[rng.integers(n, size=3)] = spots[0]
    if rng.random() < 0.5:
        spots[-1, 0] = 10.0 ** rng.choice([9, 17, 20, 20])
    return Points(spots * 10.0 ** rng.choice([-12, 0, 0, 6]), rule, rule in METRIC_RULES)


def vectors(rng, n):
    """Enough axes for matrix products, in single precision, and often in tight topics."""
    rule, spots = str(rng.choice(["euclidean", "cosine"])), rng.normal(size=(3, 12))[rng.integers(3, size=n)]
    spots += rng.normal(size=(n, 12)) * rng.choice([1e-5, 0.1, 1]) + rng.choice([0, 0, 1e3])
    spots[-1] *= 10.0 ** rng.choice([0, 0, 4, 12])
    return Points((spots * 10.0 ** rng.choice([-12, 0, 6])).astype(np.float32), rule, rule in METRIC_RULES)


def bits(rng, n):
    return Bits(packed([rng.random((n, rng.choice([4, 70]))) < 0.3]), str(rng.choice(["hamming", "jaccard"])))


def _signed(rng, distance):
    """A matrix less one of its own values, or with some signs turned."""
    if not isinstance(distance, Matrix):
        return distance
    given = distance.values[np.isfinite(distance.values)]
    signs = np.where(np.isinf(distance.values), 1, rng.choice([-1, 1], distance.values.shape))
    table = distance.values * signs if rng.random() < 0.5 else distance.values - rng.choice(given)
    return Matrix(made_up.symmetric(table))


def _with_outlier(rng, distance):
    """The last site is at a fill value, or at a big-M beside costs that are nearly whole."""
    if isinstance(distance, Matrix):
        table = rng.integers(1, 3, distance.values.shape) + 0.008 * rng.integers(
            2, size=distance.values.shape
        )
        table[:, -1] = 1e12
        return Matrix(made_up.symmetric(table))
    if not isinstance(distance, Points):
        return distance
    spots = rng.normal(size=(distance.size, 2))
    spots[-1, 0] = 10.0 ** rng.choice([17, 20])
    return Points(spots, metric=True)


def tree(rng, n):
    return _other_lengths(rng, made_up.trees(rng, n)[0])


def _other_lengths(rng, shape):
    return replace(shape, length=values(rng, len(shape.parent)) * (shape.parent >= 0))


def _forest(rng, n, some):
    """Networks with no way between them, of which often only that of `some` sites is large enough."""
    network = rng.integers(rng.choice([2, n]), size=n)
    network[some] = 0
    parent = np.append(np.full(n, -1), network)
    return Tree(parent, 1.0 * (parent >= 0), n + np.arange(n))


def _with_decoys(rng, cost, p):
    """Only the first few sites have delays. Each of the others is right beside one of those."""
    count = min(p + 1, cost.size - 1)
    spots = rng.normal(size=(count, 2))[np.arange(cost.size) % count] + 1e-3 * rng.normal(size=(cost.size, 2))
    parent = np.append(np.full(cost.size, -1), np.arange(cost.size) * (np.arange(cost.size) >= count))
    forest = Tree(parent, 1.0 * (parent >= 0), cost.size + np.arange(cost.size))
    return Points(spots, metric=True), Reach(forest, math.inf)


def model(rng, kind, summed, maximize, primitive):
    """A model with this primitive and perhaps others. Each limit is at or near some choice's own value."""
    n = int(rng.integers(6, 12))
    p, cost = int(rng.integers(2, min(n, 7))), kind(rng, n)
    wanted = {primitive, *(name for name in PRIMITIVES if rng.random() < _ALSO.get(name, 0.1))}
    if limits := sorted(wanted & _LIMITS):
        wanted = wanted - _LIMITS | {primitive if primitive in _LIMITS else limits[0]}
    delay = _other_lengths(rng, cost) if kind is tree else kind(rng, n)
    if "signed" in wanted:
        cost, delay = _signed(rng, cost), _signed(rng, delay)
    delay = [cost, cost, delay, rng.choice([points, tree, matrix])(rng, n)][rng.integers(4)]
    if kind is not matrix and isinstance(delay, Matrix):
        delay = cost  # a matrix is always searched as one table
    if primitive == "outlier":  # which a reach rules out
        cost = delay = _with_outlier(rng, cost)
        wanted = {"reach", "fixed"} if rng.random() < 0.5 else {"reach"}
    some = rng.permutation(n - (rng.random() < 0.8 or primitive == "outlier"))[:p]
    pairs = made_up.table(delay)[np.ix_(some, some)][np.triu_indices(p, 1)].clip(max=1e30)
    group, weight, share = rng.integers(4, size=n), values(rng, n), rng.choice([1, 1, 0.8, 1.2])
    weight, prices = (one - one[0] * (rng.random() < 0.25) for one in (weight, values(rng, n)))
    rack = cost.parent[cost.nodes] + 1 if kind is tree and rng.random() < 0.7 else rng.integers(3, size=n)
    group = np.unique(rack, return_inverse=True)[1] % 4 if rng.random() < 0.3 else group
    counts, total = np.bincount(group[some], minlength=4), weight[some].sum() * share
    edge = abs(total) * _EDGE
    low, high = [(-math.inf, total), (total, math.inf), (total - 0.3 * abs(total), total)][rng.integers(3)]
    # Only signed values may have a limit that is not above zero.
    nearest, farthest, spent = (
        one * share + side * abs(one) * _EDGE
        if made_up.table(delay).min() < 0
        else max(one * share * (1 + side * _EDGE), 1e-30)
        for one, side in ((pairs.min(), -1), (pairs.max(), 1), (math.fsum(pairs), 1))
    )
    rules = {
        "fixed": Fixed(some[: rng.integers(1, 3)]),
        "missing": Reach(_forest(rng, n, some), math.inf),
        "reach": Reach(delay, farthest if pairs.max() else 0.0),
        "separation": Separation(delay, nearest),
        "budget": Budget(delay, spent),
        "quota": Quota.of(group, rng.integers(1, rng.choice([2, 4]), size=3)),
        "counts": Rows(
            rng.choice([rng.permutation(group), group]),
            np.ones(n),
            counts - rng.integers(3, size=4),
            counts + 1.0,
        ),
        "total": Rows(0 * group, weight, np.array([low - edge]), np.array([high + edge])),
        "site costs": SiteCosts(prices),
        "segments": Segments(rack, int(rng.choice([size for size in range(2, 7) if p % size == 0]))),
    }
    if primitive == "missing" and kind is points and rng.random() < 0.7:
        cost, rules["missing"] = _with_decoys(rng, cost, p)
    kept = tuple(
        rules[name] for name in sorted(wanted - {"signed", "outlier"}) if summed or name != "site costs"
    )
    if summed and kind in (matrix, tree) and rng.random() < 0.1:
        cost = replace(cost, length=0 * cost.length) if kind is tree else Matrix(np.zeros((n, n)))
    return Model(p=p, cost=cost, summed=summed, maximize=maximize, rules=kept)


def freed(rng, model, *, thinning):
    """The model for any number of sites. For `thinning`, pairs cost nothing and sites are gains."""
    rules = [
        Mean(one.distance, one.most / model.pairs) if isinstance(one, Budget) and rng.random() < 0.5 else one
        for one in model.rules
    ]
    model = replace(model, p=0, fewest=1 + (model.maximize and not model.summed), rules=tuple(rules))
    if not thinning:
        return model
    gains = SiteCosts(-values(rng, model.size) if rng.random() < 0.5 else np.full(model.size, -1.0))
    apart = (
        []
        if model.rule(Separation)
        else [Separation(model.cost, np.quantile(made_up.table(model.cost).clip(max=1e30), 0.4))]
    )
    cost = _forest(rng, model.size, np.arange(model.size - 1))
    rules = (*model.without(SiteCosts).rules, *apart, gains)
    return Model(p=0, cost=replace(cost, length=0 * cost.length), summed=True, rules=rules)


def placements(model):
    """Each placement's value, by its sites. It uses none of the rules' own methods."""
    if not model.p:
        sizes = range(model.fewest, model.size + 1)
        return {sites: value for p in sizes for sites, value in placements(replace(model, p=p)).items()}
    choices = np.array(list(itertools.combinations(range(model.size), model.p)))
    first, second = np.triu_indices(model.p, 1)

    def pairs(distance):
        return made_up.table(distance)[choices[:, first], choices[:, second]] if len(first) else 0.0 * choices

    costs = pairs(model.cost)
    fits = np.isfinite(costs).all(axis=1)
    objective = _sums(costs) if model.summed else (np.min if model.maximize else np.max)(costs, axis=1)
    for rule in model.rules:
        if isinstance(rule, Fixed):
            fits &= np.isin(choices, rule.sites).sum(axis=1) == len(rule.sites)
        elif isinstance(rule, Limit):
            used = (
                _sums(pairs(rule.distance)) if isinstance(rule, Budget) else pairs(rule.distance).max(axis=1)
            )
            most = rule.most * max(1, len(first)) if isinstance(rule, Mean) else rule.most
            most += abs(most) * _EDGE if isinstance(rule, Mean) else 0
            fits &= np.isfinite(used) & (used <= most)
        elif isinstance(rule, Separation):
            fits &= (pairs(rule.distance).min(axis=1) >= rule.least) | (model.p == 1)
        elif isinstance(rule, Rows):
            for row, (low, high) in enumerate(zip(rule.low, rule.high, strict=True)):
                totals = _sums((rule.weight * (rule.row == row))[choices])
                fits &= (low <= totals) & (totals <= high)
        elif isinstance(rule, Segments):
            for rack in set(rule.rack):
                fits &= (rule.rack[choices] == rack).sum(axis=1) % rule.size == 0
        else:
            objective = objective + _sums(rule.values[choices])
    signed = -objective if model.maximize else objective
    return dict(zip(map(tuple, choices[fits].tolist()), signed[fits].tolist(), strict=True))


def _sums(rows):
    return np.array([math.fsum(row) for row in rows.tolist()])
