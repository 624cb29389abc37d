"""The plain words claim no more than a result proves."""

import pytest

from compactloc.model.problem import Problem
from compactloc.model.result import Budget, Guarantee, Result
from compactloc_api.dashboard.explanation import explain
from compactloc_db import State

BUDGETED = Problem(3, max_sum=5)


def words(status, state=State.DONE, problem=BUDGETED, **fields):
    explanation = explain(state, problem, Result(status=status, notes=[], seconds=0, **fields))
    return " ".join([f"{explanation.headline}.", *explanation.sentences])


def test_a_proof_names_what_it_is_among():
    assert (
        words("optimal", problem=Problem(3)) == "Proved best. No placement of 3 sites has a lower cost sum."
    )
    assert "within the budget and your rules on sites" in words(
        "optimal", problem=Problem(3, max_sum=5, exclude=["a"])
    )


def test_a_tiny_gap_is_still_a_gap():
    said = words("feasible", objective=100, lower_bound=99.999, gap=1e-5)
    assert said.startswith("Not proved best.") and "below 99.999" in said and "a gap of 0.1%" in said


def test_a_bound_of_zero_promises_nothing():
    assert "nothing is proved" in words("feasible", objective=4, lower_bound=0, gap=1)


def test_over_budget_has_no_gap_even_where_it_meets_the_bound():
    promise = {"guarantee": Guarantee(1.5, 2), "budget": Budget("sum", 5, 9)}
    said = words("over_budget", objective=4, lower_bound=4, gap=0, **promise)
    assert "breaks the budget" in said and "1.5 times the best, and its delay at most 2 times" in said
    assert "%" not in said and "proved" not in said.lower()


def test_no_placement_found_is_not_none_exists():
    assert "without proving that there is none." in words("unknown")
    assert "It is proved that there is no placement" in words("infeasible")


@pytest.mark.parametrize("state", [State.RUNNING, State.CANCELLED, State.FAILED])
def test_an_unfinished_search_says_so(state):
    assert state.value in words("feasible", state, objective=4, lower_bound=2, gap=0.5)
    assert "ended" not in words("unknown", state)


def test_only_the_notes_may_advise_a_longer_limit():
    assert "limit" not in words("unknown") + words("feasible", objective=4, lower_bound=2, gap=0.5)


def test_a_maximum_is_put_in_its_own_direction():
    spread = Problem(3, maximize="minimum", min_separation=2)
    assert words("optimal", problem=spread).endswith("within the separation has a greater cost minimum.")
    said = words("feasible", problem=spread, objective=9, upper_bound=10, gap=0.1)
    assert (
        "cost minimum above 10, so this one falls short of the best by at most 1. That is a gap of 10%"
        in said
    )
