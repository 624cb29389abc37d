"""A distance between strings of one length, such as fingerprints or barcodes, held as packed bits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from compactloc.kernels.arrays import Floats, Ints

BitRule = Literal["hamming", "jaccard"]
_VALUES_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class Bits:
    """`words[site, plane]` has one bit of the symbol in each place, 64 places to a word.

    `hamming` counts the places that differ. `jaccard` has one plane, and is the share of the bits set in
    either string that are not set in both, or 0 if none is set. Both keep the triangle inequality.
    """

    words: Ints
    rule: BitRule

    @property
    def size(self) -> int:
        return len(self.words)

    @property
    def metric(self) -> bool:
        return True

    @property
    def whole(self) -> bool:
        """Whether every distance is a whole number."""
        return self.rule == "hamming"

    @property
    def rounding(self) -> float:
        """As for points: the most by which a distance differs from one that obeys the triangle inequality."""
        return 0.0

    def take(self, sites: Ints) -> "Bits":
        return Bits(self.words[sites], self.rule)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.between(rows[:, None], columns[None, :])

    def between(self, first: Ints, second: Ints) -> Floats:
        from compactloc.kernels.popcounts import bit_distances

        shape = np.broadcast_shapes(first.shape, second.shape)
        if not math.prod(shape):
            return np.zeros(shape)
        if len(shape) > 2:
            first, second = (np.broadcast_to(sites, shape).ravel() for sites in (first, second))
        one, other = (np.array(sites, np.int64, order="C", ndmin=2) for sites in (first, second))
        return bit_distances(self.words, self.set_bits, one, other).reshape(shape)

    def nearest(self, anchors: Ints, count: int) -> Ints:
        """For each anchor, the `count` nearest other sites, nearest first. It looks at every site."""
        found, step = np.empty((len(anchors), count), np.int64), max(1, _VALUES_AT_ONCE // self.size)
        for start in range(0, len(anchors), step):
            own = anchors[start : start + step]
            values = self.block(own, np.arange(self.size))
            values[np.arange(len(own)), own] = np.inf
            near = np.argpartition(values, count - 1)[:, :count]
            order = np.argsort(np.take_along_axis(values, near, axis=1), kind="stable")
            found[start : start + step] = np.take_along_axis(near, order, axis=1)
        return found

    @cached_property
    def set_bits(self) -> Ints:
        """How many each site has under `jaccard`. Under `hamming` it is empty."""
        words = self.words[: 0 if self.whole else None, 0].view(np.uint64)
        counts: Ints = np.bitwise_count(words).sum(axis=1, dtype=np.int64)
        return counts


def packed(pieces: Iterable[Any]) -> Ints:
    """The `words` of rows of symbols, which are whole numbers from 0 and come some rows at a time."""
    parts = []
    for symbols in pieces:
        planes = max(int(symbols.max(initial=0)).bit_length(), 1)
        bits = [symbols] if planes == 1 else (symbols >> plane & 1 for plane in range(planes))
        parts.append(np.stack([np.packbits(one, axis=1, bitorder="little") for one in bits], axis=1))
    sites, planes = sum(map(len, parts)), max(part.shape[1] for part in parts)
    octets = np.zeros((sites, planes, -(-parts[0].shape[2] // 8) * 8), np.uint8)
    while parts:
        part = parts.pop()
        sites -= len(part)
        octets[sites : sites + len(part), : part.shape[1], : part.shape[2]] = part
    return octets.view(np.int64)
