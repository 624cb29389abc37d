"""A slice of method paper that is paused at every chance ends as one that never is."""

import pytest

from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.rounds import TASK_PACE
from compactloc.rounds.stints import Paused, Stint
from compactloc.running.search import first_round, reduce_round, run_slice
from tests.service.workload import Alone, Case, regions, tree, undisturbed

CASES = {
    "best star": Case(regions(60), Problem(5, max_diameter=0.3, method="paper")),
    "tightest star": Case(regions(60), Problem(5, "diameter", max_sum=2.0, method="paper")),
    "sum test": Case(regions(30), Problem(5, max_sum=1.0, method="paper")),
    "sum test on a tree": Case(tree(60), Problem(6, max_sum=330, method="paper")),
    "tree pairs": Case(tree(60), Problem(4, max_diameter=40, method="paper")),
    "tree diameter": Case(tree(60), Problem(9, "diameter", method="paper")),
    "tree probes": Case(tree(60), Problem(6, "diameter", max_sum=330, method="paper")),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_pauses_change_nothing(case, monkeypatch):
    wanted = undisturbed(case)[0].to_dict()
    # Small steps, so that small instances have many.
    monkeypatch.setattr("compactloc.subsolvers.trees.solver.QUOTA", 1)
    monkeypatch.setattr("compactloc.subsolvers.stars.PIECE", 30)
    monkeypatch.setattr("compactloc.paper.best_star.PIECE", 30)
    instance, problem, pauses = case.instance, case.problem, 0
    step = first_round(instance.shape, problem, TASK_PACE)
    while not isinstance(step, Result):
        bookmark, outcome = "", None
        while outcome is None:
            stint = Stint(Alone(), 0, bookmark)
            try:
                outcome = stint.whole(run_slice(instance, problem, step, range(step.units), stint))
            except Paused as pause:
                bookmark, pauses = pause.bookmark, pauses + 1
        step = reduce_round(instance, problem, step, [outcome])
    assert pauses and step.to_dict() | {"seconds": 0} == wanted | {"seconds": 0}
