"""What the portfolio makes of what subsolvers tell it, and how drivers put its answers together."""

import math
from dataclasses import replace

import numpy as np
import pytest

from compactloc.drivers import answers
from compactloc.model.distances import Matrix, Points
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import lineup, search
from compactloc.rounds.proof import FalseBoundError
from compactloc.rounds.raw_result import RawResult, to_result
from compactloc.rounds.rounds import TASK_PACE, Incumbent, Round
from compactloc.rules import Budget, Fixed, Model, Rule, Separation
from compactloc.running.search import best_so_far, first_round, reduce_round, run_slice
from compactloc.subsolvers import slabs
from compactloc.subsolvers.subsolver import Subsolver
from tests.solver import made_up
from tests.solver.search import forcing
from tests.solver.stepping import BLINK, Alone, check, steps, steps_from

LINE = Matrix(np.abs(np.subtract.outer(*[np.array([0.0, 1, 3, 7, 15])] * 2)))
MODEL = Model(p=2, cost=LINE, summed=True)
INSTANCE = Instance(tuple("abcde"), LINE, LINE)


def saying(act, **declared):
    def work(context, _):
        act(context)
        return []

    return Subsolver(name="made up", work=work, understands=(), **declared)


@pytest.mark.parametrize("sites", [[0], [0, 0], [0, 1, 2], [0, 1, 1], [-1, 0], [0, 5]])
def test_a_placement_has_p_different_sites(sites):
    assert MODEL.placement(sites) is None
    assert MODEL.placement([1, 0]) == Incumbent(1.0, (0, 1))


@pytest.mark.parametrize("bound", [1.5, math.inf])
def test_a_bound_beyond_a_checked_placement_is_raised_and_is_never_a_proof(bound):
    with pytest.raises(FalseBoundError, match="bug in compactloc"):
        forcing.final_state(MODEL, saying(lambda context: context.claim(bound)), MODEL.placement([0, 1]))
    with pytest.raises(FalseBoundError):
        to_result(INSTANCE, Problem(2), RawResult(sites=[0, 1], bound=bound), 0.0)


def test_a_subsolver_that_ends_proves_nothing_unless_it_is_exhaustive():
    worse = MODEL.placement([0, 2])
    assert not forcing.final_state(MODEL, saying(lambda _: None), worse).proved
    gave_up = forcing.final_state(MODEL, saying(lambda context: context.give_up(1), exhaustive=True), worse)
    assert (gave_up.proved, gave_up.bound) == (False, 1)


def test_a_subsolver_gets_only_what_it_understands_and_its_candidates_are_checked():
    model, given = replace(MODEL, rules=(Fixed(np.array([0])), Separation(replace(LINE), 2))), []
    offering = saying(
        lambda context: given.append(context.model.rules) or context.offer([0, 1]), exhaustive=True
    )
    state = forcing.final_state(model, replace(offering, understands=(Fixed, Budget)))
    assert given == [model.rules[:1]]
    assert (state.best, state.bound, state.proved) == (None, 1, False)


def test_a_kind_of_rule_that_no_subsolver_knows_is_kept_all_the_same():
    class NotBoth(Rule):
        def holds(self, choice):
            return not {0, 1} <= set(choice.sites)

    state = forcing.final_state(replace(MODEL, rules=(NotBoth(),)), lineup.TABLE, MODEL.placement([0, 2]))
    assert not state.proved and state.best.sites != (0, 1) and state.bound == 1


