"""Distances through a network: a `Tree` where it has no cycle, and a `Matrix` of shortest paths otherwise."""

from collections.abc import Sequence

import numpy as np

from compactloc.inputs.readings.forest import as_tree
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.readings.symmetry import Edges, merge_edges, symmetrize_table
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Matrix, Tree
from compactloc.model.limits import Limit
from compactloc.model.network import MOST_LINKS, Network
from compactloc.model.wording import WARNING, counted, quoted

_BLOCK_CELLS = 2**22


def read_network(
    kind: str, names: Sequence[str], edges: Edges, sites: int, symmetrize: str | None = None
) -> Reading:
    """A network whose first `sites` nodes can be chosen. Give `symmetrize` if its edges have a direction."""
    Limit.SITES.check(sites, "sites")
    notes = []
    edges = edges.where(edges.first != edges.second)
    if len(blank := np.flatnonzero(np.isnan(edges.values))):
        ends = f"{quoted(names[edges.first[blank[0]]])} to {quoted(names[edges.second[blank[0]]])}"
        notes.append(f"{WARNING}left out {counted(len(blank), 'link')} with no length, such as {ends}")
    edges, parallel = merge_edges(edges, names, "min", directed=symmetrize is not None)
    if parallel:
        notes.append(
            f"{counted(parallel.pairs, 'pair')} with parallel links that differ; the shortest counts"
        )
    asymmetry = None
    if symmetrize is not None:
        edges, asymmetry = merge_edges(edges, names, symmetrize)
        notes.append("directed edges are taken to run both ways")
    distance: Tree | Matrix | None = as_tree(len(names), edges, np.arange(sites))
    if distance is None:
        Limit.MATRIX_SITES.check(sites, "the sites of a network that is not a tree")
        values = _shortest_paths(len(names), edges, sites)
        # A path's length is added up from either end, so the two can differ in the last bit.
        symmetrize_table(values, names, "min")
        distance = Matrix(values, metric=True)
    reading = Reading(kind, list(names[:sites]), distance, notes=notes, asymmetry=asymmetry)
    if 0 < len(edges.values) <= MOST_LINKS:
        reading.network = Network(
            np.column_stack([edges.first, edges.second]), edges.values, np.arange(sites)
        )
    return reading


def _shortest_paths(nodes: int, edges: Edges, sites: int) -> Floats:
    """The table of shortest paths between sites, with NaN where there is none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    anchor, stem, core = _without_leaves(nodes, edges)
    kept, anchor = np.unique(anchor, return_inverse=True)
    first, second = anchor[core.first], anchor[core.second]
    # Zeros that a sparse array is given are stored, and SciPy takes what is stored for edges.
    ends = (
        np.concatenate([first, second]).astype(np.int32),
        np.concatenate([second, first]).astype(np.int32),
    )
    graph = csr_array((np.tile(core.values, 2), ends), shape=(len(kept), len(kept)))
    anchor, stem = anchor[:sites], stem[:sites]
    values = np.empty((sites, sites))
    order = np.argsort(anchor, kind="stable")
    step = max(1, _BLOCK_CELLS // max(len(kept), sites))
    for rows in (order[start : start + step] for start in range(0, sites, step)):
        starts, which = np.unique(anchor[rows], return_inverse=True)
        block = dijkstra(graph, indices=starts)[:, anchor][which] + (stem[rows, None] + stem)
        block[np.isinf(block)] = np.nan
        values[rows] = block
    return values


def _without_leaves(nodes: int, edges: Edges) -> tuple[Ints, Floats, Edges]:
    """Where each node hangs and by what length, and the edges that are left.

    Thousands of hosts hang on a few switches, so a search from each switch serves them all.
    """
    degree = np.bincount(np.concatenate([edges.first, edges.second]), minlength=nodes)
    anchor, stem = np.arange(nodes), np.zeros(nodes)
    core = np.ones(len(edges.values), bool)
    for leaf, other in ((edges.first, edges.second), (edges.second, edges.first)):
        hangs = (degree[leaf] == 1) & (degree[other] > 1)
        anchor[leaf[hangs]], stem[leaf[hangs]] = other[hangs], edges.values[hangs]
        core &= ~hangs
    return anchor, stem, edges.where(core)
