"""One value for each pair, out of all that were given for it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from compactloc.inputs.readings.reading import Asymmetry
from compactloc.kernels.arrays import Floats, Ints

# A tile and its mirror image stay in the cache, where a whole transposed matrix does not.
_TILE = 192


class Edges(NamedTuple):
    """Values between nodes that go by number. NaN is no value."""

    first: Ints
    second: Ints
    values: Floats

    def where(self, keep: np.ndarray) -> "Edges":
        return Edges(self.first[keep], self.second[keep], self.values[keep])


def symmetrize_table(values: Floats, sites: Sequence[str], rule: str) -> Asymmetry | None:
    """Make a table with NaN for no value into a `Matrix`'s values, in place."""
    np.fill_diagonal(values, 0)
    pairs, widest, worst = 0, 0.0, (0, 0, 0.0, 0.0)
    for top in range(0, len(values), _TILE):
        for left in range(top, len(values), _TILE):
            there = values[top : top + _TILE, left : left + _TILE]
            back = values[left : left + _TILE, top : top + _TILE].T
            low, high = np.fmin(there, back), np.fmax(there, back)
            if count := int(np.count_nonzero(low < high)):
                pairs += count // 2 if left == top else count
                i, j = divmod(int(np.fmax(high - low, 0).argmax()), low.shape[1])
                if high[i, j] - low[i, j] > widest:
                    widest, worst = high[i, j] - low[i, j], (top + i, left + j, low[i, j], high[i, j])
            merged = high if rule == "max" else low if rule == "min" else (low + high) / 2
            merged[np.isnan(merged)] = np.inf
            there[...] = back[...] = merged
    a, b, least, most = worst
    return Asymmetry(pairs, (sites[a], sites[b]), float(least), float(most)) if pairs else None


def merge_edges(
    edges: Edges, names: Sequence[str], rule: str, directed: bool = False
) -> tuple[Edges, Asymmetry | None]:
    """One edge for each pair that has a value, sorted. With `directed`, the two ways stay apart."""
    first, second, values = edges.where((edges.first != edges.second) & ~np.isnan(edges.values))
    if not len(values):
        return Edges(first, second, values), None
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    keys = first * len(names) + second
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], values[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    merged = high if rule == "max" else low
    if rule == "mean":
        merged = np.clip(np.add.reduceat(values, starts) / np.diff(starts, append=len(keys)), low, high)
    first, second = np.divmod(keys[starts], len(names))
    pairs, at = int(np.count_nonzero(low < high)), int((high - low).argmax())
    worst = Asymmetry(pairs, (names[first[at]], names[second[at]]), float(low[at]), float(high[at]))
    return Edges(first, second, merged), worst if pairs else None