@pytest.mark.parametrize("rule", ["max_sum", "max_diameter", "min_separation"])
def test_a_question_with_no_placement_gets_one_or_its_verdict_from_the_one_asked_beside_it(rule, monkeypatch):
    entries = search.lineup
    helpless = lineup.Entry(Subsolver(name="helpless", work=lambda _, branches: branches, understands=()))
    monkeypatch.setattr(answers, "_PATIENCE_SECONDS", 0)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        cost, delay = (Matrix(made_up.symmetric(1 + rng.random((8, 8)))) for _ in range(2))
        monkeypatch.setattr(
            search,
            "lineup",
            lambda model, cost=cost: [helpless] if model.cost is cost and model.rules else entries(model),
        )
        instance, turned_round = (
            Instance(tuple("abcdefgh"), cost, delay),
            Instance(tuple("abcdefgh"), delay, delay),
        )
        asked = (
            Problem(4, maximize="minimum")
            if rule == "min_separation"
            else Problem(4, rule.removeprefix("max_"))
        )
        edge = made_up.optimum(made_up.placements(turned_round, asked), asked)
        problem = Problem(4, **{rule: edge * (1 + seed % 2 * (1e-6 if asked.maximize else -1e-6))})
        rounds = steps(instance, problem, BLINK)
        known = (best_so_far(instance, problem, one) if isinstance(one, Round) else one for one in rounds)
        status = next(result.status for result in known if result.status != "unknown")
        assert status == ("infeasible" if seed % 2 else "feasible"), seed


@pytest.mark.parametrize("budget", made_up.BUDGETS)
def test_questions_that_are_open_side_by_side_end_rightly(budget, monkeypatch, no_walks):
    monkeypatch.setattr(answers, "_PATIENCE_SECONDS", 0)
    for seed in range(18):
        rng = np.random.default_rng(seed)
        instance = made_up.instance(rng, list(made_up.KINDS)[seed % 6])
        check(instance, made_up.problem(rng, instance, "sum", budget, ["min_separation"]), BLINK, seed)


def test_a_round_whose_slices_are_not_all_there_proves_nothing(no_walks):
    values = Matrix(made_up.symmetric(np.random.default_rng(0).random((12, 12))))
    instance, problem = Instance(tuple("abcdefghijkl"), values, values), Problem(5)
    round_ = next(step for step in steps(instance, problem, BLINK) if step.units > 4)
    after = reduce_round(instance, problem, round_, [run_slice(instance, problem, round_, range(2), Alone())])
    assert (
        after.state["searches"]["own"]["seats"]["table"] == round_.state["searches"]["own"]["seats"]["table"]
    )


def test_a_round_of_an_earlier_release_starts_again_from_its_placement_but_not_its_bound():
    problem, state = Problem(2, time_limit=1), {"best": [3.0, [0, 2]], "bound": 3.0, "open": "unreadable"}
    old = first_round(INSTANCE.shape, problem, TASK_PACE).then(state=state, units=7, seconds=0.99)
    so_far = best_so_far(INSTANCE, problem, old)
    assert (so_far.status, so_far.sites, so_far.lower_bound) == ("feasible", ["a", "c"], 0)
    again = reduce_round(
        INSTANCE, problem, old, [{"found": {"best": [2.0, [1, 2]]}, "seconds": 0, "ended": 0}]
    )
    assert isinstance(again, Round) and best_so_far(INSTANCE, problem, again).sites == ["b", "c"]
    *_, result = steps_from(again, INSTANCE, problem)
    assert (result.status, result.sites) == ("optimal", ["a", "b"])


@pytest.mark.parametrize("rule", ["cosine", "euclidean"])
@pytest.mark.parametrize("summed", [True, False])
def test_slabs_give_the_least_star_from_a_few_of_the_pairs(rule, summed, monkeypatch):
    rng, looked, spokes = np.random.default_rng(0), [], slabs._spokes
    points = Points(rng.normal(size=(8, 64))[np.arange(400) % 8] + 0.3 * rng.normal(size=(400, 64)), rule)
    model, nearest = Model(p=10, cost=points, summed=summed), np.sort(made_up.table(points))[:, 1:10]
    monkeypatch.setattr(slabs, "_CELLS", 12)
    monkeypatch.setattr(slabs, "_spokes", lambda *given: looked.append(len(given[2])) or spokes(*given))
    state = forcing.final_state(model, slabs.SLABS, model.placement(range(0, 80, 8)))
    least = 5 * nearest.sum(axis=1).min() if summed else nearest[:, -1].min()
    assert least * 0.99 < state.bound <= least and max(looked) == 50
