"""Maximising with no table, against enumeration and against the search on a table."""

import json
import threading
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from compactloc.model.distances import Points
from compactloc.model.distances.points import METRIC_RULES, Formula
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import lineup, shares
from compactloc.rounds.rounds import TASK_PACE, Pace
from compactloc.rounds.search_space import search_space
from compactloc.rules import Model
from compactloc.rules.compiling import model_of
from compactloc.running.search import best_so_far
from compactloc.running.threads import run_search
from compactloc.subsolvers.clustering import search as clustering
from compactloc.subsolvers.tangents import search as tangents
from tests.solver import made_up
from tests.solver.stepping import BLINK, assert_valid_bound, check, leave_out, steps

RULES = get_args(Formula)
SIDES = ["include", "exclude", "max_per_group", "min_separation"]
MEASURES = pytest.mark.parametrize("maximize", ["sum", "minimum"])


@pytest.fixture(autouse=True)
def no_table(monkeypatch):
    monkeypatch.setattr(Model, "fits_one_table", False)
    monkeypatch.setattr(shares, "POOL_SECONDS", 0.0)


def switch_off_heuristics(monkeypatch):
    """They solve small instances outright, which would hide a branch that is wrongly cut."""
    leave_out(monkeypatch, lineup.POOL_WALKS)
    monkeypatch.setattr(clustering, "polish", lambda *_: None)


@pytest.fixture
def no_heuristics(monkeypatch):
    switch_off_heuristics(monkeypatch)


def points(rng, n, rule):
    """Scattered, on a coarse grid with duplicates, or on a line; at any scale; in one to five axes."""
    on_globe = rule in ("great_circle", "geo")
    axes = 2 if on_globe else int(rng.choice([1, 2, 2, 3, 5]))
    spots = [
        rng.random((n, axes)),
        rng.integers(1, 5, (n, axes)) / 4,
        rng.integers(1, 9, (n, 1)) * rng.random(axes) / 8,
    ][rng.integers(3)]
    if on_globe:
        spots = (spots - 0.5) * [180, 360] * rng.choice([1, 1, 0.01, 1e-6])
    elif rule == "cosine":
        spots = spots - rng.choice([0, 0.4])
    else:
        spots = spots * rng.choice(
            [1e-60, 1e60, 1, 8, 20, 1000] if rule in ("euclidean", "manhattan") else [4, 8, 20, 1e6]
        )
    return Points(spots, rule, rule in METRIC_RULES)


def instance_of(rng, cost, delay=None):
    groups = tuple(None if rng.random() < 0.1 else f"g{rng.integers(6)}" for _ in range(cost.size))
    return Instance(tuple(f"s{site}" for site in range(cost.size)), cost, delay or cost, groups)


def cases(count, salt, kind, maximize, sides, budgets=(None,), **fields):
    for seed in range(count):
        rng = np.random.default_rng([seed, salt, len(maximize)])
        n = int(rng.integers(4, 14))
        cost, delay = made_up.trees(rng, n)
        if kind == "points":
            cost = points(rng, n, RULES[seed % len(RULES)])
        if budgets[-1]:
            delay = [cost, delay, made_up.points(rng, n)][rng.integers(3)]
        instance = instance_of(rng, cost, delay if budgets[-1] else None)
        some, budget = [side for side in sides if rng.random() < 0.35], budgets[rng.integers(len(budgets))]
        yield seed, instance, made_up.problem(rng, instance, "sum", budget, some, maximize=maximize, **fields)


def check_honest(instance, problem, pace, seed):
    """Assert that each placement on the way fits and that each claim is true. Gives the last status."""
    found = made_up.placements(instance, problem)
    best = made_up.optimum(found, problem)
    *rounds, result = steps(instance, problem, pace)
    for known in [*(best_so_far(instance, problem, round_) for round_ in rounds), result]:
        assert_valid_bound(known, problem, best, seed)
        assert known.status != "infeasible" or best is None, seed
        assert not known.sites or found[frozenset(known.sites)][1] <= problem.allowance, seed
    assert (result.sites is None) == (best is None), seed
    assert result.status == "optimal" or result.notes, seed
    return result.status


@MEASURES
@pytest.mark.parametrize("kind", ["points", "tree"])
@pytest.mark.parametrize("pace", [BLINK, TASK_PACE], ids=["split", "whole"])
def test_the_proofs_alone_are_right(maximize, kind, pace, no_heuristics):
    for seed, instance, problem in cases(30, int(pace.longest), kind, maximize, SIDES[:2]):
        check(instance, problem, pace, seed)


@pytest.mark.parametrize("pace", [BLINK, TASK_PACE], ids=["split", "whole"])
def test_a_sum_on_points_is_proved_under_every_constraint(pace, no_heuristics):
    for seed, instance, problem in cases(30, int(pace.longest) + 3, "points", "sum", SIDES, made_up.BUDGETS):
        check(instance, problem, pace, seed)


@pytest.mark.parametrize("pace", [BLINK, TASK_PACE], ids=["split", "whole"])
def test_a_minimum_on_points_is_proved_under_rules_about_pairs(pace, no_heuristics):
    for seed, instance, problem in cases(
        50, int(pace.longest) + 6, "points", "minimum", SIDES, [None, "max_diameter"]
    ):
        check(instance, replace(problem, max_per_group=problem.max_per_group and 1), pace, seed)


