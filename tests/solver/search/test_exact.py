"""The exact method against enumeration."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest

from compactloc.model.distances import Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import shares
from compactloc.rounds.algorithm import scattered
from compactloc.rounds.rounds import TASK_PACE, Pace
from compactloc.running.threads import run_search
from compactloc.subsolvers.neighbourhoods import reach
from compactloc.subsolvers.neighbourhoods import search as neighbourhoods
from compactloc.subsolvers.table.search import TABLE
from compactloc.subsolvers.table.tables import Table
from compactloc.subsolvers.trees.hard import HARD_TREES
from tests.solver import made_up
from tests.solver.stepping import BLINK, check, leave_out, seats, steps

SIDES = [
    sides
    for count in range(4)
    for sides in itertools.combinations(["include", "exclude", "max_per_group"], count)
]


def cases(kind, minimize, budget, count, most):
    for seed in range(count):
        rng = np.random.default_rng([seed, len(kind), len(minimize), len(budget or ""), most])
        instance = made_up.instance(rng, kind, most)
        yield seed, instance, made_up.problem(rng, instance, minimize, budget, SIDES[seed % len(SIDES)])


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
@pytest.mark.parametrize("kind", made_up.KINDS)
def test_an_easy_job_is_right_in_one_round(kind, minimize, budget):
    for seed, instance, problem in cases(kind, minimize, budget, 24, most=12):
        assert check(instance, problem, Pace(60, 60), seed) == 1


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
@pytest.mark.parametrize("kind", made_up.KINDS)
def test_a_search_that_is_split_at_every_step_is_right(kind, minimize, budget, no_walks):
    rounds = [
        check(instance, problem, BLINK, seed)
        for seed, instance, problem in cases(kind, minimize, budget, 8, 13)
    ]
    assert max(rounds) > 1 or (kind, minimize, budget) == ("tree", "sum", None)


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
@pytest.mark.parametrize("kind", made_up.KINDS)
def test_branch_and_bound_alone_is_right(kind, minimize, budget, no_walks):
    for seed, instance, problem in cases(kind, minimize, budget, 8, most=15):
        check(instance, problem, TASK_PACE, seed)


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
@pytest.mark.parametrize("kind", ["points", "tree", "mixed"])
@pytest.mark.parametrize("pace", [BLINK, TASK_PACE], ids=["split", "whole"])
def test_neighbourhoods_are_right(kind, minimize, budget, pace, monkeypatch, no_walks):
    monkeypatch.setattr("compactloc.rules.model.MOST_FOR_ONE_TABLE", 0)
    monkeypatch.setattr(neighbourhoods, "_COSTLY_STAR", 4)
    for seed, instance, problem in cases(kind, minimize, budget, 8, most=14):
        check(instance, problem, pace, seed)


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
def test_neighbourhoods_agree_with_one_table_on_hundreds_of_sites(minimize, budget, monkeypatch):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        spots = rng.random((300, 2)) * 60
        cost, delay = Points(spots, "euc"), Points(spots + rng.random((300, 2)) * 9, metric=True)
        if seed % 2:
            cost, delay = made_up.trees(rng, 300)[0], made_up.points(rng, 300)
        instance = Instance(
            tuple(map(str, range(300))), cost, delay, tuple(map(str, rng.integers(5, size=300)))
        )
        limit = {budget: 40 if budget == "max_sum" else 5} if budget else {}
        problem = Problem(5, minimize, max_per_group=2 if seed > 1 else None, **limit)
        results = []
        for most in 1500, 0:
            monkeypatch.setattr("compactloc.rules.model.MOST_FOR_ONE_TABLE", most)
            results.append(run_search(instance, problem))
        assert results[0].status == results[1].status in ("optimal", "infeasible"), seed
        assert results[0].objective == pytest.approx(results[1].objective), seed
        assert results[0].min_budget == pytest.approx(results[1].min_budget), seed


@pytest.mark.parametrize("sides", SIDES)
def test_the_methods_for_hard_trees_agree_with_branch_and_bound(sides, monkeypatch):
    settled = []
    for seed in range(12):
        rng = np.random.default_rng([seed, len(sides)])
        instance = made_up.instance(rng, "tree", most=60)
        problem = made_up.problem(rng, instance, "sum", None, sides)
        cheapest = run_search(instance, problem)
        if cheapest.sites and seed % 4:
            least = run_search(instance, replace(problem, max_sum=0)).min_budget or 0
            problem = replace(problem, max_sum=(least + cheapest.delay.sum) / 2)
        with monkeypatch.context() as patch:
            leave_out(patch, TABLE)
            settled.append(run_search(instance, problem).status in ("optimal", "infeasible"))
        result = run_search(instance, problem)
        with monkeypatch.context() as patch:
            leave_out(patch, HARD_TREES)
            plain = run_search(instance, problem)
        assert (result.status, result.objective or 0) == (
            plain.status,
            pytest.approx(plain.objective or 0),
        ), seed
    assert sum(settled) > 8


def test_too_many_sites_in_reach_are_never_called_proved(monkeypatch):
    monkeypatch.setattr("compactloc.rules.model.MOST_FOR_ONE_TABLE", 0)
    monkeypatch.setattr(reach, "MOST_IN_REACH", 7)
    monkeypatch.setattr("compactloc.subsolvers.semidefinite.regions.MOST_SITES", 7)
    statuses = set()
    for seed, instance, problem in cases("points", "sum", "max_diameter", 48, most=14):
        result = run_search(instance, problem)
        best = made_up.optimum(made_up.placements(instance, problem), problem)
        statuses.add(result.status)
        assert best is None or result.lower_bound <= best * (1 + 1e-9), seed
    assert {"feasible", "optimal"} <= statuses


def test_deepening_raises_the_bound_and_never_past_the_optimum(monkeypatch):
    monkeypatch.setattr(shares, "_SLOW_SECONDS", 0)
    monkeypatch.setattr("compactloc.subsolvers.table.search._FIRST_WALKS", 1)
    raised = 0
    for seed, instance, problem in cases("rough", "diameter", "max_sum", 24, most=15):
        check(instance, problem, BLINK, seed)
        deepening = [seats(round_).get("deepening") for round_ in list(steps(instance, problem, BLINK))[:-1]]
        raised += len({seat["bound"] for seat in deepening if seat}) > 2
    assert raised


def rugged(n):
    values = Matrix(made_up.symmetric(np.random.default_rng(0).random((n, n))))
    return Instance(tuple(map(str, range(n))), values, values)


@pytest.mark.parametrize("seconds", [1e-6, 0.3])
def test_at_the_time_limit_there_is_a_placement_and_a_gap(seconds):
    result = run_search(rugged(200), Problem(40, time_limit=seconds))
    assert (result.status, len(result.sites)) == ("feasible", 40)
    assert 0 < result.lower_bound < result.objective
    assert "time limit" in result.notes[0]


def test_a_stopped_search_gives_the_best_so_far(monkeypatch):
    stop, search = threading.Event(), Table.search
    monkeypatch.setattr(Table, "search", lambda *arguments: stop.set() or search(*arguments))
    result = run_search(rugged(200), Problem(40), stop=stop)
    assert (result.status, len(result.sites)) == ("feasible", 40)
    assert "stopped" in result.notes[0]


def test_one_unit_a_task_gives_a_unit_for_each_anchor():
    rounds = steps(rugged(60), Problem(20), BLINK, units_per_task=1)
    assert [next(rounds).units, next(rounds).units] == [1, 60 - 20 + 1]


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_short_edges_below_a_very_long_one_are_not_lost(method):
    parent = np.array([-1, 0, 1, 1, 1, 1])
    cost = Tree(parent, np.array([0, 1, 9, 1, 1, 0.5]), np.arange(2, 6))
    delay = Tree(parent, np.array([0, 1e15, 1e-3, 3e-3, 2e-3, 9e-3]), cost.nodes)
    result = run_search(Instance(tuple("abcd"), cost, delay), Problem(2, max_diameter=5e-3, method=method))
    assert (result.status, result.sites, result.delay.diameter) == ("optimal", ["b", "c"], 5e-3)


def test_a_deep_tree_needs_no_recursion():
    n = 50_000
    length = np.where(np.arange(n) // 10 == 1234, 0.5, 1.0)
    path = Tree(np.arange(-1, n - 1), length, np.arange(n))
    result = run_search(Instance(tuple(map(str, range(n))), path, path), Problem(11, "diameter"))
    assert (result.status, result.objective, result.sites[0]) == ("optimal", 5.0, "12339")


def test_a_hub_with_many_spokes_gives_its_shortest():
    length = np.append(0, np.random.default_rng(0).permutation(np.arange(1.0, 200)))
    hub = Tree(np.append(-1, np.zeros(199, int)), length, np.arange(1, 200))
    result = run_search(Instance(tuple(map(str, range(199))), hub, hub), Problem(5, "diameter"))
    assert (result.status, result.objective) == ("optimal", 4 + 5)


@pytest.mark.parametrize("size", [1, 2, 97, 2048, 10_001])
def test_scattered_units_stand_for_each_thing_once(size):
    parts = [scattered(part, size) for part in (range(size // 3), range(size // 3, size))]
    assert sorted(np.concatenate(parts)) == list(range(size))


@pytest.mark.parametrize("method", ["exact", "paper"])
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_huge_edge_hides_no_narrower_part_of_a_tree(method, order):
    """Below the huge edge, each site is within 18 of the hub, and two are 32 apart. Above it, 25 will do."""
    tree = Tree(
        np.array([-1, 0, 0, 0, 1, 1]), np.array([0, 1e15, 13, 12, 18, 14]), np.array([*order, 3, 4, 5])
    )
    instance = Instance(tuple("abcdef"), tree, tree)
    result = run_search(instance, Problem(3, "diameter", method=method))
    assert (result.status, result.objective) == ("optimal", 25)
