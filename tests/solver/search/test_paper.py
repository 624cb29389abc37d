"""The published algorithms against enumeration."""

import json

import numpy as np
import pytest

from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.running.threads import run_search
from tests.solver import made_up

SLACK = 1 + 1e-8


def cases(kind, minimize, budget, count):
    for seed in range(count):
        rng = np.random.default_rng([seed, len(kind), len(minimize), len(budget or "")])
        instance = made_up.instance(rng, kind)
        fields = {"method": "paper"}
        if minimize == "sum" and budget in ("max_sum", "max_mean"):
            fields["gamma"] = float(rng.choice([0.01, 0.25, 1, 4, 100]))
        sides = ["exclude"] if rng.random() < 0.2 else []
        yield seed, instance, made_up.problem(rng, instance, minimize, budget, sides, **fields)


def published_factors(problem, tree):
    r = 1 if tree else 2 - 2 / problem.p
    if problem.minimize == "sum" and problem.budget_on == "sum":
        return r * (1 + 1 / problem.gamma), r * (1 + problem.gamma)
    if tree:
        return 1, 1
    return r if problem.minimize == "sum" else 2, {None: 1, "diameter": 2, "sum": r}[problem.budget_on]


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
@pytest.mark.parametrize("kind", made_up.KINDS)
def test_every_claim_holds(kind, minimize, budget):
    for seed, instance, problem in cases(kind, minimize, budget, 20):
        result = run_search(instance, problem, threads=1)
        json.dumps(result.to_dict(), allow_nan=False)
        found = made_up.placements(instance, problem)
        best = made_up.optimum(found, problem)
        metric = instance.cost.metric and instance.delay.metric
        if result.sites is None:
            assert best is None or (result.status == "unknown" and not metric), seed
            continue
        objective, used = found[frozenset(result.sites)]
        assert result.objective == pytest.approx(objective, rel=1e-9), seed
        assert (result.status == "over_budget") == (used > problem.allowance), seed
        assert result.guarantee or not metric, seed
        assert result.guarantee or any("triangle inequality" in note for note in result.notes), seed
        if best is not None:
            assert result.lower_bound <= best * SLACK, seed
            assert result.status != "optimal" or objective <= best * SLACK, seed
        if result.guarantee:
            cost_factor, budget_factor = published_factors(problem, instance.shape.tree)
            assert vars(result.guarantee) == {"cost_factor": cost_factor, "budget_factor": budget_factor}, (
                seed
            )
            assert best is None or objective <= cost_factor * best * SLACK, seed
            assert used <= budget_factor * problem.budget * SLACK, seed
            assert not (instance.shape.tree and cost_factor == 1) or result.status == "optimal", seed


@pytest.mark.parametrize(("minimize", "budget"), made_up.PROBLEMS)
@pytest.mark.parametrize("kind", ["rough", "points", "tree"])
def test_packing_does_not_change_the_sites(kind, minimize, budget):
    for seed, instance, problem in cases(kind, minimize, budget, 12):
        results = [run_search(instance, problem, threads=1, units_per_task=size) for size in (None, 1, 3)]
        assert len({(str(result.sites), result.lower_bound) for result in results}) == 1, seed


def test_a_star_can_break_the_budget_many_times_over_without_the_triangle_inequality():
    cost = Matrix(np.array([[0, 1, 1, 5], [1, 0, 1, 5], [1, 1, 0, 5], [5, 5, 5, 0.0]]), metric=True)
    delay = Matrix(np.array([[0, 1, 1, 1], [1, 0, 9, 1], [1, 9, 0, 1], [1, 1, 1, 0.0]]))
    result = run_search(Instance(tuple("abcd"), cost, delay), Problem(3, max_diameter=1, method="paper"))
    assert (result.status, result.sites, result.guarantee) == ("over_budget", ["a", "b", "c"], None)
    assert result.budget.used == 9
