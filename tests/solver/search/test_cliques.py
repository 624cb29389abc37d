"""The clique search on graphs of more than one word, against networkx's list of maximal cliques."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import TASK_PACE, Pace
from compactloc.subsolvers.table.tables import Table
from tests.solver import made_up
from tests.solver.stepping import steps


@pytest.mark.parametrize("pace", [Pace(1e-4, 1e-4), TASK_PACE], ids=["split", "whole"])
@pytest.mark.parametrize("seed", range(4, 12))
def test_the_largest_clique_is_found_and_one_more_is_ruled_out(seed, pace, monkeypatch):
    monkeypatch.setattr(Table, "improve", lambda *_: None)
    rng = np.random.default_rng(seed)
    n, density = [(70, 0.55), (140, 0.3)][seed % 2]
    kind = rng.integers(n, size=n) if seed % 3 == 0 else np.arange(n)  # sites of one kind are twins
    joined = made_up.symmetric(rng.random((n, n)) < density) | np.diag(rng.random(n) < 0.5)
    joined = made_up.symmetric(joined[np.ix_(kind, kind)])
    group, cap, include = kind % 5, [None, 1, 2, 3][seed % 4], [0] if seed > 7 else []
    largest = max(
        sum(min(count, cap or n) for count in Counter(group[clique]).values())
        for clique in nx.find_cliques(nx.from_numpy_array(joined), include)
    )

    edges = Matrix(made_up.symmetric(np.where(joined, 1.0, np.inf)))
    instance = Instance(tuple(map(str, range(n))), edges, edges, tuple(map(str, group)))
    problem = Problem(largest, "diameter", include=list(map(str, include)), max_per_group=cap)
    assert list(steps(instance, problem, pace))[-1].status == "optimal"
    assert list(steps(instance, replace(problem, p=largest + 1), pace))[-1].status == "infeasible"
