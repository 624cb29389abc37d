"""Frontiers against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from compactloc import InputError
from compactloc.model.problem import Problem
from compactloc.running.tradeoffs import trace_frontier
from tests.solver import made_up


def enumerated(instance, problem, budget):
    found = made_up.placements(instance, replace(problem, **{f"max_{budget}": 1.0})).values()
    points = []
    for delay, cost in sorted((float(f"{delay:.10g}"), cost) for cost, delay in found):
        if not points or cost < points[-1][0] * (1 - 1e-9):
            points.append((cost, delay))
    return points


@pytest.mark.parametrize("budget", ["sum", "diameter"])
@pytest.mark.parametrize("minimize", ["sum", "diameter"])
@pytest.mark.parametrize("kind", ["rough", "points", "tree"])
def test_the_frontier_is_every_undominated_point(kind, minimize, budget):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        instance = made_up.instance(rng, kind)
        sides = ["include", "exclude", "max_per_group"][: seed % 4]
        problem = made_up.problem(rng, instance, minimize, None, sides)
        expected = [pytest.approx(point) for point in enumerated(instance, problem, budget)]
        for most in None, 100, 3:
            results = trace_frontier(instance, problem, budget, most, threads=1)
            assert {result.status for result in results} == {"optimal" if expected else "infeasible"}, seed
            points = [(result.objective, result.budget.used) for result in results if result.sites]
            if most == 3 and len(expected) > 3:
                assert (len(points), points[0], points[2]) == (3, expected[0], expected[-1]), seed
                assert points[1] in expected, seed
            else:
                assert points == expected, seed


@pytest.mark.parametrize(
    ("fields", "most", "words"),
    [({"method": "paper"}, None, "paper"), ({"max_sum": 1}, None, "max_sum"), ({}, 1, "max_points")],
)
def test_what_a_frontier_cannot_honour_is_refused(fields, most, words):
    with pytest.raises(InputError, match=words):
        trace_frontier(made_up.instance(np.random.default_rng(0), "rough"), Problem(2, **fields), "sum", most)
