"""A depth-first search for a clique of a given size, on bitsets, that can pause after any branching."""

from typing import NamedTuple

from compactloc.kernels.arrays import Flags, Ints
from compactloc.kernels.bitsets import discard, highest, in_both, intersect
from compactloc.kernels.colouring import Classes, leave_over
from compactloc.kernels.compiler import kernel_step, lean_kernel
from compactloc.kernels.dominance import Nogoods, add_nogood, drop_dominated, is_nogood

# What a frame is: not yet bounded; bounded; searched with nothing assumed, so that its end gives a nogood.
NEW, BOUNDED, PROVING = range(3)


class Graph(NamedTuple):
    """Vertices are coloured from the lowest up, and branched on from the highest down."""

    rivals: Ints  # [vertex, word]: itself, and those that it is not joined to
    twin: Ints  # the next on a ring of the vertices that can trade places
    groups: Ints  # [group, word], for the groups that could be overfilled
    nogoods: Nogoods  # with no slots unless the shortcuts of `dominance` hold


class Frames(NamedTuple):
    """Frame d is a node with d vertices chosen. Its open cliques have one or more of its anchors."""

    candidates: Ints  # [frame, word]
    anchors: Ints  # [frame, word]
    given: Ints  # [frame, word]: the candidates that it began with
    room: Ints  # [frame, group]
    chosen: Ints  # by frame, the vertex that it last branched on
    stage: Ints  # by frame
    spare: Ints  # a set that any step may overwrite


@lean_kernel
def extend(graph: Graph, frames: Frames, classes: Classes, frame: int, quota: int) -> tuple[int, bool]:
    """Search on from `frame` until the quota of work is used, a clique is found, or frame 0 is closed.

    Gives the frame reached, which is -1 at the end, and whether `frames.chosen` is a clique.
    """
    size, words = len(frames.chosen), graph.rivals.shape[1]
    while frame >= 0 and (quota > 0 or frames.stage[frame] == NEW):
        if frames.stage[frame] == NEW:
            quota -= _bound(graph, frames, classes, frame)
            if frame > 0:  # a call that paused at frame 0 would have nothing to show
                continue
        vertex = -1
        for word in range(words):
            if frames.anchors[frame, word]:
                vertex = word * 64 + highest(frames.anchors[frame, word])
        if vertex < 0:
            if frames.stage[frame] == PROVING:
                add_nogood(graph.nogoods, size - frame, frames.given[frame])
            frame -= 1
            continue
        frames.chosen[frame] = vertex
        if frame < size - 1:
            _choose(graph, frames, frame, vertex)
        _leave_out(graph, frames, frame, vertex)
        if frame == size - 1:
            return frame, True
        frame += 1
    return frame, False


@kernel_step
def _choose(graph: Graph, frames: Frames, frame: int, vertex: int) -> None:
    for word in range(graph.rivals.shape[1]):
        fitting = frames.candidates[frame, word] & ~graph.rivals[vertex, word]
        frames.candidates[frame + 1, word] = frames.anchors[frame + 1, word] = fitting
    for group in range(len(graph.groups)):
        inside = graph.groups[group, vertex >> 6] >> (vertex & 63) & 1
        frames.room[frame + 1, group] = frames.room[frame, group] - inside
    frames.stage[frame + 1] = NEW


@kernel_step
def _leave_out(graph: Graph, frames: Frames, frame: int, vertex: int) -> None:
    """Drop a vertex that was branched on. A clique with its twin and without it has its equal there."""
    twin = vertex
    while True:
        discard(frames.candidates[frame], twin)
        discard(frames.anchors[frame], twin)
        twin = graph.twin[twin]
        if twin == vertex:
            return


@kernel_step
def _bound(graph: Graph, frames: Frames, classes: Classes, frame: int) -> int:
    """Leave a new frame as few anchors as can be found, and none if it is pruned. Gives the work done."""
    candidates, anchors, wanted = frames.candidates[frame], frames.anchors[frame], len(frames.chosen) - frame
    count, rest = in_both(candidates, candidates), frames.spare
    anchored = in_both(anchors, anchors) < count
    shortcuts = graph.nogoods.sets.shape[1] > 0 and not anchored
    work = 100 + count * (10 + 2 * len(rest)) * (5 if shortcuts else 1)

    most, needed = _fit_groups(graph.groups, frames.room[frame], candidates, wanted)
    pruned, pivot = most < wanted, 0
    if shortcuts and not pruned:
        intersect(candidates, candidates, frames.given[frame])
        pivot = drop_dominated(graph.rivals, candidates, rest, anchors)
        intersect(candidates, candidates, anchors)
        pruned = is_nogood(graph.nogoods, wanted, candidates)
    for word in range(len(rest)):
        rest[word] = 0 if pruned else candidates[word]
    if not pruned:
        leave_over(graph.rivals, classes, wanted - 1, rest)

    # Every clique has one of the rest, and one of a needed group. Some clique has a rival of the pivot.
    fewest = in_both(rest, rest)
    other = graph.rivals[pivot] if needed < 0 else graph.groups[needed]
    if (shortcuts or needed >= 0) and in_both(candidates, other) < fewest:
        intersect(candidates, other, rest)
    # An anchored frame keeps to its anchors, as its siblings have the other cliques.
    narrower = in_both(rest, anchors) == in_both(rest, rest)
    intersect(anchors, rest if narrower else candidates, anchors)
    frames.stage[frame] = PROVING if shortcuts and fewest else BOUNDED
    return work


@kernel_step
def _fit_groups(groups: Ints, room: Ints, candidates: Ints, wanted: int) -> tuple[int, int]:
    """Drop the candidates of full groups.

    Gives how many the rest can give, and the smallest group without which that is too few, or -1.
    """
    most, needed, smallest = in_both(candidates, candidates), -1, len(candidates) * 64 + 1
    for group in range(len(groups)):
        most -= max(0, in_both(candidates, groups[group]) - room[group])
        if room[group] == 0:
            for word in range(len(candidates)):
                candidates[word] &= ~groups[group, word]
    for group in range(len(groups)):
        size = in_both(candidates, groups[group])
        if most - min(size, room[group]) < wanted and size < smallest:
            needed, smallest = group, size
    return most, needed


@lean_kernel
def peel(joined: Flags, degrees: Ints, order: Ints) -> None:
    """A degeneracy order: each vertex has the least degree among those up to it. `degrees` is used up."""
    for place in range(len(order) - 1, -1, -1):
        vertex, least = 0, len(order)
        for other in range(len(order)):
            if degrees[other] < least:
                vertex, least = other, degrees[other]
        order[place], degrees[vertex] = vertex, 2 * len(order)
        for other in range(len(order)):
            degrees[other] -= joined[vertex, other]
