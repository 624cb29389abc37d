"""A search run one slice at a time, with all state passed through JSON as the service does."""

import json
from dataclasses import replace

import pytest

from compactloc.portfolio import search
from compactloc.rounds.rounds import Pace, Round, slice_starts
from compactloc.running.search import best_so_far, first_round, reduce_round, run_slice
from tests.solver import made_up

# Every slice ends after one step, so every search is split and resumed.
BLINK = Pace(1e-9, 1e-9)


class Alone:
    def share(self, found):
        return found

    def stopped(self):
        return False


def as_json(value):
    return json.loads(json.dumps(value, allow_nan=False))


def steps(instance, problem, pace, units_per_task=None):
    """Every round and then the result."""
    return steps_from(
        first_round(instance.shape, problem, pace, units_per_task), instance, problem, units_per_task
    )


def steps_from(step, instance, problem, units_per_task=None):
    while isinstance(step, Round):
        yield (step := Round.from_dict(as_json(step.to_dict())))
        starts = slice_starts(step, 2, units_per_task)
        slices = [range(start, min(start + starts.step, step.units)) for start in starts]
        outcomes = [as_json(run_slice(instance, problem, step, units, Alone())) for units in slices]
        step = reduce_round(instance, problem, step, outcomes)
    yield step


def leave_out(patch, *subsolvers):
    """Searches that start from now on do without these."""
    lineup = search.lineup

    def others(model):
        entries = (entry for entry in lineup(model) if entry.subsolver not in subsolvers)
        return [one._replace(after=tuple(set(one.after) - set(subsolvers))) for one in entries]

    patch.setattr(search, "lineup", others)


def seats(round_):
    """The subsolvers' seats in the search of a job's own question."""
    return round_.state["searches"].get("own", {}).get("seats", {})


def bound_of(result, problem):
    return result.upper_bound if problem.maximize else result.lower_bound


def assert_valid_bound(result, problem, best, seed):
    bound = bound_of(result, problem)
    if best is not None and problem.maximize:
        assert bound is None or bound >= best * (1 - 1e-9), seed
    elif best is not None:
        assert bound <= best * (1 + 1e-9), seed


def check(instance, problem, pace, seed):
    """Assert that each bound on the way is valid and that the end is right. Gives the number of rounds."""
    found = made_up.placements(instance, problem)
    best = made_up.optimum(found, problem)
    *rounds, result = steps(instance, problem, pace)
    for round_ in rounds:
        assert_valid_bound(best_so_far(instance, problem, round_), problem, best, seed)
    as_json(result.to_dict())
    if best is None:
        least = min((used for _, used in found.values()), default=None)
        if least is not None and problem.max_mean is not None:
            least /= problem.pairs
        assert result.status == "infeasible", seed
        assert result.min_budget == (least and pytest.approx(least, rel=1e-9)), seed
        assert result.notes, seed
    else:
        objective, used = found[frozenset(result.sites)]
        if any("rounding leaves a gap" in note for note in result.notes):
            assert result.gap < 1e-6 and result.upper_bound >= best, seed
            result = replace(result, status="optimal", upper_bound=result.objective)
        assert result.status == "optimal", seed
        assert result.objective == bound_of(result, problem) == pytest.approx(best, rel=1e-9) == objective, (
            seed
        )
        assert used <= problem.allowance, seed
    return len(rounds)
