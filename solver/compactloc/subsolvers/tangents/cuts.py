"""Where to cut a part of the free sites in two. A cut is given as the sites on one side of it."""

import numpy as np

from compactloc.kernels.arrays import Flags, Ints
from compactloc.subsolvers.tangents.relaxation import ConcaveRelaxation

# A share or a sum of shares that is this near a whole number counts as one.
_WHOLE = 1e-6
# So many of the sites with the most doubtful shares are tried as one end of a cut.
_ENDS_TRIED = 4


def cut_through_shares(relaxed: ConcaveRelaxation) -> Flags | None:
    """A cut whose sides lie well apart and hold far from whole numbers of sites. None if shares are whole."""
    share, part = relaxed.shares.share, relaxed.part
    doubt = np.minimum(share, 1 - share)
    doubtful = np.flatnonzero(doubt > _WHOLE)
    best, side = -1.0, None
    for one in doubtful[np.argsort(-doubt[doubtful])[:_ENDS_TRIED]].tolist():
        own, to_one = part == part[one], relaxed.distances(one)
        other = int(np.argmax(np.where(own, to_one * doubt, -1.0)))
        along = to_one - relaxed.distances(other)
        held = np.flatnonzero(own & (share > 0))
        held = held[np.argsort(along[held])]
        passed, gaps = np.cumsum(share[held])[:-1], np.diff(along[held])
        worth = np.abs(passed - np.rint(passed)) * gaps
        if len(worth) and worth.max() > max(best, 0):
            at = int(worth.argmax())
            best, side = worth[at], own & (along < along[held[at + 1]] - gaps[at] / 2)
            side[held[at]] = True  # even if the gap is lost in rounding
    return side


def cut_off(relaxed: ConcaveRelaxation, places: Ints, *, with_doubles: bool) -> Flags | None:
    """The first of these sites, alone or with those at the same spot. None if no part can be cut so."""
    axes = relaxed.shares.axes
    for place in places.tolist():
        own = relaxed.part == relaxed.part[place]
        same = (axes == axes[:, place, None]).all(axis=0) if with_doubles else np.arange(len(own)) == place
        if (own & ~same).any():
            side: Flags = own & same
            return side
    return None
