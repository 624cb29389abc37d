"""Long walks for a sum on a large matrix with no rules. They need no table but the matrix itself."""

import numpy as np

from compactloc.kernels.swaps import Swaps, swap_for_sum
from compactloc.model.measures import table_of
from compactloc.rules import Fixed, SiteCosts
from compactloc.subsolvers.branches import Branch, Root
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.walks.walkers import walkers

# A burst of swaps looks at so many sites, which takes about 30 ms. A walk has at least so many bursts.
_LOOKS, _LEAST_BURSTS = 20_000_000, 8


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    """The first walk starts from the best totals, and later ones from the best placement or a part of it."""
    model, random = context.model, context.random
    table, sign = table_of(model.cost), -1.0 if model.maximize else 1.0
    own = sign * model.site_costs.values if model.site_costs else np.zeros(model.size)
    if isinstance(branches[0], Root) or not context.best:
        rank = own + sign * table.mean(axis=1) * model.p
    else:
        rank = random.random(model.size)
        rank[list(context.best.sites)] -= random.choice([1, 1, 0.8, 0.5, 0])
    rank[model.fixed] = -np.inf
    members = np.argsort(rank)[: model.p]
    link = own + sign * (np.bincount(members, minlength=model.size).astype(float) @ table)
    walk, bursts = Swaps(members, len(model.fixed), link, np.zeros(2), members.copy()), 0
    while not (context.halted() or (bursts >= _LEAST_BURSTS and context.spent())):
        swap_for_sum(table, sign, walk, _LOOKS // model.size, int(random.integers(1 << 30)))
        bursts += 1
    context.offer(walk.best)
    return walkers(branches)


SWAPS = Subsolver(name="swaps", work=_work, understands=(Fixed, SiteCosts))
