"""Distances between strings that are held as packed bits."""

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.bitsets import ones
from compactloc.kernels.compiler import kernel, kernel_step

# The strings of this many rows stay in the nearest cache while those of the columns pass by.
_TILE_ROWS = 16


@kernel_step
def differing(words: Ints, a: int, b: int) -> int:
    """In how many places two strings differ. `words` is by site, plane and word."""
    count = 0
    if words.shape[1] == 1:
        for word in range(words.shape[2]):
            count += ones(words[a, 0, word] ^ words[b, 0, word])
        return count
    for word in range(words.shape[2]):
        unlike = 0
        for plane in range(words.shape[1]):
            unlike |= words[a, plane, word] ^ words[b, plane, word]
        count += ones(unlike)
    return count


@kernel
def bit_distances(words: Ints, set_bits: Ints, first: Ints, second: Ints) -> Floats:
    """For two tables of sites, Hamming's distance, or Jaccard's if each site's `set_bits` are given.

    A table with one row or one column is spread over the other's.
    """
    values = np.empty((max(len(first), len(second)), max(first.shape[1], second.shape[1])))
    for top in range(0, len(values), _TILE_ROWS):
        for column in range(values.shape[1]):
            for row in range(top, min(top + _TILE_ROWS, len(values))):
                a = first[min(row, len(first) - 1), min(column, first.shape[1] - 1)]
                b = second[min(row, len(second) - 1), min(column, second.shape[1] - 1)]
                count = differing(words, a, b)
                # Twice the union is the bits of both and those in which they differ.
                share = len(set_bits) > 0 and count > 0
                values[row, column] = 2 * count / (set_bits[a] + set_bits[b] + count) if share else count
    return values
