"""A fixed k-d tree of the points, whose boxes serve as clusters. A clustering is known by its split boxes."""

import zlib

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.kernels.boxes import index_boxes, reach
from compactloc.model.distances import Points
from compactloc.subsolvers.gauge import least_length

# Two boxes count as far enough apart unless this many steps show that they are not.
_MOST_STEPS = 1000


class BoxTree:
    """Threads may share one."""

    def __init__(self, points: Points) -> None:
        self.points, self.boxes = points, index_boxes(points.spots)
        self.long_axis = int(np.argmax(self.boxes.high[0] - self.boxes.low[0]))
        # Processors can differ in a sine's last digit, and so in the tree.
        self.fingerprint = zlib.crc32(self.boxes.order.tobytes())

    def sites(self, box: int) -> Ints:
        return self.boxes.order[self.boxes.start[box] : self.boxes.stop[box]]

    def children(self, boxes: Ints) -> Ints:
        return np.concatenate([self.boxes.child[boxes], self.boxes.child[boxes] + 1])

    def clusters(self, split: Ints) -> Ints:
        """The boxes that remain once these are split."""
        return np.setdiff1d(np.append(0, self.children(split)), split)

    def widths(self, boxes: Ints) -> Floats:
        widths: Floats = np.linalg.norm(self.boxes.high[boxes] - self.boxes.low[boxes], axis=1)
        return widths

    def near(self, boxes: Ints, centres: Ints, distance: float) -> Ints:
        """Those of the boxes whose first site is within a distance of the first of a centre."""
        firsts = (self.boxes.order[self.boxes.start[some]] for some in (centres, boxes))
        return np.compress(self.points.block(*firsts).min(axis=0) <= distance, boxes)

    def apart(self, first: Ints, second: Ints, aim: float) -> Flags:
        """Whether two boxes may have sites `aim` apart. It is exact if each has all its sites at one spot."""
        boxes, (a, b) = self.boxes, np.broadcast_arrays(first, second)
        flat = [(boxes.high[some] == boxes.low[some]).all(axis=-1) for some in (first, second)]
        exact = flat[0] & flat[1]
        pairs = np.column_stack([np.minimum(a, b)[~exact], np.maximum(a, b)[~exact]])
        reached, stack = np.empty(len(pairs), bool), np.empty((_MOST_STEPS, 2), np.int64)
        reach(boxes, float(self.points.norm), least_length(self.points, aim), pairs, stack, reached)
        ends = boxes.order[boxes.start[a[exact]]], boxes.order[boxes.stop[b[exact]] - 1]
        found = np.empty(exact.shape, bool)
        found[~exact], found[exact] = reached, self.points.between(*ends) >= aim
        return found

    def narrowed(self, split: Ints, aim: float, alone: Ints, most: int) -> Ints | None:
        """Split on until no cluster can hold two members, and the sites in `alone` have one each.

        None if that makes more than `most` clusters.
        """
        boxes, places = self.boxes, np.flatnonzero(np.isin(self.boxes.order, alone)) if len(alone) else alone
        untried = self.clusters(split)
        while len(untried) and len(split) < most:
            untried = untried[boxes.child[untried] > 0]
            holds = np.searchsorted(places, boxes.start[untried]) < np.searchsorted(
                places, boxes.stop[untried]
            )
            wide = untried[holds | self.apart(untried, untried, aim)]
            split, untried = np.append(split, wide), self.children(wide)
        return split if len(split) < most else None
