"""Frontiers against enumeration."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from compactloc import InputError
from compactloc.model.distances import Points
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio.lineup import FIRST_LOOK, TABLE, Entry
from compactloc.rounds.rounds import TASK_PACE, Pace
from compactloc.rules import Model
from compactloc.running.search import best_so_far
from compactloc.running.threads import run_search
from tests.solver import made_up
from tests.solver.stepping import BLINK, as_json, steps

OBJECTIVES = [("sum", None), ("diameter", None), ("sum", "sum"), ("diameter", "minimum")]


def enumerated(instance, problem):
    single = replace(problem, frontier=None, **{f"max_{problem.frontier}": 1.0})
    sign, points = -1 if problem.maximize else 1, []
    found = made_up.placements(instance, single).values()
    for delay, value in sorted((float(f"{delay:.10g}"), sign * cost) for cost, delay in found):
        if not points or value < points[-1][0] - 1e-9 * abs(points[-1][0]):
            points.append((value, delay))
    return [pytest.approx((sign * value, delay)) for value, delay in points]


def cases(count, minimize, maximize, against):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        instance = made_up.instance(rng, ["rough", "points", "tree"][seed % 3])
        sides = ["min_separation", "include", "exclude", "max_per_group"][seed % 5 :]
        yield (
            seed,
            instance,
            made_up.problem(rng, instance, minimize, None, sides, maximize=maximize, frontier=against),
        )


def points_of(result):
    return [(point.objective, point.budget.used) for point in result.frontier]


@pytest.mark.parametrize("against", ["sum", "diameter"])
@pytest.mark.parametrize(("minimize", "maximize"), OBJECTIVES)
def test_the_frontier_is_every_undominated_point(minimize, maximize, against):
    for seed, instance, problem in cases(9, minimize, maximize, against):
        expected = enumerated(instance, problem)
        for most in None, 100, 3:
            *_, result = steps(instance, replace(problem, max_points=most), TASK_PACE)
            assert {point.status for point in result.listed} == {"optimal" if expected else "infeasible"}, (
                seed
            )
            points = points_of(result)
            if most == 3 and len(expected) > 3:
                assert (len(points), points[0], points[2]) == (3, expected[0], expected[-1]), seed
                assert points[1] in expected, seed
            else:
                assert points == expected, seed
            assert result.sites == result.listed[-1].sites, seed


@pytest.mark.parametrize("against", ["sum", "diameter"])
@pytest.mark.parametrize(("minimize", "maximize"), OBJECTIVES)
def test_a_frontier_that_is_split_at_every_step_is_the_same(minimize, maximize, against, no_walks):
    for seed, instance, problem in cases(5, minimize, maximize, against):
        *rounds, result = steps(instance, problem, BLINK)
        assert points_of(result) == enumerated(instance, problem), seed
        placements = made_up.placements(instance, problem)
        for so_far in (best_so_far(instance, problem, round_) for round_ in rounds[::4]):
            assert all(
                frozenset(point["sites"]) in placements for point in as_json(so_far.to_dict())["frontier"]
            )


def test_ties_are_swept_where_there_is_no_table_to_turn(monkeypatch):
    monkeypatch.setattr(Model, "fits_one_table", False)
    entries = [Entry(FIRST_LOOK), Entry(TABLE)]
    monkeypatch.setattr("compactloc.portfolio.search.lineup", lambda model: entries[: model.p])
    for seed, instance, problem in cases(15, "diameter", "minimum", "sum"):
        assert points_of(run_search(instance, problem)) == enumerated(instance, problem), seed


def test_points_show_as_they_are_found_and_a_stop_keeps_them(monkeypatch):
    cost, delay = (Points(spots, metric=True) for spots in np.random.default_rng(0).random((2, 30, 2)))
    instance, problem = Instance(tuple(map(str, range(30))), cost, delay), Problem(4, frontier="sum")
    *rounds, whole = steps(instance, problem, Pace(1e-3, 1e-3))
    counts = [len(best_so_far(instance, problem, round_).frontier) for round_ in rounds]
    assert counts[0] == 0 and any(0 < count < len(whole.frontier) for count in counts)

    stop = threading.Event()
    monkeypatch.setattr("compactloc.running.threads._WATCH_SECONDS", 0)
    stopped = run_search(instance, problem, stop=stop, watch=lambda so_far: so_far.frontier and stop.set())
    assert 0 < len(stopped.frontier) < len(whole.frontier)
    assert "may have other or better points" in stopped.frontier[0].notes[0]


@pytest.mark.parametrize("fields", [{"method": "paper"}, {"max_sum": 1}, {"max_points": 1}])
def test_what_a_frontier_cannot_honour_is_refused(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        Problem(2, frontier="sum", **fields)
