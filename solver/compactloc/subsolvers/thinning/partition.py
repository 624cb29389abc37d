"""A first bound on thinning: the sites are parted into cliques of bars, and each can give only its best."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.independent import split_into_cliques
from compactloc.rules import Model, Reach, Separation, SiteCosts
from compactloc.subsolvers.bars import affordable, as_graph, bars_among, indexed, near_together
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import least_length
from compactloc.subsolvers.subsolver import Subsolver

_MOST_CELLS = 2**20  # along an axis, so that a cell's number fits in 64 bits
_LONGEST_STRETCH = 4000


def _by_grid(model: Model) -> Ints | None:
    """Each site's cell, in a grid so fine that any two sites of a cell are barred. None if there is none."""
    if not (found := indexed(model)):
        return None
    points, rule = found
    width = least_length(points, rule.least) / points.spots.shape[1] ** (1 / points.norm) * (1 - 1e-6)
    away = points.spots - points.spots.min(axis=0)
    if not away.max() < width * _MOST_CELLS:
        return None
    cells = (away / width).astype(np.int64) @ _MOST_CELLS ** np.arange(away.shape[1])
    return np.unique(cells, return_inverse=True)[1]


@dataclass(frozen=True)
class Stretches(Branch):
    """All placements. The first `done` sites, in the order with this `mark`, are worth at best `least`."""

    mark: int
    done: int = 0
    least: float = 0.0


def _least(values: Floats, clique: Ints) -> float:
    best = np.zeros(len(values))
    np.minimum.at(best, clique, values)
    return math.fsum(best)


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    """With no grid, the cliques come from stretches of sites, so short that all their bars can be listed."""
    model, now = context.model, branches[0]
    assert model.site_costs is not None
    values = model.site_costs.values
    if (cells := _by_grid(model)) is not None:
        context.claim(_least(values, cells))
        return []
    # Another machine's rounding can give another order.
    mark = zlib.crc32((order := model.derived(near_together)).tobytes())
    done, least = (now.done, now.least) if isinstance(now, Stretches) and now.mark == mark else (0, 0.0)
    length = max(2, min(affordable(model) ** 2 // model.size // 2, _LONGEST_STRETCH))
    while len(sites := order[done : done + length]):
        least += _least(values[sites], split_into_cliques(as_graph(bars_among(model, sites))))
        done += len(sites)
        if context.spent():
            break
    context.claim((least + math.fsum(np.minimum(values[order[done:]], 0))) * (1 + 1e-11))
    return [Stretches(now.bound, mark, done, least)] if done < model.size else []


PARTITION = Subsolver(name="partition", work=_work, understands=(Reach, Separation, SiteCosts))
