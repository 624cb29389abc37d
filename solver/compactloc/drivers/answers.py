"""The best placement under a job's rules, and perhaps some more: of p sites, or of as many as is best."""

import math
from dataclasses import replace
from functools import partial

from compactloc.drivers.groups import bound_by_groups
from compactloc.drivers.inquiry import Inquiry
from compactloc.drivers.questions import Found, least_delay, widest_separation
from compactloc.drivers.sizes import settle_size, size_bound
from compactloc.portfolio.state import SearchState
from compactloc.rounds.raw_result import RawResult
from compactloc.rules import Model, Rule, Separation
from compactloc.rules.compiling import model_of, objective_of

# A search that has no placement after this long gets help.
_PATIENCE_SECONDS = 0.05
# If the number of sites is not proved within this share of the time, the objective's search starts beside it.
_NUMBER_ALONE = 0.7


def answer(inquiry: Inquiry, name: str, also: tuple[Rule, ...] = (), bound: float = -math.inf) -> RawResult:
    """The answer so far to the job's question with some rules `also`, of which a `bound` may be known."""
    problem, make = inquiry.space.problem, partial(_with, model_of(inquiry.space), also)
    own = inquiry.ask(name, make, problem.max_gap, inquiry.start)
    if bound > own.bound and not own.over:
        inquiry.tell(name, (), bound)
    if isinstance(problem.p, int):
        if not own.over and own.best is None and own.seconds > _PATIENCE_SECONDS:
            _seek_placement(inquiry, name)
        elif not own.over and own.best:
            bound_by_groups(inquiry, name)
        return _so_far(own)
    settle_size(inquiry, name, make, problem.p, problem.max_gap)
    if problem.p == "any" or own.infeasible:
        return _so_far(own)
    found = replace(
        _so_far(own), bound=-math.inf, p_bound=size_bound(model_of(inquiry.space), problem.p, own.bound)
    )
    due = not inquiry.open or inquiry.seconds > _NUMBER_ALONE * problem.time_limit
    if not (problem.minimize and found.sites and due):
        return found
    sized = _with(objective_of(inquiry.space), also).at_size(len(found.sites))
    best = _so_far(inquiry.ask(f"{name} best of {sized.p}", lambda: sized, problem.max_gap, found.sites))
    return replace(best, p_bound=found.p_bound, notes=found.notes or best.notes)


def _with(model: Model, rules: tuple[Rule, ...]) -> Model:
    return replace(model, rules=(*model.rules, *rules)) if rules else model


def _so_far(state: SearchState) -> RawResult:
    sites = state.best.sites if state.best else None
    return RawResult(sites=sites, bound=state.bound, notes=(state.note,) if state.note else ())


def least_budget(inquiry: Inquiry, name: str, model: Model) -> SearchState:
    measure = inquiry.space.problem.budget_on
    assert measure is not None
    return inquiry.ask(f"{name} least budget", partial(least_delay, inquiry.space, model, measure))


def _seek_placement(inquiry: Inquiry, name: str) -> None:
    """Ask beside it for the least budget or the widest separation. That fits, or shows that nothing does."""
    model = inquiry.open[name].model
    if model.budget_on:
        aside, found = (
            f"{name} least budget",
            Found.within(least_budget(inquiry, name, model), model.allowance),
        )
    elif separation := model.rule(Separation):
        aside = f"{name} widest separation"
        widest = inquiry.ask(aside, partial(widest_separation, inquiry.space, model))
        found = Found.within(widest, -separation.least)
    else:
        return
    if found.none or found.sites:
        inquiry.drop(aside)
        inquiry.tell(name, found.sites, math.inf if found.none else -math.inf)
