"""The four ways to hold a distance between sites 0 to n - 1. Only a matrix takes n * n memory.

Each is symmetric and zero on the diagonal, and gives infinity for a pair with no value. Each has:

- `size`, the number of sites, and `metric`, true only if the triangle inequality is known to hold;
- `take(sites)`, the same distance on those sites, in that order;
- `between(first, second)`, the distances between two arrays of sites that broadcast together;
- `block(rows, columns)`, a table of distances.
"""

from compactloc.model.distances.bits import Bits
from compactloc.model.distances.matrix import Matrix
from compactloc.model.distances.points import Points
from compactloc.model.distances.tree import Tree

Distance = Matrix | Points | Bits | Tree

__all__ = ["Bits", "Distance", "Matrix", "Points", "Tree"]
