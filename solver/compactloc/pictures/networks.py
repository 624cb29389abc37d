"""Where a network's nodes go in a picture, and which of its links join the chosen sites."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import spsolve

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.model.network import Network

# With more chosen sites, only the paths from this many of them are traced. Those cover nearly all.
_MOST_STARTS = 200


class Paths:
    """The shortest paths between a network's nodes, with as much of a distance as an embedding needs."""

    def __init__(self, network: Network) -> None:
        self._network = network
        last = max(network.ends.max(), network.nodes.max())
        self.size = int(last) + 1 if network.places is None else len(network.places)
        self._graph = self._both_ways(network.length)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        table: Floats = dijkstra(self._graph, indices=columns).T[rows]
        return table

    def joining(self, chosen: Ints) -> Flags:
        """For each link, whether it is on the shortest path between two chosen sites."""
        nodes, used = self._network.nodes[chosen], set[tuple[int, int]]()
        for at in range(0, len(nodes), 1 + len(nodes) // _MOST_STARTS):
            before = dijkstra(self._graph, indices=nodes[at], return_predecessors=True)[1].tolist()
            reached = set[int]()
            for node in nodes[at + 1 :].tolist():
                while before[node] >= 0 and node not in reached:
                    reached.add(node)
                    used.update([(node, before[node]), (before[node], node)])
                    node = before[node]
        return np.array([(first, second) in used for first, second in self._network.ends.tolist()])

    def filled_in(self, places: Floats) -> Floats:
        """`places`, with each node that has none midway between its neighbours.

        Nodes that no path joins to a known place stand in a row below the rest.
        """
        known, places = ~np.isnan(places).any(axis=1), places.copy()
        part = connected_components(self._graph)[1]
        adrift = ~np.isin(part, part[known])
        if len(free := np.flatnonzero(~known & ~adrift)):
            links = self._both_ways(np.ones(len(self._network.ends)))[free]
            balance = diags_array(links.sum(axis=1)) - links[:, free]
            places[free] = spsolve(balance.tocsc(), links[:, np.flatnonzero(known)] @ places[known])
        low, high = places[known].min(axis=0), places[known].max(axis=0)
        places[adrift, 0] = np.linspace(low[0], high[0], adrift.sum() + 2)[1:-1]
        places[adrift, 1] = low[1] - (high - low).max() / 20
        return places

    def _both_ways(self, values: Floats) -> csr_array:
        ends = np.vstack([self._network.ends, self._network.ends[:, ::-1]]).astype(np.int32)
        return csr_array((np.tile(values, 2), tuple(ends.T)), shape=(self.size, self.size))
