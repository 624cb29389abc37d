"""The pairs that cannot be chosen together, as a graph and as cliques that cover it."""

import math
from typing import Any

import numpy as np

from compactloc.kernels.arrays import Flags, Ints
from compactloc.kernels.independent import Graph, cover_by_cliques
from compactloc.model.distances import Distance, Matrix, Points, Tree
from compactloc.model.measures import PIECE, effort
from compactloc.rules import Model, PairRule, Reach, Separation
from compactloc.subsolvers.gauge import has_many_axes, least_length, most_length

# A graph has at most so many bars, and takes at most so many distances in the plane to find.
MOST_BARS, MOST_LOOKS = 15_000_000, 40_000_000
_SAMPLED = 500
_MOST_CELLS = 2**20  # along an axis, so that a cell's number fits in 64 bits
# More entries than this in its rows would take long to find, and HiGHS could do nothing with them.
_MOST_ENTRIES = 200_000


def has_bars(model: Model) -> bool:
    return bool(_rules(model))


def _rules(model: Model) -> list[PairRule]:
    """A cost that may lack values bars pairs too."""
    cost, rules = model.cost, [rule for rule in model.rules if isinstance(rule, PairRule)]
    gaps = isinstance(cost, Matrix) or (isinstance(cost, Tree) and (cost.parent[1:] < 0).any())
    return [*rules, Reach(cost, math.inf)] if gaps else rules


def _indexed(model: Model) -> tuple[Points, Separation] | None:
    """The one rule, if an index can list the pairs that it bars."""
    match _rules(model):
        case [Separation(distance=Points() as points) as rule] if not has_many_axes(points):
            return points, rule
    return None


def affordable(model: Model, known: int = 0) -> int:
    """Among about how many sites all bars can be listed, besides some `known` ones that have none."""
    if indexed := _indexed(model):
        (points, rule), some = indexed, np.linspace(0, model.size - 1, _SAMPLED).astype(np.int64)
        near = points.index.query_ball_point(
            points.spots[some], most_length(points, rule.least), points.norm, return_length=True
        )
        return int(model.size * math.sqrt(2 * MOST_BARS / model.size / near.mean()))
    looks = MOST_LOOKS / sum(_effort(rule.distance) for rule in _rules(model))
    return max(1, int(math.sqrt(known**2 + 2 * looks)) - known)


def grid_cells(model: Model) -> Ints | None:
    """Each site's cell, in a grid so fine that any two sites of a cell are barred. None if there is none."""
    if not (indexed := _indexed(model)):
        return None
    points, rule = indexed
    width = least_length(points, rule.least) / points.spots.shape[1] ** (1 / points.norm) * (1 - 1e-6)
    away = points.spots - points.spots.min(axis=0)
    if not away.max() < width * _MOST_CELLS:
        return None
    cells = (away / width).astype(np.int64) @ _MOST_CELLS ** np.arange(away.shape[1])
    return np.unique(cells, return_inverse=True)[1]


def _effort(distance: Distance) -> float:
    return 0.25 if isinstance(distance, Matrix) else effort(distance)


def bars_among(model: Model, sites: Ints, known: int = 0) -> Any:
    """A sparse table of the bars, by place among the sites. The first `known` have none between them."""
    from scipy import sparse

    count = len(sites)
    if indexed := _indexed(model):
        points, rule = indexed[0].take(sites), indexed[1]
        pairs = points.index.query_pairs(most_length(points, rule.least), points.norm, output_type="ndarray")
        pieces = np.array_split(pairs, 1 + len(pairs) // PIECE)
        found = [piece[rule.bars(points.between(*piece.T))].astype(np.int32) for piece in pieces]
    else:
        step, found = max(1, PIECE // count), [np.zeros((0, 2), np.int32)]
        for start in range(known, count, step):
            below = np.tril(_barred(model, sites[start : start + step], sites[: start + step]), start - 1)
            found.append(np.add(np.argwhere(below), [start, 0], dtype=np.int32))
    ends = np.concatenate(found).T
    half = sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), (count, count))
    return half + half.T


def _barred(model: Model, rows: Ints, columns: Ints) -> Flags:
    found = np.zeros((len(rows), len(columns)), bool)
    for rule in _rules(model):
        found |= rule.bars(rule.distance.block(rows, columns))
    return found


def as_graph(bars: Any) -> Graph:
    return Graph(bars.indptr.astype(np.int64), bars.indices.astype(np.int32, copy=False))


def cliques_of(bars: Any, most_entries: float = math.inf) -> Any:
    """Rows, of which a placement has at most one site each. Where there are very many, some are missing."""
    from scipy import sparse

    starts, members = cover_by_cliques(as_graph(bars), int(min(bars.nnz + 2, most_entries)))
    return sparse.csr_array((np.ones(len(members)), members, starts), (len(starts) - 1, bars.shape[0]))


def clique_rows(model: Model, sites: Ints) -> Any:
    """The same for some sites, or no rows if their bars are too many to list."""
    from scipy import sparse

    if not has_bars(model) or len(sites) > max(2000, affordable(model)):
        return sparse.csr_array((0, len(sites)))
    return cliques_of(bars_among(model, sites), _MOST_ENTRIES)
