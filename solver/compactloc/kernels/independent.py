"""Sets of vertices of which no two are joined, in a sparse graph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.compiler import kernel, kernel_step


class Graph(NamedTuple):
    """Vertex v is joined to `ends[starts[v] : starts[v + 1]]`, and they to it."""

    starts: Ints
    ends: NDArray[np.int32]


# What `settle` has made of a vertex.
OPEN, TAKEN, DROPPED = 0, 1, 2


@kernel
def settle(graph: Graph, gain: Floats, fate: Ints) -> None:
    """Take and drop open vertices as some best set does.

    One with no neighbour is taken. One is dropped for a neighbour that gains as much and has no neighbours
    but its own.
    """
    starts, ends, n = graph.starts, graph.ends, len(fate)
    degree, beside = np.zeros(n, np.int64), np.full(n, -1)
    for vertex in range(n):
        for other in ends[starts[vertex] : starts[vertex + 1]]:
            degree[vertex] += fate[other] == OPEN
    stack, stacked, top, work = np.arange(n), np.ones(n, np.bool_), n, 100 * len(ends) + 10**7
    while top and work > 0:
        top -= 1
        vertex = stack[top]
        stacked[vertex], around = False, ends[starts[vertex] : starts[vertex + 1]]
        if fate[vertex] != OPEN:
            continue
        beside[vertex] = vertex
        for other in around:
            beside[other] = vertex
        for other in around:
            if fate[other] != OPEN or gain[other] > gain[vertex]:
                continue
            spare, at = degree[other] - degree[vertex], starts[other]
            while spare >= 0 and at < starts[other + 1]:
                spare -= fate[ends[at]] == OPEN and beside[ends[at]] != vertex
                at, work = at + 1, work - 1
            if spare >= 0:
                fate[other] = DROPPED
                for freed in ends[starts[other] : starts[other + 1]]:
                    degree[freed] -= 1
                    if not stacked[freed]:
                        stack[top], stacked[freed], top = freed, True, top + 1
        if degree[vertex] == 0:
            fate[vertex] = TAKEN


class Thinned(NamedTuple):
    """A set with no two joined, and for each vertex how many of its neighbours are inside."""

    inside: Flags
    blockers: Ints


@kernel_step
def _flip(graph: Graph, thinned: Thinned, vertex: int | np.int64) -> None:
    thinned.inside[vertex] = not thinned.inside[vertex]
    change = 1 if thinned.inside[vertex] else -1
    for other in graph.ends[graph.starts[vertex] : graph.starts[vertex + 1]]:
        thinned.blockers[other] += change


@kernel
def force_in(graph: Graph, gain: Floats, thinned: Thinned, vertices: Ints, most_blockers: int) -> None:
    """Force each vertex in, fill what its blockers leave free, and undo that if it loses.

    Most such moves are even swaps, by which the set drifts until one vertex can make way for two, as in the
    search of Andrade, Resende and Werneck (2012).
    """
    starts, ends, (inside, blockers) = graph.starts, graph.ends, thinned
    flipped = np.empty(len(inside), np.int64)
    for vertex in vertices:
        if inside[vertex] or blockers[vertex] > most_blockers:
            continue
        count, gained = 0, gain[vertex]
        for other in ends[starts[vertex] : starts[vertex + 1]]:
            if inside[other]:
                _flip(graph, thinned, other)
                flipped[count], count, gained = other, count + 1, gained - gain[other]
        _flip(graph, thinned, vertex)
        for blocker in flipped[:count]:
            for other in ends[starts[blocker] : starts[blocker + 1]]:
                if blockers[other] == 0 and not inside[other]:
                    _flip(graph, thinned, other)
                    flipped[count], count, gained = other, count + 1, gained + gain[other]
        if gained < 0:
            _flip(graph, thinned, vertex)
            for other in flipped[:count]:
                _flip(graph, thinned, other)


@kernel
def split_into_cliques(graph: Graph) -> Ints:
    """For each vertex, the first of its clique. Each in turn joins the largest one that it can."""
    starts, ends, n = graph.starts, graph.ends, len(graph.starts) - 1
    clique, size, joined = np.arange(n), np.zeros(n, np.int64), np.zeros(n, np.int64)
    for vertex in range(n):
        around = ends[starts[vertex] : starts[vertex + 1]]
        for other in around:
            joined[clique[other]] += 1
        for other in around:
            own = clique[other]
            if joined[own] == size[own] > size[clique[vertex]]:
                clique[vertex] = own
            joined[own] = 0
        size[clique[vertex]] += 1
    return clique


@kernel
def cover_by_cliques(graph: Graph, room: int) -> tuple[Ints, Ints]:
    """Maximal cliques that hold every edge, if they fit the room: where each starts, and their members."""
    starts, ends, n = graph.starts, graph.ends, len(graph.starts) - 1
    covered, clique_of = np.zeros(len(ends), np.bool_), np.full(n, -1)
    joined, members, firsts = np.zeros(n, np.int64), np.empty(room + n, np.int64), [0]
    work = 400 * room
    for vertex in range(n):
        low, high = starts[vertex], starts[vertex + 1]
        for edge in range(low, high):
            if covered[edge] or firsts[-1] >= room or work < 0:
                continue
            members[firsts[-1]], count, clique_of[vertex] = vertex, 1, len(firsts)
            # Neighbours over edges that no clique has yet are tried first, starting with this one.
            for turn in range(edge - low, 2 * (high - low)):
                at = low + turn % (high - low)
                other = ends[at]
                if joined[other] == count - 1 and (turn >= high - low or not covered[at]):
                    members[firsts[-1] + count], count, clique_of[other] = other, count + 1, len(firsts)
                    for neighbour in ends[starts[other] : starts[other + 1]]:
                        joined[neighbour] += 1
            for member in members[firsts[-1] : firsts[-1] + count]:
                work -= starts[member + 1] - starts[member]
                for at in range(starts[member], starts[member + 1]):
                    covered[at] |= clique_of[ends[at]] == len(firsts)
                    joined[ends[at]] = 0
            firsts.append(firsts[-1] + count)
    return np.array(firsts), members[: firsts[-1]].copy()
