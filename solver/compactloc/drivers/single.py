"""A job with one answer: its own question, a way to a first placement, and the reasons if there is none."""

import math
from functools import partial

from compactloc.drivers.alternatives import with_alternatives
from compactloc.drivers.clash import name_clash
from compactloc.drivers.inquiry import OWN, Inquiry
from compactloc.drivers.questions import least_delay, widest_separation
from compactloc.drivers.reasons import blame_separation, why_none
from compactloc.portfolio.best_fit import best_fit
from compactloc.portfolio.state import SearchState
from compactloc.rounds.memo import Memo
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Model, Separation
from compactloc.rules.compiling import model_of

# A search that has no placement after this long gets help.
_PATIENCE_SECONDS = 0.05
_LEAST_BUDGET = "least budget"


def answer_job(inquiry: Inquiry) -> RawResult:
    best, space = answer(inquiry, OWN), inquiry.space
    if best.sites is None or not inquiry.states[OWN].over:
        return best
    model = model_of(space)
    if space.cluster:
        best = space.derived(_fits).get(tuple(best.sites), partial(_best_fit, space, model, best))
    return with_alternatives(inquiry, model, best) if space.problem.alternatives else best


def _best_fit(space: SearchSpace, model: Model, best: RawResult) -> RawResult:
    assert space.cluster is not None
    return best_fit(space.cluster.take(space.sites), model, best)


def _fits(_: SearchSpace) -> Memo:
    """Each pass comes to the same fit."""
    return Memo()


def answer(inquiry: Inquiry, name: str) -> RawResult:
    """The answer so far to the job's question, which is asked under this name."""
    space = inquiry.space
    own = inquiry.ask(name, partial(model_of, space), space.problem.max_gap, inquiry.start)
    if not own.over and own.best is None and own.seconds > _PATIENCE_SECONDS:
        _seek_placement(inquiry, name)
    if own.infeasible:
        return _explain(inquiry)
    return RawResult(
        sites=own.best.sites if own.best else None, bound=own.bound, notes=(own.note,) if own.note else ()
    )


def _seek_placement(inquiry: Inquiry, name: str) -> None:
    """Ask beside it for the least budget or the widest separation. That fits, or shows that nothing does."""
    space, problem = inquiry.space, inquiry.space.problem
    if problem.budget_on:
        aside, found, limit = _LEAST_BUDGET, _least_budget(inquiry), problem.allowance
    elif problem.nearest:
        aside, limit = "widest separation", -problem.nearest
        found = inquiry.ask(aside, lambda: widest_separation(space, model_of(space)))
    else:
        return
    # Its bound is about sums that are added up in another order.
    beyond = found.bound > limit + abs(limit) * 1e-12
    sites = found.best.sites if found.best and found.value <= limit else ()
    if beyond or sites:
        inquiry.drop(aside)
        inquiry.tell(name, sites, math.inf if beyond else -math.inf)


def _least_budget(inquiry: Inquiry) -> SearchState:
    space, measure = inquiry.space, inquiry.space.problem.budget_on
    assert measure is not None
    return inquiry.ask(_LEAST_BUDGET, lambda: least_delay(space, model_of(space), measure))


def _explain(inquiry: Inquiry) -> RawResult:
    """No placement fits. Which budget would, and is the separation the cause?"""
    problem, model = inquiry.space.problem, model_of(inquiry.space)
    least, min_budget = _least_budget(inquiry) if problem.budget_on else None, None
    if least and least.best and least.proved:
        min_budget = least.value / (problem.pairs if problem.max_mean is not None else 1)
    if problem.has_limits or problem.segment:
        budget = [] if min_budget is None else [f"The least budget that works is {min_budget:.10g}."]
        return RawResult(bound=math.inf, min_budget=min_budget, notes=(name_clash(inquiry), *budget))
    reason = why_none(problem, model, min_budget, any_at_all=bool(least and not least.infeasible))
    if problem.nearest:
        loose = SearchState()
        if not least or least.over:
            loose = inquiry.ask("no separation", partial(model.without, Separation))
        if loose.best:
            inquiry.drop("no separation")
        reason += f" {blame_separation(loose)}"
    return RawResult(bound=math.inf, min_budget=min_budget, notes=(reason,))
