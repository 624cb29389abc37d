"""The stars' bound on a sum, straight from the values. At a large p it comes long before a table is ready.

Each star takes its own site's best values, so the bound is never worse than the best p(p - 1)/2 of all.
"""

import math

import numpy as np

from compactloc.model.measures import PIECE, table_of
from compactloc.subsolvers.branches import Branch, cut
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.stars import star_bound
from compactloc.subsolvers.subsolver import Subsolver


def _work(context: SliceContext, _: list[Branch]) -> list[Branch]:
    model = context.model
    values, sizes = model.shared(table_of, model.cost), np.empty(model.size)
    for part in cut(0, model.size, 1 + values.size // PIECE):
        rows = values[part.start : part.stop] * (-1 if model.maximize else 1)
        rows[np.isinf(rows)] = rows[np.arange(len(part)), part] = math.inf
        rows.partition(model.p - 2)
        sizes[part.start : part.stop] = rows[:, : model.p - 1].sum(axis=1)
    context.claim(star_bound(sizes, model.p, "sum") * (1 + 1e-12 if model.maximize else 1 - 1e-12))
    return []


FIRST_STARS = Subsolver(name="first stars", work=_work, understands=())
