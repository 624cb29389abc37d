"""Sets of vertices of which no two are joined, in a sparse graph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from compactloc.kernels.arrays import Ints
from compactloc.kernels.compiler import kernel


class Graph(NamedTuple):
    """Vertex v is joined to `ends[starts[v] : starts[v + 1]]`, and they to it."""

    starts: Ints
    ends: NDArray[np.int32]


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
