"""Path lengths in a tree, in O(log n) a pair and O(n) memory.

Lengths are added along the path. The usual difference of two depths would lose a short path below a long
edge to rounding.
"""

import numpy as np

from compactloc.arrays import Floats, Ints
from compactloc.kernels.compiler import kernel


@kernel
def jump_pointers(parent: Ints, length: Floats) -> tuple[Ints, Ints, Floats]:
    """For each node: its level, a skew-binary jump to an ancestor, and the length of that jump."""
    level = np.zeros(len(parent), np.int64)
    jump = np.zeros(len(parent), np.int64)
    span = np.zeros(len(parent))
    for node in range(len(parent)):
        up = parent[node]
        if up < 0:
            jump[node] = node
            continue
        level[node] = level[up] + 1
        mid = jump[up]
        if level[up] - level[mid] == level[mid] - level[jump[mid]]:
            jump[node], span[node] = jump[mid], length[node] + span[up] + span[mid]
        else:
            jump[node], span[node] = up, length[node]
    return level, jump, span


@kernel
def path_lengths(
    parent: Ints, length: Floats, jumps: tuple[Ints, Ints, Floats], rows: Ints, columns: Ints
) -> Floats:
    """The table of path lengths between two lists of nodes, with infinity between separate trees."""
    level, jump, span = jumps
    table = np.empty((len(rows), len(columns)))
    for i in range(len(rows)):
        for j in range(len(columns)):
            a, b, total = rows[i], columns[j], 0.0
            if level[a] < level[b]:
                a, b = b, a
            while level[a] > level[b]:
                if level[jump[a]] >= level[b]:
                    a, total = jump[a], total + span[a]
                else:
                    a, total = parent[a], total + length[a]
            while a != b and level[a] > 0:
                if jump[a] != jump[b]:
                    a, b, total = jump[a], jump[b], total + (span[a] + span[b])
                else:
                    a, b, total = parent[a], parent[b], total + (length[a] + length[b])
            table[i, j] = total if a == b else np.inf
    return table
