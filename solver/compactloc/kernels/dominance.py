"""Shortcuts of a clique search that asks only whether one fixed graph has a clique of some size.

They pass over cliques for as long as another remains, so they hold under no side constraint. They pay where
rivals are neighbours in space and the vertices are numbered along a line.
"""

from typing import NamedTuple

from compactloc.kernels.arrays import Ints
from compactloc.kernels.bitsets import discard, highest, lowest, ones
from compactloc.kernels.compiler import kernel_step


class Nogoods(NamedTuple):
    """For each size, the latest few sets that were found to hold no clique of that size."""

    sets: Ints  # [size, slot, word]
    found: Ints  # by size, how many there have been


@kernel_step
def drop_dominated(rivals: Ints, candidates: Ints, unseen: Ints, common: Ints) -> int:
    """Drop each candidate that has all the rivals of one of its rivals, which can take its place.

    Gives a candidate with few rivals. `unseen` and `common` are overwritten.
    """
    pivot, fewest = 0, len(rivals) + 1
    for own_word in range(len(candidates)):
        untried = candidates[own_word]
        while untried:
            vertex, count = own_word * 64 + lowest(untried), 0
            for word in range(len(candidates)):
                unseen[word] = common[word] = candidates[word] & rivals[vertex, word]
                count += ones(common[word])
            discard(common, vertex)
            if _keep_common_rivals(rivals, unseen, common):
                for word in range(len(candidates)):
                    candidates[word] ^= common[word]
                    count -= ones(common[word])
            if count < fewest:
                pivot, fewest = vertex, count
            untried &= (untried - 1) & candidates[own_word]
    return pivot


@kernel_step
def _keep_common_rivals(rivals: Ints, unseen: Ints, common: Ints) -> bool:
    """Keep in `common` the rivals of all in `unseen`, if any. Its two ends have the least in common."""
    first, last = 0, len(unseen) - 1
    while first <= last:
        if unseen[first] == 0:
            first += 1
        elif unseen[last] == 0:
            last -= 1
        else:
            low, high, some = first * 64 + lowest(unseen[first]), last * 64 + highest(unseen[last]), 0
            discard(unseen, low)
            discard(unseen, high)
            for word in range(len(common)):
                common[word] &= rivals[low, word] & rivals[high, word]
                some |= common[word]
            if not some:
                return False
    return True


@kernel_step
def is_nogood(nogoods: Nogoods, size: int, candidates: Ints) -> bool:
    for slot in range(min(nogoods.found[size], nogoods.sets.shape[1])):
        word = len(candidates) - 1
        while word >= 0 and not candidates[word] & ~nogoods.sets[size, slot, word]:
            word -= 1
        if word < 0:
            return True
    return False


@kernel_step
def add_nogood(nogoods: Nogoods, size: int, candidates: Ints) -> None:
    slot = nogoods.found[size] % nogoods.sets.shape[1]
    nogoods.found[size] += 1
    for word in range(len(candidates)):
        nogoods.sets[size, slot, word] = candidates[word]
