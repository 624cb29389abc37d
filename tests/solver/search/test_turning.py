"""Maximising on a table, the separation, `only` and `max_gap`, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import lineup
from compactloc.rounds.rounds import TASK_PACE
from compactloc.running.evaluation import evaluate_sites
from compactloc.running.threads import run_search
from tests.solver import made_up
from tests.solver.stepping import BLINK, assert_valid_bound, check, steps

SIDES = ["include", "exclude", "only", "max_per_group", "min_separation"]


def cases(count, *salt, always=(), kinds=tuple(made_up.KINDS), minimize="sum", **fields):
    for seed in range(count):
        rng = np.random.default_rng([seed, *salt])
        instance = made_up.instance(rng, kinds[seed % len(kinds)], most=12)
        sides = [side for side in SIDES if side in always or rng.random() < 0.3]
        budget = made_up.BUDGETS[rng.integers(4)]
        yield seed, instance, made_up.problem(rng, instance, minimize, budget, sides, **fields)


@pytest.fixture
def on_a_table(monkeypatch):
    monkeypatch.setattr(lineup, "_for_maximizing", lambda _: [])


@pytest.mark.parametrize("maximize", ["sum", "minimum"])
def test_an_easy_job_is_right(maximize):
    for seed, instance, problem in cases(120, 1, maximize=maximize):
        check(instance, problem, TASK_PACE, seed)


@pytest.mark.parametrize("maximize", ["sum", "minimum"])
def test_a_search_that_is_split_at_every_step_is_right(maximize, no_walks, on_a_table):
    rounds = [
        check(instance, problem, BLINK, seed) for seed, instance, problem in cases(48, 2, maximize=maximize)
    ]
    assert max(rounds) > 2


@pytest.mark.parametrize("minimize", ["sum", "diameter"])
@pytest.mark.parametrize("most", [0, 1500], ids=["neighbourhoods", "table"])
def test_a_separation_is_kept(minimize, most, no_walks, monkeypatch):
    monkeypatch.setattr("compactloc.rules.model.MOST_FOR_ONE_TABLE", most)
    for seed, instance, problem in cases(60, 3, most, always=["min_separation"], minimize=minimize):
        check(instance, problem, BLINK if seed % 5 < 2 else TASK_PACE, seed)


@pytest.mark.parametrize("maximize", [None, "minimum"])
def test_an_infeasible_answer_says_whether_the_separation_is_the_cause(maximize):
    said = set()
    for seed, instance, problem in cases(72, 4, always=["min_separation"], maximize=maximize):
        *_, result = steps(instance, problem, BLINK if seed % 2 else TASK_PACE)
        if result.status == "infeasible" and problem.min_separation and "left after" not in result.notes[0]:
            loose = replace(problem, min_separation=None)
            cause = made_up.optimum(made_up.placements(instance, loose), loose) is not None
            assert f"separation is {'' if cause else 'not '}the cause" in result.notes[0], seed
            said.add(cause)
    assert said == {True, False}


@pytest.mark.parametrize(
    "objective", [{}, {"minimize": "diameter"}, {"maximize": "sum"}, {"maximize": "minimum"}]
)
def test_max_gap_stops_a_search_with_a_true_gap_within_it(objective, no_walks):
    statuses = set()
    for seed, instance, problem in cases(48, 5, max_gap=0.3, **objective):
        *_, result = steps(instance, problem, BLINK)
        best = made_up.optimum(made_up.placements(instance, problem), problem)
        assert (best is None) == (result.status == "infeasible"), seed
        assert_valid_bound(result, problem, best, seed)
        assert best is None or result.gap <= 0.3, seed
        assert any("max_gap" in note for note in result.notes) == (result.status == "feasible"), seed
        statuses.add(result.status)
    assert "feasible" in statuses


@pytest.mark.parametrize("maximize", ["sum", "minimum"])
def test_a_huge_cost_that_cannot_be_chosen_hides_no_small_one(maximize, on_a_table):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        cost, delay = made_up.symmetric(rng.random((9, 9))), np.zeros((9, 9))
        cost[0, 1] = cost[1, 0] = delay[0, 1] = delay[1, 0] = 10.0 ** rng.integers(1, 18)
        instance = Instance(tuple("abcdefghi"), Matrix(cost), Matrix(delay))
        problem = Problem(4, maximize=maximize, max_diameter=1)
        result, best = (
            run_search(instance, problem),
            made_up.optimum(made_up.placements(instance, problem), problem),
        )
        assert result.upper_bound >= best * (1 - 1e-9), seed
        assert result.status == "optimal" or (maximize == "sum" and cost[0, 1] > 1e4), seed
        assert result.status != "optimal" or result.objective == pytest.approx(best, rel=1e-9), seed


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_only_is_exclude_the_other_way_round(method):
    for seed in range(18):
        rng = np.random.default_rng(seed)
        instance = made_up.instance(rng, list(made_up.KINDS)[seed % 6])
        problem = made_up.problem(rng, instance, "sum", "max_diameter", ["only"], method=method)
        others = tuple(name for name in instance.sites if name not in problem.only)
        one, other = (
            run_search(instance, asked) for asked in (problem, replace(problem, only=None, exclude=others))
        )
        assert (one.status, one.objective) == (other.status, pytest.approx(other.objective)), seed


def test_evaluate_tells_of_a_broken_separation_and_claims_no_upper_bound():
    values = Matrix(made_up.symmetric(np.arange(9.0).reshape(3, 3)))
    instance = Instance(("a", "b", "c"), values, values)
    result = evaluate_sites(instance, Problem(3, maximize="minimum"), "abc")
    assert (result.status, result.objective, result.upper_bound, result.gap) == ("feasible", 1, None, None)
    result = evaluate_sites(instance, Problem(3, min_separation=2), "abc")
    assert (result.status, result.delay.minimum) == ("over_budget", 1)
    assert "only 1 apart" in result.notes[0]
