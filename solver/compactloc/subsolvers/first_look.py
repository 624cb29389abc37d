"""What counting settles before any search. The other subsolvers rely on its having been done."""

import math

import numpy as np

from compactloc.rules import Candidate, Model, Rule
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver


def _work(context: SliceContext, _: list[Branch]) -> list[Branch]:
    model = context.model
    if not model.p:
        context.claim(_most_gain(model))
    elif len(model.fixed) == model.p:
        only = model.placement(model.fixed)
        context.offer(model.fixed)
        context.claim(only.value if only else math.inf)
    elif model.p == 1:
        context.claim(_best_single(context))
    elif model.most_sites < model.p or not _fixed_sites_fit(model):
        context.claim(math.inf)
    elif not model.maximize:
        # No pair costs less than a separation of the same distance.
        context.claim(model.nearest * (model.spacing is model.cost) * (model.pairs if model.summed else 1))
    return []


def _most_gain(model: Model) -> float:
    """Where only sites count, a placement has at best the cheapest, and as many as the rows have room for."""
    if not model.site_costs or model.has_pair_costs or model.maximize:
        return -math.inf
    room = min((side.most_sites() for side in model.sides), default=model.size)
    return math.fsum(np.sort(np.minimum(model.site_costs.values, 0))[:room])


def _best_single(context: SliceContext) -> float:
    model, fits = context.model, np.ones(context.model.size, bool)
    for side in model.sides:
        unmet = side.most < 0
        fits &= (side.weight <= side.most[side.row]) & (unmet[side.row] == unmet.sum())
    values = model.site_costs.values if model.site_costs else np.zeros(model.size)
    order = np.argsort(-values if model.maximize else values, kind="stable")
    return context.value if any(context.offer([site]) for site in order[fits[order]]) else math.inf


def _fixed_sites_fit(model: Model) -> bool:
    if len(model.fixed) < 2:
        return True
    candidate = Candidate(np.sort(model.fixed))
    has_costs = math.isfinite(candidate.measures(model.cost).sum)
    return has_costs and all(rule.holds(candidate) for rule in model.rules if rule.hereditary)


FIRST_LOOK = Subsolver(name="first look", work=_work, understands=(Rule,))
