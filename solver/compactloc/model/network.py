"""The links that a source's distances were worked out along. Only pictures use them."""

from dataclasses import dataclass, replace

from compactloc.kernels.arrays import Floats, Ints

# More links than this hide each other in a picture, and are not worth storing.
MOST_LINKS = 50_000


@dataclass(frozen=True, eq=False)
class Network:
    """Link i joins the nodes in `ends[i]`, no pair twice. `nodes[site]` is the node where a site stands.

    `places` holds x and y for each node, with NaN where the source gives none. On the `globe` they are
    longitude and latitude.
    """

    ends: Ints
    length: Floats
    nodes: Ints
    places: Floats | None = None
    globe: bool = False

    def take(self, sites: Ints) -> "Network":
        return replace(self, nodes=self.nodes[sites])
