"""A job with one answer: the placement with its best fit and its alternatives, or why there is none."""

import math
from functools import partial

from compactloc.drivers.alternatives import with_alternatives
from compactloc.drivers.answers import answer
from compactloc.drivers.inquiry import OWN, Inquiry
from compactloc.drivers.reasons import explain
from compactloc.portfolio.best_fit import best_fit
from compactloc.rounds.memo import Memo
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules.compiling import objective_of


def answer_job(inquiry: Inquiry) -> RawResult:
    best, space = answer(inquiry, OWN), inquiry.space
    if best.bound == math.inf:
        return explain(inquiry, OWN)
    if best.sites is None or inquiry.open:
        return best
    if space.cluster and len(best.sites) > 1:
        best = space.derived(_fits).get(
            (*best.sites, best.bound, best.notes), partial(_best_fit, space, best)
        )
    return with_alternatives(inquiry, best) if space.problem.alternatives else best


def _best_fit(space: SearchSpace, best: RawResult) -> RawResult:
    assert space.cluster is not None and best.sites is not None
    return best_fit(space.cluster.take(space.sites), objective_of(space).at_size(len(best.sites)), best)


def _fits(_: SearchSpace) -> Memo:
    """Each pass comes to the same fit."""
    return Memo()
