"""Models that turn a job's question around, so that its delay is what counts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from compactloc.drivers.inquiry import Inquiry
from compactloc.model.problem import Measure
from compactloc.portfolio.state import SearchState
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Limit, Model, Separation, SiteCosts
from compactloc.rules.compiling import having_values, indifferent


class Found(NamedTuple):
    """A placement, or a proof that there is `none`, or so far neither."""

    sites: Sequence[int]
    none: bool

    @classmethod
    def within(cls, state: SearchState, limit: float) -> "Found":
        """What a search has shown of placements within a limit on its value."""
        sites = state.best.sites if state.best and state.value <= limit else ()
        # Its bound is about sums that are added up in another order.
        return cls(sites, not sites and state.bound > limit + abs(limit) * 1e-12)


def least_delay(space: SearchSpace, model: Model, measure: Measure, on_cost: Limit | None = None) -> Model:
    """The least budget that the model could be given, or the least that also keeps a limit `on_cost`."""
    rules = model.without(Limit).without(SiteCosts).rules
    rules += (on_cost,) if on_cost else tuple(having_values(space, space.cost))
    return replace(model, cost=space.delay, summed=measure == "sum", maximize=False, rules=rules)


def widest_separation(space: SearchSpace, model: Model) -> Model:
    """The largest separation that a model with no budget could be given."""
    return replace(least_delay(space, model.without(Separation), "diameter"), maximize=True)


def ask_if_any(inquiry: Inquiry, name: str, model: Model, start: Sequence[int] = ()) -> Found:
    """Whether a model of p sites has any placement. That is asked of its delay where it can be."""
    space, separation = inquiry.space, model.rule(Separation)
    if model.p > 1 and (measure := model.budget_on):
        question, limit = partial(least_delay, space, model, measure), model.allowance
    elif model.p > 1 and separation:
        question, limit = partial(widest_separation, space, model), -separation.least
    else:
        question, limit = partial(indifferent, space, model), 0.0
    state = inquiry.ask(name, question, start=start, limit=limit)
    return Found.within(state, limit)
