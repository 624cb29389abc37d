from itertools import permutations

import numpy as np
import pytest

import compactloc
from compactloc.inputs.loading import load_and_inspect, load_instance
from compactloc.model.distances import triangles
from compactloc.model.distances.triangles import triangles_of
from compactloc.model.problem import Problem
from compactloc.running.threads import run_search

BROKEN = [[0, 1, 9], [1, 0, 1], [9, 1, 0]]
ROUNDED = [[0, 1, 3], [1, 0, 1], [3, 1, 0]]


@pytest.fixture
def checks(monkeypatch):
    made, check = [], triangles._check
    monkeypatch.setattr(triangles, "_check", lambda distance: made.append(distance) or check(distance))
    return made


@pytest.mark.parametrize("seed", range(40))
def test_it_is_said_to_hold_exactly_when_every_triangle_does(seed, monkeypatch):
    monkeypatch.setattr(triangles, "_BLOCK_CELLS", 12)
    values = np.random.default_rng(seed).choice(
        [1, 2, 3, 5, np.inf], (5, 5), p=[0.15, 0.72, 0.07, 0.03, 0.03]
    )
    cost = load_instance(np.triu(values, 1)).cost
    table = cost.values
    slack = [
        s
        for s in (0, 1)
        if all(table[a, c] <= table[a, b] + table[b, c] + s for a, b, c in permutations(range(5), 3))
    ]
    assert triangles_of(cost).hold == {2: True, 1: None, 0: False}[len(slack)]
    assert not cost.metric


def test_the_last_bit_is_no_breach_and_nor_is_a_pair_with_no_detour():
    assert triangles_of(load_instance([[0, 0.1, 0.8], [0.1, 0, 0.7], [0.8, 0.7, 0]]).cost).hold
    assert triangles_of(load_instance([1, None, None, None, None, 1]).cost).hold
    assert triangles_of(load_instance([1, 2, None]).cost).hold is False


@pytest.mark.parametrize(("scale", "unit"), [(1, "1"), (100, "0.01")])
def test_rounding_is_no_breach_but_earns_no_guarantee(scale, unit):
    rows = np.array(ROUNDED) / scale
    report = compactloc.inspect(rows)["cost"]
    assert (report["metric"], report["worst_violation"]) == (None, None)
    result = compactloc.solve(rows, p=2, method="paper")
    assert result.guarantee is None
    assert any(note.endswith(f"up to rounding by {unit}.") for note in result.notes)


def test_too_many_sites_to_check_are_never_called_metric():
    line = np.arange(triangles.FULL_CHECK_SITES + 1)
    report = compactloc.inspect(np.abs(line[:, None] - line))["cost"]
    assert report["metric"] is None
    assert "too many to check" in report["triangles"]


def test_exact_and_an_upload_neither_check_nor_mention_it(checks):
    result = compactloc.solve(BROKEN, p=2)
    lines = load_and_inspect(BROKEN, triangles=False)[1].lines()
    assert not checks
    assert "triangle" not in f"{result.notes} {lines}"


def test_paper_checks_an_instance_once_and_names_the_breach(checks):
    instance = load_instance(BROKEN, sites=["a", "b", "c"])
    for problem in (
        Problem(2, method="paper"),
        Problem(2, method="paper", exclude=("a",)),
        Problem(3, method="paper"),
    ):
        assert any(
            "'a' to 'c' is 9, but is 2 through 'b'" in note for note in run_search(instance, problem).notes
        )
    assert checks == [instance.cost]


def test_paper_gives_its_guarantee_on_a_table_that_passes():
    assert compactloc.solve([1, 2, 2], p=2, method="paper").guarantee
