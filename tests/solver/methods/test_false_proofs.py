"""Questions on which a bound can pass the optimum if what it leaves out or rounds is overlooked."""

import numpy as np

from compactloc.methods import mirror
from compactloc.methods.exact import table
from compactloc.methods.exact.relaxed import nodes, regions
from compactloc.methods.exact.relaxed.branches import Stuck
from compactloc.model.distances import Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import TASK_PACE, Incumbent
from compactloc.rounds.search_space import search_space
from compactloc.running.threads import run_search
from tests.solver import made_up
from tests.solver.methods.test_semidefinite import highest_bound
from tests.solver.stepping import check


def test_regions_hold_where_delays_are_missing(monkeypatch):
    """Only one network has p sites, and one of those lies beyond the reach of any swap."""
    monkeypatch.setattr(nodes, "FEW", 1)
    monkeypatch.setattr(regions, "MOST_SITES", 140)
    monkeypatch.setattr(table.Table, "search", lambda _, context, node: [Stuck(node.bound)])
    monkeypatch.setattr(nodes, "_round", lambda *_: None)
    rng, names = np.random.default_rng(0), tuple(map(str, range(150)))
    spots = np.vstack([[1, 0], rng.normal(size=(19, 2)) / 1000, rng.uniform(-9, 9, (130, 2))])
    parent = np.concatenate([np.full(30, -1), np.zeros(10, int), 1 + np.arange(140) // 5])
    instance = Instance(
        names, Points(spots, metric=True), Tree(parent, 1.0 * (parent >= 0), 30 + np.arange(150))
    )
    space = search_space(instance, Problem(10))
    best = space.placement(range(10))
    assert highest_bound(space, Incumbent(best.value * 1.01, best.sites), 0) <= best.value


def test_tangents_hold_once_a_far_site_is_ruled_out(monkeypatch):
    monkeypatch.setattr(mirror, "is_small", lambda _: False)
    monkeypatch.setattr("compactloc.methods.spread.opening._find_placements", lambda *_: None)
    for seed in range(20):
        spots = Points(np.vstack([np.random.default_rng(seed).random((11, 2)), [1e20, 0]]), metric=True)
        instance = Instance(tuple("abcdefghijkl"), spots, spots, ("g", *[None] * 10, "g"))
        check(instance, Problem(4, maximize="sum", include=["a"], max_per_group=1), TASK_PACE, seed)


def test_costs_that_are_nearly_whole_beside_a_huge_one_are_not_taken_for_whole(no_walks):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        values = rng.integers(1, 4, (6, 6)) + 0.008 * rng.integers(2, size=(6, 6))
        values[0, 1] = 1e12
        cost = Matrix(made_up.symmetric(values))
        instance, problem = Instance(tuple("abcdef"), cost, cost), Problem(2, maximize="sum", max_diameter=9)
        best = made_up.optimum(made_up.placements(instance, problem), problem)
        assert run_search(instance, problem).upper_bound >= best * (1 - 1e-9), seed
