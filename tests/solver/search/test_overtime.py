"""A turn that is in a long step as its search ends is left behind, and nothing untrue comes of that."""

import threading

import numpy as np
import pytest

from compactloc.model import measures
from compactloc.model.distances import Matrix, Points
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import overtime, search
from compactloc.portfolio.lineup import Entry
from compactloc.rounds.memo import Memo
from compactloc.running.threads import run_search
from compactloc.subsolvers.subsolver import Subsolver, View
from tests.solver import made_up
from tests.solver.stepping import BLINK, check

LINE = Matrix(np.abs(np.subtract.outer(*[np.array([0.0, 1, 3, 7, 15])] * 2)))
INSTANCE = Instance(tuple("abcde"), LINE, LINE)


@pytest.fixture(autouse=True)
def step(monkeypatch):
    """Every model counts as large. A step that waits for this lasts as long as the test."""
    monkeypatch.setattr(overtime, "LARGE", 0)
    yield (ended := threading.Event())
    ended.set()


def only(monkeypatch, *works):
    made = (
        Subsolver(name=f"{at}", work=work, understands=(), exhaustive=True) for at, work in enumerate(works)
    )
    entries = list(map(Entry, made))
    monkeypatch.setattr(search, "lineup", lambda _: entries)


@pytest.mark.parametrize("by_stop", [False, True])
def test_the_answer_has_what_the_turn_found_and_proved_and_no_more(by_stop, step, monkeypatch):
    stop = threading.Event()

    def work(context, _):
        context.offer([1, 3])
        context.claim(0.5)
        if by_stop:
            stop.set()
        step.wait()
        return []

    only(monkeypatch, work)
    result = run_search(INSTANCE, Problem(2, time_limit=600 if by_stop else 0.01), stop=stop)
    assert overtime.any_left_behind()
    assert (result.status, result.sites, result.lower_bound) == ("feasible", ["b", "d"], 1)


def test_a_turn_may_be_left_while_its_model_is_made(step, monkeypatch):
    def slow_view(model, subsolver):
        if subsolver.name == "1":
            step.wait()
        return View(model, subsolver)

    only(monkeypatch, lambda context, branches: context.offer([1, 3]) and branches, lambda *_: [])
    monkeypatch.setattr(search, "View", slow_view)
    result = run_search(INSTANCE, Problem(2, time_limit=0.5))
    assert (result.status, result.sites, result.lower_bound) == ("feasible", ["b", "d"], 0)


def test_a_first_placement_is_waited_for(step, monkeypatch):
    monkeypatch.setattr(overtime, "PATIENCE_SECONDS", 0)
    only(monkeypatch, lambda context, branches: step.wait(0.7) or (context.offer([1, 3]) and branches))
    assert run_search(INSTANCE, Problem(2, time_limit=0.01)).sites == ["b", "d"]


def test_an_error_on_the_turns_thread_reaches_the_caller(monkeypatch):
    only(monkeypatch, lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_search(INSTANCE, Problem(2))


@pytest.mark.parametrize("budget", made_up.BUDGETS)
def test_turns_on_their_own_threads_end_rightly(budget, no_walks):
    for seed, kind in enumerate(made_up.KINDS):
        rng = np.random.default_rng(seed)
        instance = made_up.instance(rng, kind)
        check(instance, made_up.problem(rng, instance, "sum", budget, []), BLINK, seed)


def test_a_value_that_is_being_made_holds_up_no_other(step):
    memo, inside = Memo(), threading.Event()
    threading.Thread(target=memo.get, args=("slow", lambda: inside.set() or step.wait())).start()
    assert inside.wait(60) and memo.get("quick", lambda: 2) == 2


def test_a_large_placement_is_measured_once(monkeypatch):
    spots, pieces, calls = np.random.default_rng(0).random((300, 2)), measures._pieces, []
    monkeypatch.setattr(measures, "PIECE", 1000)
    monkeypatch.setattr(measures, "_pieces", lambda *given: calls.append(1) or pieces(*given))
    points, names = Points(spots), tuple(map(str, range(300)))
    problem = Problem(150, include=names[:150], exclude=names[-9:])
    result = run_search(Instance(names, points, points), problem)
    pairs = made_up.table(points)[np.triu_indices(150, 1)]
    assert (result.cost.sum, result.cost.minimum) == pytest.approx((pairs.sum(), pairs.min()))
    assert (result.cost.diameter, len(calls)) == (pairs.max(), 1)


@pytest.mark.parametrize(("reading", "spent"), [(0.2, 0), (2.5, 2), (100, 5)])
def test_reading_takes_up_to_half_of_the_time_limit(reading, spent, monkeypatch):
    left = []
    only(monkeypatch, lambda context, _: left.append(context.turn.left) or [])
    monkeypatch.setattr(search, "search_clock", lambda: 0.0)
    monkeypatch.setattr("compactloc.drivers.driving.search_clock", lambda: 0.0)
    monkeypatch.setattr("compactloc.kernels.compiler.search_clock", lambda: 0.0)
    run_search(INSTANCE, Problem(2, time_limit=10), reading=reading)
    assert left == [10 - spent]
