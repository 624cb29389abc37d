"""Quick walks for a sum on a large matrix with no rules. They need no table but the matrix itself."""

import numpy as np

from compactloc.kernels.swaps import Swaps, swap_for_sum
from compactloc.model.measures import table_of
from compactloc.rules import Fixed, SiteCosts
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.walks.walkers import walkers

# A walk has so many bursts of so many swaps. Many short walks find the best region more surely than a few
# long ones.
_BURSTS, _STEPS = 4, 5000
# The others' steps on so large a table take about this long, however short their turns.
_LEAST_SECONDS = 0.25
# How much a walk's start leans to the best placement: wholly, in part, or not at all.
_LEANINGS = (1, 0.5, 0.2, 0, 0)


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    _walk(context)
    while not (context.spent() and (context.elapsed > _LEAST_SECONDS or context.halted())):
        _walk(context)
    return walkers(branches)


def _walk(context: SliceContext) -> None:
    """The first starts from the best totals."""
    model, random = context.model, context.random
    table, sign = table_of(model.cost), -1.0 if model.maximize else 1.0
    own = sign * model.site_costs.values if model.site_costs else np.zeros(model.size)
    if context.best:
        rank = random.random(model.size)
        rank[list(context.best.sites)] -= random.choice(_LEANINGS)
    else:
        rank = own + sign * table.mean(axis=1) * model.p
    rank[model.fixed] = -np.inf
    members = np.isin(np.arange(model.size), np.argsort(rank)[: model.p])
    walk = Swaps(members, rank == -np.inf, own + sign * (members @ table), np.zeros(2), members.copy())
    for _ in range(_BURSTS):
        if not context.halted():
            swap_for_sum(table, sign, walk, _STEPS, int(random.integers(1 << 30)))
    context.offer(np.flatnonzero(walk.best))


SWAPS = Subsolver(name="swaps", work=_work, understands=(Fixed, SiteCosts))
