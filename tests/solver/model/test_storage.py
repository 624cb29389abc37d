"""Instances as bytes, and rounds as JSON."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from compactloc import CompactlocError
from compactloc.model import storage
from compactloc.model.distances import Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.model.storage import dump_instance, restore_instance
from compactloc.rounds.rounds import Round
from compactloc.running.threads import run_search
from tests.solver import made_up
from tests.solver.stepping import steps_from

# Written by the release that brought in each format. Never write these files again.
STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("kind", made_up.KINDS)
def test_an_instance_comes_back_whole_and_its_id_follows_its_content(kind):
    for seed in range(5):
        instance = made_up.instance(np.random.default_rng(seed), kind)
        instance = replace(instance, positions=np.ones((len(instance.sites), 2)), notes=("São Paulo",))
        id_, data = dump_instance(instance)
        restored = restore_instance(data)
        assert (restored.sites, restored.groups, restored.notes) == (
            instance.sites,
            instance.groups,
            instance.notes,
        )
        assert (restored.shape, restored.delay is restored.cost) == (
            instance.shape,
            instance.delay is instance.cost,
        )
        assert np.array_equal(made_up.table(restored.cost), made_up.table(instance.cost))
        assert np.array_equal(made_up.table(restored.delay), made_up.table(instance.delay))
        assert dump_instance(restored)[0] == id_ != dump_instance(replace(instance, groups=None))[0]


def test_format_1_still_opens():
    first, second = (
        restore_instance((STORED / f"1-{name}.npz").read_bytes()) for name in ("matrix-points", "tree")
    )
    assert (first.sites, first.groups, first.notes) == (("a", "b", "ç"), ("x", None, "x"), ("made up",))
    assert made_up.table(first.cost).tolist() == [[0, 1, np.inf], [1, 0, 2.5], [np.inf, 2.5, 0]]
    assert made_up.table(first.delay).tolist() == [[0, 5, 1], [5, 0, 4], [1, 4, 0]]
    assert (first.cost.metric, first.delay.metric, first.positions.tolist()) == (
        False,
        True,
        [[0, 1], [2, 3], [4, 5]],
    )
    assert (made_up.table(second.cost).tolist(), second.delay is second.cost) == ([[0, 3], [3, 0]], True)


def test_a_later_format_is_refused(monkeypatch):
    points = Points(np.eye(2), "cosine")
    _, data = dump_instance(Instance(("a", "b"), points, points, has_cost=False))
    monkeypatch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION - 1)
    with pytest.raises(CompactlocError, match="later release"):
        restore_instance(data)


def unfinished_on(kind):
    """The instances that the stored rounds were about."""
    at = np.arange(13)
    if kind == "tree":
        cost, delay = (Tree(at // 2 - (at == 0), (at * step % 7 + 1.0) * (at > 0), at) for step in (3, 5))
    else:
        cost, delay = (Points(np.column_stack([at, at * step % 13.0]), metric=True) for step in (5, 7))
    return Instance(tuple(map(str, at)), cost, delay)


@pytest.mark.parametrize("line", (STORED / "1-rounds.jsonl").read_text().splitlines(), ids=lambda _: "")
def test_a_stored_round_goes_on_to_the_undisturbed_answer(line):
    stored = json.loads(line)
    instance, problem = unfinished_on(stored["on"]), Problem.from_dict(stored["problem"])
    *_, resumed = steps_from(Round.from_dict(stored["round"]), instance, problem)
    fresh = run_search(instance, problem)
    assert resumed.status == fresh.status
    assert (resumed.objective or resumed.min_budget) == pytest.approx(fresh.objective or fresh.min_budget)
