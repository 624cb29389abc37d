"""Models that turn a job's question around, so that its delay is what counts."""

from dataclasses import replace

from compactloc.model.problem import Measure
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Limit, Model, Separation, SiteCosts
from compactloc.rules.compiling import having_values


def least_delay(space: SearchSpace, model: Model, measure: Measure, on_cost: Limit | None = None) -> Model:
    """The least budget that the model could be given, or the least that also keeps a limit `on_cost`."""
    rules = model.without(Limit).without(SiteCosts).rules
    rules += (on_cost,) if on_cost else tuple(having_values(space, space.cost))
    return replace(model, cost=space.delay, summed=measure == "sum", maximize=False, rules=rules)


def widest_separation(space: SearchSpace, model: Model) -> Model:
    """The largest separation that a model with no budget could be given."""
    return replace(least_delay(space, model.without(Separation), "diameter"), maximize=True)