@MEASURES
@pytest.mark.parametrize("kind", ["points", "tree"])
def test_under_every_constraint_the_placement_fits_and_the_bound_holds(maximize, kind):
    statuses = {
        check_honest(instance, problem, BLINK if seed % 2 else Pace(1e-3, 1e-3), seed)
        for seed, instance, problem in cases(20, 9, kind, maximize, SIDES, made_up.BUDGETS, time_limit=0.2)
    }
    assert {"optimal", "infeasible"} <= statuses


@MEASURES
def test_a_search_on_many_points_agrees_with_that_on_a_table(maximize, monkeypatch):
    for seed, rule in enumerate(RULES):
        rng = np.random.default_rng(seed)
        n, p = (100, 6) if maximize == "minimum" else (40, 5)
        spots = rng.random((n, 3 if rule == "cosine" else 2)) * 80
        instance = instance_of(rng, Points(spots, rule, rule in METRIC_RULES))
        problem = Problem(p, maximize=maximize, include=["s0"][: seed % 2])
        with monkeypatch.context() as patch:
            switch_off_heuristics(patch)
            *_, result = steps(instance, problem, Pace(3e-4, 3e-4))
        with monkeypatch.context() as patch:
            patch.setattr(Model, "fits_one_table", True)
            patch.setattr(lineup, "_for_maximizing", lambda _: [])
            on_a_table = run_search(instance, problem)
        assert (result.status, on_a_table.status) == ("optimal", "optimal"), rule
        assert result.objective == pytest.approx(on_a_table.objective, rel=1e-9), rule


@MEASURES
def test_a_proof_that_outgrows_its_memory_is_given_up(maximize, monkeypatch):
    monkeypatch.setattr(clustering, "MOST_CLUSTERS", 5)
    monkeypatch.setattr(tangents, "MOST_STORED", 300)
    statuses = {
        check_honest(instance, problem, BLINK, seed)
        for seed, instance, problem in cases(30, 10, "points", maximize, SIDES[:1])
    }
    assert statuses == {"optimal", "feasible"}


@MEASURES
def test_max_gap_stops_the_search_with_a_true_gap(maximize, no_heuristics):
    statuses = set()
    for seed, instance, problem in cases(20, 11, "points", maximize, [], max_gap=0.2):
        *_, result = steps(instance, problem, BLINK)
        assert_valid_bound(
            result, problem, made_up.optimum(made_up.placements(instance, problem), problem), seed
        )
        assert result.gap <= 0.2, seed
        statuses.add(result.status)
    assert "feasible" in statuses


def globe(n):
    rng = np.random.default_rng(0)
    return instance_of(rng, Points((rng.random((n, 2)) - 0.5) * [180, 360], "great_circle", metric=True))


@MEASURES
@pytest.mark.parametrize(("p", "seconds"), [(41, 1e-6), (41, 0.2), (901, 0.1)])
def test_at_the_time_limit_there_is_a_placement_a_bound_and_a_small_state(maximize, p, seconds):
    *rounds, result = steps(globe(4000), Problem(p, maximize=maximize, time_limit=seconds), Pace(0.02, 0.02))
    assert (result.status, len(result.sites)) == ("feasible", p)
    assert result.objective < result.upper_bound < np.inf
    assert max(len(json.dumps(round_.state)) for round_ in rounds) < 10_000_000


@MEASURES
def test_a_stopped_search_gives_the_best_so_far(maximize):
    stop = threading.Event()
    result = run_search(
        globe(4000), Problem(41, maximize=maximize, time_limit=1.5), stop=stop, watch=lambda _: stop.set()
    )
    assert (result.status, len(result.sites)) == ("feasible", 41)
    assert "stopped" in result.notes[0]


@MEASURES
def test_a_budget_that_few_placements_meet_is_met_and_a_smaller_one_is_ruled_out(maximize):
    rng = np.random.default_rng(0)
    instance = instance_of(rng, *(Points(spots, metric=True) for spots in rng.random((2, 3000, 2))))
    tight = Problem(6, maximize=maximize, max_diameter=0, time_limit=20)
    least = run_search(instance, tight).min_budget
    result = run_search(instance, replace(tight, max_diameter=least, time_limit=0.5))
    assert result.delay.diameter == least


def test_a_sweep_packs_a_grid_perfectly():
    grid = Points(np.indices((59, 59)).reshape(2, -1).T.astype(float), "max")
    result = run_search(
        instance_of(np.random.default_rng(0), grid), Problem(900, maximize="minimum", time_limit=0.5)
    )
    assert result.objective == 2


@pytest.mark.parametrize(
    ("n", "axes", "rule", "fields", "served"),
    [
        (2000, 8, "euclidean", {"maximize": "minimum", "max_diameter": 1}, True),
        (400, 2, "euclidean", {"maximize": "minimum"}, True),
        (400, 8, "euclidean", {"maximize": "minimum"}, False),
        (50, 2, "euclidean", {"maximize": "minimum"}, False),
        (50, 8, "euclidean", {"maximize": "sum"}, True),
        (50, 2, "euc", {"maximize": "sum"}, False),
        (50, 2, "euclidean", {"maximize": "sum", "min_separation": 1}, False),
    ],
)
def test_a_question_that_fits_a_table_is_taken_only_where_that_pays(
    n, axes, rule, fields, served, monkeypatch
):
    monkeypatch.undo()
    rng = np.random.default_rng(0)
    instance = instance_of(rng, Points(rng.random((n, axes)) * 10, rule))
    entries = lineup.lineup(model_of(search_space(instance, Problem(5, **fields))))
    assert any(entry.subsolver is lineup.POOL_WALKS for entry in entries) == served
