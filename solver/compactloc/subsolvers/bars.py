"""The pairs that cannot be chosen together, as a graph and as cliques that cover it."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from compactloc.kernels.arrays import FINITE_MAX, Flags, Ints
from compactloc.kernels.independent import Graph, cover_by_cliques
from compactloc.rules import Model

# More sites than this are not compared pair by pair.
_MOST_COMPARED = 3000


def barred(model: Model, rows: Ints, columns: Ints) -> Flags:
    """Which pairs no placement has. A site is not barred with itself."""
    delay = model.delay.block(rows, columns)
    found = delay > (min(model.allowance, FINITE_MAX) if model.budget_on != "sum" else FINITE_MAX)
    if model.cost is not model.delay:
        found |= model.cost.block(rows, columns) == math.inf
    if model.nearest:
        found |= (
            delay if model.spacing is model.delay else model.spacing.block(rows, columns)
        ) < model.nearest
    found &= rows[:, None] != columns
    return found


def bars_among(model: Model, sites: Ints) -> Any:
    """Rows, by place among the sites, of which a placement has at most one each. They may miss some bars."""
    if len(sites) > _MOST_COMPARED:
        return sparse.csr_array((0, len(sites)))
    return cliques_of(sparse.csr_array(barred(model, sites, sites)))


def as_graph(joined: Any) -> Graph:
    return Graph(joined.indptr.astype(np.int64), joined.indices.astype(np.int32))


def cliques_of(joined: Any) -> Any:
    starts, members = cover_by_cliques(as_graph(joined), 2 * joined.nnz + 2)
    return sparse.csr_array((np.ones(len(members)), members, starts), (len(starts) - 1, joined.shape[0]))
