"""The public functions, as a program would call them."""

import doctest
import json

import networkx as nx
import numpy as np
import pytest

import compactloc
from compactloc import InputError, Result, library

COST = [[0, 1, 2, 9], [1, 0, 3, 5], [2, 3, 0, 4], [9, 5, 4, 0]]
DELAY = [[0, 8, 7, 1], [8, 0, 2, 3], [7, 2, 0, None], [1, 3, None, 0]]
NAMES = list("abcd")


def test_the_public_names():
    assert dir(compactloc) == [
        "CompactlocError",
        "InputError",
        "Result",
        "evaluate",
        "frontier",
        "inspect",
        "solve",
    ]


def test_the_docstring_examples_run():
    failed, attempted = doctest.testmod(library)
    assert (failed, attempted > 0) == (0, True)


def test_a_result_has_the_true_values_and_survives_json():
    result = compactloc.solve(np.array(COST), DELAY, sites=NAMES, p=2, max_mean=3)
    values = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert Result.from_dict(values | {"added_later": 1}) == result
    del values["notes"], values["seconds"]
    assert values == {
        "status": "optimal",
        "sites": ["b", "c"],
        "objective": 3,
        "lower_bound": 3,
        "upper_bound": None,
        "gap": 0,
        "cost": {"sum": 3, "mean": 3, "diameter": 3, "minimum": 3},
        "delay": {"sum": 2, "mean": 2, "diameter": 2, "minimum": 2},
        "budget": {"kind": "mean", "limit": 3, "used": 2},
        "guarantee": None,
        "min_budget": None,
        "p_bound": None,
        "totals": None,
        "alternatives": [],
    }


def test_a_networkx_graph_is_a_network():
    result = compactloc.solve((nx.grid_2d_graph(5, 5), "hops"), p=4)
    assert (result.status, result.objective) == ("optimal", 8)


@pytest.mark.parametrize(
    ("fields", "min_budget", "words"),
    [
        ({"p": 3, "max_diameter": 7}, 8, "No 3 sites fit max_diameter 7; the least budget that works is 8."),
        ({"p": 3, "max_mean": 1}, 4, "the least budget that works is 4."),
        ({"p": 4, "max_sum": 99}, None, "No 4 sites have a cost and a delay for each of their pairs."),
        ({"p": 3, "exclude": ["a", "b"]}, None, "Only 2 sites are left after exclude"),
        ({"p": 3, "groups": list("xxyy"), "max_per_group": 1}, None, "only 2 sites can be chosen"),
        (
            {"p": 2, "groups": list("xxyy"), "max_per_group": 1, "include": ["a", "b"]},
            None,
            "already have more",
        ),
    ],
)
def test_infeasible_says_why(fields, min_budget, words):
    result = compactloc.solve(COST, DELAY, sites=NAMES, **fields)
    assert (result.status, result.sites, result.min_budget) == ("infeasible", None, min_budget)
    assert words in result.notes[0]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"p": 1}, "p"),
        ({"p": 5}, "p"),
        ({"p": 2.5}, "p"),
        ({"p": True}, "p"),
        ({"minimize": "mean"}, "minimize"),
        ({"max_sum": -1}, "max_sum"),
        ({"max_sum": float("nan")}, "max_sum"),
        ({"max_sum": "3"}, "max_sum"),
        ({"max_sum": 1, "max_mean": 1}, "max_mean"),
        ({"gamma": 0}, "gamma"),
        ({"gamma": 2}, "gamma"),
        ({"time_limit": 0}, "time_limit"),
        ({"include": "a"}, "include"),
        ({"include": ["e"]}, "include"),
        ({"include": ["a", "b", "c"]}, "include"),
        ({"include": ["a"], "exclude": ["a"]}, "exclude"),
        ({"include": ["a"], "method": "paper"}, "include"),
        ({"max_per_group": 1}, "max_per_group"),
        ({"max_per_group": 1, "groups": list("xxyy"), "method": "paper"}, "max_per_group"),
        ({"minimize": "sum", "maximize": "sum"}, "maximize"),
        ({"maximize": "diameter"}, "maximize"),
        ({"maximize": "sum", "method": "paper"}, "maximize"),
        ({"min_separation": 1, "method": "paper"}, "min_separation"),
        ({"max_gap": 0.1, "method": "paper"}, "max_gap"),
        ({"max_gap": 1}, "max_gap"),
        ({"only": []}, "only"),
        ({"threads": 0}, "threads"),
    ],
)
def test_a_wrong_field_is_refused_by_name(fields, field):
    with pytest.raises(InputError, match=field) as refusal:
        compactloc.solve(COST, DELAY, sites=NAMES, **{"p": 2} | fields)
    assert refusal.value.field == field


def test_evaluate_scores_without_claiming_more():
    within, over = (
        compactloc.evaluate(COST, DELAY, sites=NAMES, placement=["d", "a", "b"], max_sum=most)
        for most in (12, 11)
    )
    assert (within.status, over.status) == ("feasible", "over_budget")
    assert (within.sites, within.objective, within.lower_bound, within.budget.used) == (
        ["a", "b", "d"],
        15,
        0,
        12,
    )


@pytest.mark.parametrize(
    ("placement", "words"),
    [
        (["c", "d"], "'c' and 'd' have no delay"),
        (["a", "a"], "'a' twice"),
        (["a"], "at least 2"),
        (["a", "B"], "'b'"),
    ],
)
def test_evaluate_refuses_what_is_no_placement(placement, words):
    with pytest.raises(InputError, match=words):
        compactloc.evaluate(COST, DELAY, sites=NAMES, placement=placement)


def test_frontier_and_inspect():
    points = compactloc.frontier(COST, DELAY, sites=NAMES, p=2)
    assert [(point.objective, point.delay.diameter) for point in points] == [(9, 1), (3, 2), (2, 7), (1, 8)]
    assert compactloc.inspect(COST, DELAY)["delay"]["missing_pairs"] == 1
