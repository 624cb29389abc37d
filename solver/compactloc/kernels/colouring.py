"""Which candidates a clique search must branch on: those that colouring and unit propagation leave over.

Two vertices are rivals if no clique holds both. A colour class is a set of rivals, so k - 1 classes hold no
clique of k. One more vertex may join them, as a class of its own, if unit propagation finds a conflict: some
classes that cannot all give a vertex. As in MaxSAT solvers, each class of a conflict then gains a stand-in,
and the stand-ins of one conflict are rivals. That pays for the conflict and lets its classes serve again.
"""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.bitsets import discard, lowest
from compactloc.kernels.compiler import kernel_step

# A class keeps its stand-ins as the bits of one word.
_MOST_CONFLICTS = 63


class Classes(NamedTuple):
    """Space for the classes of one node."""

    members: Ints  # [class, word]
    coloured: Ints  # the set of all members
    alive: Ints  # the set of those that propagation has not ruled out
    colour: Ints  # by vertex, its class
    reason: Ints  # by vertex, the class that ruled it out
    stand_ins: Ints  # by class, a bit for each conflict that it is in
    size: Ints  # by class, with stand-ins
    left: Ints  # by class, how many of those are not ruled out
    queue: Ints  # of classes
    taker: Ints  # by conflict, the class that took its stand-in


def allocate_classes(vertices: int, words: int, wanted: int) -> Classes:
    most = wanted + _MOST_CONFLICTS + 1
    sets, by_vertex = np.zeros((most + 2, words), np.int64), np.zeros((2, vertices), np.int64)
    return Classes(sets[2:], sets[0], sets[1], *by_vertex, *np.zeros((5, most), np.int64))


@kernel_step
def leave_over(rivals: Ints, classes: Classes, count: int, rest: Ints) -> None:
    """Take from the set `rest` vertices among which there is no clique of more than `count`."""
    if not _colour(rivals, classes, count, rest):
        return
    own = count
    for word in range(len(rest)):
        untried = rest[word]
        while untried and own < count + _MOST_CONFLICTS:
            vertex, bit = word * 64 + lowest(untried), untried & -untried
            untried ^= bit
            for other in range(len(rest)):
                classes.members[own, other] = bit if other == word else 0
            classes.colour[vertex], classes.size[own], classes.stand_ins[own] = own, 1, 0
            classes.coloured[word] |= bit
            emptied = _propagate(rivals, classes, own)
            if emptied < 0:
                classes.coloured[word] ^= bit
            else:
                _relax(classes, emptied, 1 << (own - count))
                rest[word] ^= bit
                own += 1


@kernel_step
def _colour(rivals: Ints, classes: Classes, count: int, rest: Ints) -> bool:
    """Fill `count` classes greedily, from the lowest vertex up. False if the vertices run out."""
    words, fitting = len(rest), classes.alive
    for word in range(words):
        classes.coloured[word] = 0
    for number in range(count):
        size = 0
        for word in range(words):
            fitting[word] = rest[word]
        for word in range(words):
            fits, taken = fitting[word], 0
            while fits:
                vertex = word * 64 + lowest(fits)
                classes.colour[vertex], taken, size = number, taken | fits & -fits, size + 1
                fits &= (fits - 1) & rivals[vertex, word]
                for later in range(word + 1, words):
                    fitting[later] &= rivals[vertex, later]
            classes.members[number, word] = taken
            classes.coloured[word] |= taken
            rest[word] ^= taken
        if size == 0:
            return False
        classes.size[number], classes.stand_ins[number] = size, 0
    return True


@kernel_step
def _propagate(rivals: Ints, classes: Classes, own: int) -> int:
    """Choose the last member of each class that has one left, `own` first. Gives an emptied class, or -1."""
    alive, left, queue = classes.alive, classes.left, classes.queue
    for word in range(len(alive)):
        alive[word] = classes.coloured[word]
    queue[0], head, tail, taken = own, 0, 1, 0
    for number in range(own):
        left[number], queue[tail] = classes.size[number], number
        tail += left[number] == 1
    while head < tail:
        unit, head = queue[head], head + 1
        stand_in = classes.stand_ins[unit] & ~taken
        if stand_in:
            taken, classes.taker[lowest(stand_in)] = taken | stand_in, unit
            for number in range(own):
                if classes.stand_ins[number] & stand_in and number != unit:
                    left[number], queue[tail] = left[number] - 1, number
                    tail += left[number] == 1
                    if left[number] == 0:
                        return number
            continue
        vertex = 0
        for word in range(len(alive)):
            if classes.members[unit, word] & alive[word]:
                vertex = word * 64 + lowest(classes.members[unit, word] & alive[word])
        discard(alive, vertex)
        classes.reason[vertex] = unit
        for word in range(len(alive)):
            out = alive[word] & rivals[vertex, word]
            while out:
                rival = word * 64 + lowest(out)
                alive[word], out = alive[word] ^ (out & -out), out & (out - 1)
                number, classes.reason[rival] = classes.colour[rival], unit
                left[number], queue[tail] = left[number] - 1, number
                tail += left[number] == 1
                if left[number] == 0:
                    return int(number)
    return -1


@kernel_step
def _relax(classes: Classes, emptied: int, conflict: int) -> None:
    """Trace back the classes that emptied this one, and give each the stand-in of a new conflict."""
    queue, stand_ins = classes.queue, classes.stand_ins
    queue[0], head, tail = emptied, 0, 1
    stand_ins[emptied] |= conflict
    while head < tail:
        number, head = queue[head], head + 1
        classes.size[number] += 1
        for word in range(len(classes.alive)):
            out = classes.members[number, word] & ~classes.alive[word]
            while out:
                cause, out = classes.reason[word * 64 + lowest(out)], out & (out - 1)
                queue[tail], tail = cause, tail + (stand_ins[cause] & conflict == 0)
                stand_ins[cause] |= conflict
        out = stand_ins[number] ^ conflict
        while out:
            cause, out = classes.taker[lowest(out)], out & (out - 1)
            queue[tail], tail = cause, tail + (stand_ins[cause] & conflict == 0)
            stand_ins[cause] |= conflict
