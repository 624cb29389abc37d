"""The search on Manhattan and cosine distances against enumeration."""

import numpy as np
import pytest

from compactloc.model.instance import Instance
from compactloc.running.threads import run_search
from tests.solver import made_up
from tests.solver.model.test_points import points
from tests.solver.stepping import BLINK, check

every_rule = pytest.mark.parametrize("rule", ["manhattan", "cosine"])


def instances(rule):
    for seed, (minimize, budget) in enumerate(made_up.PROBLEMS):
        rng = np.random.default_rng(seed)
        cost, delay = (points(rng, 13, rng.choice([2, 24]), rule) for _ in range(2))
        yield (
            seed,
            rng,
            Instance(tuple(map(str, range(13))), cost, delay if seed % 3 else cost),
            minimize,
            budget,
        )


@every_rule
@pytest.mark.parametrize("most", [0, 13], ids=["neighbourhoods", "one table"])
def test_exact(rule, most, monkeypatch, no_walks):
    monkeypatch.setattr("compactloc.rules.model.MOST_FOR_ONE_TABLE", most)
    for seed, rng, instance, minimize, budget in instances(rule):
        check(instance, made_up.problem(rng, instance, minimize, budget), BLINK, seed)


@every_rule
def test_paper_bounds_and_guarantees(rule):
    for seed, rng, instance, minimize, budget in instances(rule):
        problem = made_up.problem(rng, instance, minimize, budget, method="paper")
        best = made_up.optimum(made_up.placements(instance, problem), problem)
        result = run_search(instance, problem, threads=1)
        if best is not None:
            assert result.lower_bound <= best * (1 + 1e-8), seed
            assert result.guarantee or rule == "cosine", seed
            assert not result.guarantee or result.objective <= result.guarantee.cost_factor * best * (
                1 + 1e-8
            ), seed
