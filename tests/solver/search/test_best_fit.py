"""The best fit on made-up clusters, against plain enumeration."""

import itertools
from collections import Counter

import numpy as np
import pytest

from compactloc.model.cluster import Cluster
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import best_fit
from compactloc.running.threads import run_search
from tests.solver import made_up
from tests.solver.stepping import BLINK, steps

AIMS = [{"minimize": "sum"}, {"minimize": "diameter"}, {"maximize": "sum"}, {"maximize": "minimum"}]
MEASURES = {"sum": np.sum, "diameter": np.max, "minimum": np.min}


def instance_of(parent, rack, groups=None, delay=None):
    names = tuple(f"s{switch}" for switch in range(len(parent)))
    cluster = Cluster(names, names, np.array(parent), np.array(rack))
    hops, hosts = cluster.hops(), tuple(f"n{host}" for host in range(len(rack)))
    return Instance(hosts, hops, delay or hops, groups or tuple(cluster.groups()), cluster=cluster)


def made_up_cluster(rng):
    """Even or ragged, in one piece or two, with groups that follow the racks or cut across them."""
    hosts = int(rng.integers(7, 13))
    if rng.random() < 0.5:
        parent, rack = [-1, 0, 0, 1, 1, 1, 2, 2], rng.integers(3, 8, hosts)
    else:
        parent = [rng.integers(-(rng.random() < 0.2), switch) if switch else -1 for switch in range(6)]
        rack = rng.integers(6, size=hosts)
    groups = tuple(f"g{group}" for group in rng.integers(4, size=hosts)) if rng.random() < 0.6 else None
    return instance_of(parent, rack, groups, made_up.rough(rng, hosts) if rng.random() < 0.15 else None)


def made_up_problem(rng, instance, aim):
    names, fields = [str(name) for name in rng.permutation(instance.sites)], {"p": int(rng.integers(2, 6))}
    some = rng.permutation(len(names))[: fields["p"]]
    delays = made_up.table(instance.delay)[np.ix_(some, some)][np.triu_indices(len(some), 1)].clip(max=50)
    sides = {"include": names[:1], "exclude": names[-1:], "only": names[:-2]}
    sides |= {"max_per_group": int(rng.integers(1, 4)), "min_separation": float(delays.min())}
    budgets = [
        {},
        {"max_diameter": float(delays.max())},
        {"max_sum": float(delays.sum() * rng.uniform(0.7, 1))},
    ]
    fields |= {name: value for name, value in sides.items() if rng.random() < 0.3}
    return Problem(**fields, **aim, **budgets[rng.integers(3)])


def ranks(instance, problem):
    """For each placement: its objective, the choosable hosts in its racks, and those under its switches."""
    cost, delay, cluster = made_up.table(instance.cost), made_up.table(instance.delay), instance.cluster
    names = [name for name in problem.only or instance.sites if name not in problem.exclude]
    above = {}
    for site in sorted(instance.index[name] for name in names):
        above[site] = [cluster.rack[site]]
        while cluster.parent[above[site][-1]] >= 0:
            above[site].append(cluster.parent[above[site][-1]])
    in_rack = Counter(path[0] for path in above.values())
    under = Counter(switch for path in above.values() for switch in path[:-1])
    found, pairs = {}, np.triu_indices(problem.p, 1)
    for sites in itertools.combinations(above, problem.p):
        costs, delays = (values[np.ix_(sites, sites)][pairs] for values in (cost, delay))
        chosen = tuple(instance.names(sites))
        if (
            np.isfinite(costs + delays).all()
            and MEASURES[problem.budget_on or "sum"](delays) <= problem.allowance
            and delays.min() >= (problem.min_separation or 0)
            and set(problem.include) <= set(chosen)
            and max(Counter(instance.groups[site] for site in sites).values()) <= (problem.max_per_group or 9)
        ):
            found[chosen] = (
                MEASURES[problem.measure](costs) * (-1 if problem.maximize else 1),
                sum(in_rack[rack] for rack in {above[site][0] for site in sites}),
                sum(under[switch] for switch in {switch for site in sites for switch in above[site]}),
            )
    return found


@pytest.mark.parametrize("aim", AIMS, ids=str)
def test_against_enumeration_however_the_search_is_run(aim):
    rng, tied = np.random.default_rng(AIMS.index(aim)), 0
    for _ in range(70):
        instance = made_up_cluster(rng)
        problem = made_up_problem(rng, instance, aim)
        found, result = ranks(instance, problem), run_search(instance, problem, threads=1)
        assert result.status == ("optimal" if found else "infeasible")
        if found:
            best = min(found.values())
            assert found[tuple(result.sites)] == best, problem
            assert list(steps(instance, problem, BLINK, 1))[-1].sites == result.sites
            tied += any(rank[0] == best[0] and rank[1] > best[1] for rank in found.values())
    assert tied > 10


def test_groups_across_many_racks_are_met_by_trading_hosts():
    rack = np.repeat(np.arange(1, 201), [16] * 199 + [8])
    feeds = tuple("ab"[host % 2] for host in range(len(rack)))
    result = run_search(instance_of([-1] + [0] * 200, rack, feeds), Problem(24, max_per_group=12), threads=1)
    assert sorted(Counter(rack[int(name[1:])] for name in result.sites).values()) == [8, 16]
    assert result.sites[-1] == f"n{len(rack) - 1}"
    assert not result.notes


def test_one_host_a_rack_by_separation_needs_no_search():
    instance = instance_of([-1, 0, 0] + [1] * 100 + [2] * 100, np.repeat(np.arange(3, 203), [20] * 199 + [5]))
    *rounds, result = steps(instance, Problem(16, min_separation=4), BLINK)
    assert (len(rounds), result.status, result.objective, result.sites[-1]) == (1, "optimal", 480, "n3984")


def test_too_many_ties_to_compare_leave_a_note_and_the_objective(monkeypatch):
    monkeypatch.setattr(best_fit, "_MOST_TRIES", 1)
    instance = instance_of([-1, 0, 0, 0, 0], [1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4])
    result = run_search(instance, Problem(6, "diameter", max_sum=40), threads=1)
    assert (result.status, result.objective, result.cost.sum) == ("optimal", 4, 40)
    assert "may fit the racks better" in result.notes[0]
