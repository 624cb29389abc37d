"""The pairs that cannot be chosen together, as a graph and as cliques that cover it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.independent import Graph, cover_by_cliques
from compactloc.model.distances import Bits, Distance, Matrix, Points, Tree
from compactloc.model.measures import PIECE, effort
from compactloc.rules import Model, PairRule, Reach, Separation
from compactloc.rules.pairs import barred_pairs
from compactloc.subsolvers.cells import nearest_centres
from compactloc.subsolvers.gauge import has_many_axes, most_length

# A graph has at most so many bars, and takes at most so many distances in the plane to find.
MOST_BARS, MOST_LOOKS = 15_000_000, 40_000_000
_SAMPLED = 500
_CELL = 500  # sites
# More entries than this in its rows would take long to find, and HiGHS could do nothing with them.
_MOST_ENTRIES = 200_000


def has_bars(model: Model) -> bool:
    return bool(_rules(model))


def _rules(model: Model) -> list[PairRule]:
    """A cost that may lack values bars pairs too."""
    cost, rules = model.cost, [rule for rule in model.rules if isinstance(rule, PairRule)]
    gaps = isinstance(cost, Matrix) or (isinstance(cost, Tree) and (cost.parent[1:] < 0).any())
    return [*rules, Reach(cost, math.inf)] if gaps else rules


def indexed(model: Model) -> tuple[Points, Separation] | None:
    """The one rule, if an index can list the pairs that it bars."""
    match _rules(model):
        case [Separation(distance=Points() as points) as rule] if not has_many_axes(points):
            return points, rule
    return None


def barred_share(model: Model) -> float:
    """About what share of all pairs is barred. It is never 0."""
    some = np.linspace(0, model.size - 1, min(model.size, _SAMPLED)).astype(np.int64)
    if found := indexed(model):
        points, rule = found
        length = most_length(points, rule.least)
        near = points.index.query_ball_point(points.spots[some], length, points.norm, return_length=True)
        return float(near.mean()) / model.size
    return float(bars_among(model, some).nnz + 1) / len(some) ** 2


def most_compared(model: Model) -> float:
    """How many pairs can be looked at in one step."""
    return math.inf if indexed(model) else MOST_LOOKS / sum(_effort(rule.distance) for rule in _rules(model))


def _effort(distance: Distance) -> float:
    """Of a look at whether a pair is barred."""
    if isinstance(distance, Points) and distance.singles:
        return effort(distance, rough=True) / 8
    return (
        0.25 if isinstance(distance, Matrix) else effort(distance) / (4 if isinstance(distance, Bits) else 1)
    )


def affordable(model: Model) -> int:
    """Among about how many sites all bars can be listed."""
    return int(math.sqrt(2 * min(MOST_BARS / model.derived(barred_share), most_compared(model))))


def bars_among(model: Model, sites: Ints) -> Any:
    """A sparse table of the bars, by place among the sites."""
    half = bars_between(model, sites)
    return half + half.T


def bars_between(model: Model, rows: Ints, columns: Ints | None = None) -> Any:
    """The same from some sites to others. With no others it has each pair of the first once."""
    from scipy import sparse

    pieces = (
        _near_pairs(*found, rows, columns)
        if (found := indexed(model))
        else barred_pairs(_rules(model), rows, columns)
    )
    ends = np.concatenate([np.zeros((0, 2), np.int32), *(piece.astype(np.int32) for piece in pieces)]).T
    shape = len(rows), len(rows if columns is None else columns)
    return sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), shape)


def _near_pairs(points: Points, rule: Separation, rows: Ints, columns: Ints | None) -> Iterator[Ints]:
    index, length = points.take(rows).index, most_length(points, rule.least)
    if columns is None:
        pairs, columns = index.query_pairs(length, points.norm, output_type="ndarray"), rows
    else:
        near = index.sparse_distance_matrix(points.take(columns).index, length, points.norm, "ndarray")
        pairs = np.column_stack([near["i"], near["j"]])
    for piece in np.array_split(pairs, 1 + len(pairs) // PIECE):
        yield piece[rule.bars(points.between(rows[piece[:, 0]], columns[piece[:, 1]]))]


def near_together(model: Model) -> Ints:
    """The sites in an order in which any long stretch has many of its own sites' bars, or in none."""
    sites, rule = np.random.default_rng(0).permutation(model.size), model.rule(Separation)
    if rule is None or indexed(model):
        return sites
    cells = 1 + int(min(model.size / _CELL, most_compared(model) / 10 / model.size))
    return sites[np.argsort(nearest_centres(rule.distance, sites[:cells])[sites], kind="stable")]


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
