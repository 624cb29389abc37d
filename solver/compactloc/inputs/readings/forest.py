"""Trees out of edges, numbered as `Tree` wants them. Nothing here recurses, so depth does not matter."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from compactloc.inputs.readings.symmetry import Edges
from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Tree


def as_tree(nodes: int, edges: Edges, sites: Ints) -> Tree | None:
    """The edges as a tree or forest, rooted at its first sites. None if they hold a cycle."""
    if len(edges.values) >= max(nodes, 1):
        return None
    order, above = _breadth_first(nodes, edges, chain(sites.tolist(), range(nodes)))
    if np.count_nonzero(above >= 0) != len(edges.values):
        return None
    length = np.zeros(nodes)
    length[np.where(above[edges.first] == edges.second, edges.first, edges.second)] = edges.values
    return _renumbered(Tree(above, length, sites), order)


def _breadth_first(nodes: int, edges: Edges, roots: Iterable[int]) -> tuple[Ints, Ints]:
    """The nodes in the order that they are reached, and the node from which each is reached, or -1."""
    tails = np.concatenate([edges.first, edges.second])
    heads = np.concatenate([edges.second, edges.first])[np.argsort(tails, kind="stable")].tolist()
    starts = [0, *np.cumsum(np.bincount(tails, minlength=nodes)).tolist()]
    unreached = -2
    above, order = [unreached] * nodes, []
    for root in roots:
        if above[root] != unreached:
            continue
        above[root] = -1
        queue = [root]
        for node in queue:
            for near in heads[starts[node] : starts[node + 1]]:
                if above[near] == unreached:
                    above[near] = node
                    queue.append(near)
        order += queue
    return np.array(order, np.int64), np.array(above, np.int64)


def _renumbered(tree: Tree, order: Ints) -> Tree:
    """The tree on the nodes in `order`, numbered as they stand there."""
    # The spare last entry is what a root's parent, -1, finds.
    rank = np.full(len(tree.parent) + 1, -1, np.int64)
    rank[order] = np.arange(len(order))
    return Tree(rank[tree.parent[order]], tree.length[order], rank[tree.nodes])


def canonical(tree: Tree) -> Tree:
    """The same distances, in a form that depends only on how the sites are joined.

    Two files can hold one tree with its edges in another order, another root, or nodes that join nothing.
    """
    child = np.flatnonzero(tree.parent >= 0)
    rooted = as_tree(len(tree.parent), Edges(child, tree.parent[child], tree.length[child]), tree.nodes)
    assert rooted is not None
    parent, length, count = rooted.parent.tolist(), rooted.length.tolist(), len(rooted.parent)
    own = np.full(count, tree.size)
    own[rooted.nodes] = np.arange(tree.size)
    least, branches = own.tolist(), [0] * count
    for node in reversed(range(count)):
        if (up := parent[node]) >= 0 and least[node] < tree.size:
            least[up] = min(least[up], least[node])
            branches[up] += 1
    needed = (own < tree.size) | (np.array(branches) > 1)
    skipped = (~needed).tolist()
    for node, up in enumerate(parent):
        if up >= 0 and skipped[up]:
            parent[node], length[node] = parent[up], length[node] + length[up]
    # Nodes with the same least site below them lie on one path, and are in order of depth already.
    kept = np.flatnonzero(needed)
    order = kept[np.argsort(np.array(least)[kept], kind="stable")]
    return _renumbered(Tree(np.array(parent, np.int64), np.array(length), rooted.nodes), order)
