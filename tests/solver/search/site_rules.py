"""Made-up jobs with site costs, limits, signs and an unknown p, and their answers by trying every subset."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np

from compactloc.model.attributes import Attribute
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Matrix
from compactloc.model.problem import Problem
from tests.solver import made_up

LIMITS = ["min_total", "max_total", "min_count", "max_count"]
RULES = [*LIMITS, "segment", "min_separation", "include", "max_diameter", "max_sum", "max_mean"]
AIMS = [{"minimize": "sum"}, {"minimize": "diameter"}, {"maximize": "sum"}, {"maximize": "minimum"}]


def _signed(rng, n):
    values = made_up.lengths(rng, (n, n))
    values = (values - rng.choice(values.ravel())).round(12) * (rng.random((n, n)) < rng.choice([0.5, 1]))
    values[0, 1] = min(values[0, 1], -values.std().round(2) or -1)
    values[2:][rng.random((n - 2, n)) < rng.choice([0, 0.1])] = np.inf
    return Matrix(made_up.symmetric(values))


def instance(rng, kind, most=9):
    """Its columns are a price, which may be negative, a load with a blank now and then, and a zone."""
    found = made_up.instance(rng, "rough" if kind == "signed" else kind, most)
    n = len(found.sites)
    if kind == "signed":
        cost = _signed(rng, n)
        found = replace(found, cost=cost, delay=rng.choice([cost, _signed(rng, n)]))
    price, load = made_up.lengths(rng, n), made_up.lengths(rng, n)
    load[-1] = np.nan if rng.random() < 0.15 else load[-1]
    zones = [f"z{zone}" for zone in rng.integers(3, size=n)]
    columns = {"price": Attribute(price - price[0] * (rng.random() < 0.3)), "load": Attribute(load)}
    found = replace(found, attributes=columns | {"zone": Attribute(np.full(n, np.nan), zones)})
    if kind == "tree" and rng.random() < 0.5:
        cluster = Cluster(
            tuple("abcd"), ("top", *["rack"] * 3), np.array([-1, 0, 0, 0]), rng.integers(1, 4, n)
        )
        hops = cluster.hops()
        found = replace(found, cost=hops, delay=hops, cluster=cluster)
    return found


def job(rng, instance, p, **fields):
    """An instance and a problem whose limits are at or near those of some choice of sites."""
    n, aim = len(instance.sites), AIMS[rng.integers(4)]
    some = rng.permutation(n - 1)[: rng.integers(2, min(n, 6))]
    delays = made_up.table(instance.delay)[np.ix_(some, some)][np.triu_indices(len(some), 1)].clip(max=1e9)
    zone, share = instance.attributes["zone"].texts[some[0]], rng.choice([1, 1, 0.8, 1.2])
    totals = {
        name: float(instance.attributes[name].numbers[some].sum() * share) for name in ("price", "load")
    }
    limits = {
        "min_total": {"load": totals["load"]},
        "max_total": {name: totals[name] for name in rng.choice(list(totals), 2).tolist()},
        "min_count": [{"zone": 1}, {f"zone:{zone}": 2}][rng.integers(2)],
        "max_count": {"zone": int(rng.integers(1, 3))}
        | [{}, {f"zone:{zone}": int(rng.integers(4))}][rng.integers(2)],
        "segment": 2 if instance.cluster and (p or len(some) % 2 == 0) else None,
        "min_separation": float(delays.min() * share),
        "include": [instance.sites[some[0]]],
    }
    fields |= {
        name: limit for name, limit in limits.items() if rng.random() < 0.3 + 0.3 * (name == "segment")
    }
    if budget := rng.choice(made_up.BUDGETS):
        fields[budget] = float(getattr(np, budget[4:].replace("diameter", "max"))(delays) * share)
    if "sum" in aim.values() and rng.random() < 0.6:
        fields |= {"site_cost": "price", "site_weight": rng.choice([1, 1, 3, -0.5])}
    elif p == "most" and rng.random() < 0.6:
        aim = {}
    if ("site_cost" in fields or not aim) and rng.random() < 0.4:
        instance = replace(instance, cost=instance.delay, has_cost=False)
    return instance, Problem(p or len(some), **aim, **fields)


def _within(used, limit):
    return used <= limit + abs(limit) * 1e-9


def _keeps_counts(problem, field, every, chosen):
    limits, counts = getattr(problem, field) or {}, Counter(chosen)
    pairs = ((counts[zone], limits.get(f"zone:{zone}", limits.get("zone"))) for zone in set(every))
    return all(
        has >= limit if field == "min_count" else has <= limit for has, limit in pairs if limit is not None
    )


def placements(instance, problem, sizes=None):
    """By their names, each placement's objective, negated if it is maximised, and its delays."""
    cost, delay, columns = made_up.table(instance.cost), made_up.table(instance.delay), instance.attributes
    n, zones, found = len(instance.sites), columns["zone"].texts, {}
    sizes = sizes or ([problem.p] if isinstance(problem.p, int) else range(1, n + 1))
    for sites in (list(one) for size in sizes for one in itertools.combinations(range(n), size)):
        pairs, names = list(itertools.combinations(sites, 2)), frozenset(instance.sites[one] for one in sites)
        costs, delays = ([table[pair] for pair in pairs] or [0.0] for table in (cost, delay))
        totals = {name: math.fsum(columns[name].numbers[sites]) for name in ("price", "load")}
        used = {"diameter": max(delays), "sum": math.fsum(delays), "mean": math.fsum(delays) / len(delays)}
        kept = [
            math.isfinite(max(costs + delays)) and names >= set(problem.include),
            pairs or problem.maximize != "minimum",
            not problem.budget_kind
            or _within(used[problem.budget_kind], getattr(problem, problem.budget_field)),
            not pairs or problem.min_separation is None or _within(-min(delays), -problem.min_separation),
            not problem.segment or not (np.bincount(instance.cluster.rack[sites]) % problem.segment).any(),
            *(_within(totals[name], limit) for name, limit in (problem.max_total or {}).items()),
            *(_within(-totals[name], -limit) for name, limit in (problem.min_total or {}).items()),
            *(_keeps_counts(problem, field, zones, [zones[one] for one in sites]) for field in LIMITS[2:]),
        ]
        if all(kept):
            value = {"sum": math.fsum, "diameter": max, "minimum": min}[problem.measure](
                costs
            ) * instance.has_cost
            value += totals["price"] * problem.site_weight if problem.site_cost else 0
            found[names] = (-value if problem.maximize else value, used)
    return found


def rank(problem, names, value):
    """The lesser is the better."""
    return {"most": -1, "fewest": 1}.get(problem.p, 0) * len(names), value if problem.minimize else 0
