"""The search of a node where all that counts is which pairs may be chosen together."""

from typing import NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Ints
from compactloc.kernels.bitsets import to_bits, to_flags
from compactloc.kernels.cliques import NEW, Frames, Graph, extend, peel
from compactloc.kernels.colouring import allocate_classes
from compactloc.kernels.dominance import Nogoods
from compactloc.subsolvers.branches import Node
from compactloc.subsolvers.context import SliceContext

_NO_NOGOODS = Nogoods(np.zeros((0, 0, 0), np.int64), np.zeros(0, np.int64))


class Searched(NamedTuple):
    clique: Ints | None
    open: list[Node]


class CliqueGraph:
    """Vertex v stands for `names[v]`, and may be chosen with those in `joined[v]`.

    Vertices with the same `twin` can trade places, and at most `room[g]` are chosen from `group` g. Only a
    graph with no groups may be given `nogoods`, which turns on the shortcuts of `kernels.dominance`.
    """

    def __init__(
        self, names: Ints, joined: Flags, twin: Ints, group: Ints, room: Ints, nogoods: Nogoods = _NO_NOGOODS
    ) -> None:
        limited = np.flatnonzero(np.bincount(group, minlength=len(room)) > room)
        limited = limited[limited > 0]
        self._names, self._twin, self._room = names, twin, room[limited]
        self._graph = Graph(to_bits(~joined), _rings(twin), to_bits(group == limited[:, None]), nogoods)

    def search(self, context: SliceContext, node: Node, candidates: Flags, anchors: Flags) -> Searched:
        """Complete the node's chosen from these vertices, until time is up or there is a new incumbent."""
        wanted, words = context.model.p - len(node.chosen), self._graph.rivals.shape[1]
        sets, room = np.zeros((3, wanted, words), np.int64), np.tile(self._room, (wanted, 1))
        chosen, stage, spare = np.zeros(wanted, np.int64), np.full(wanted, NEW), np.zeros(words, np.int64)
        frames = Frames(sets[0], sets[1], sets[2], room, chosen, stage, spare)
        frames.candidates[0], frames.anchors[0] = to_bits(candidates), to_bits(anchors)
        classes = allocate_classes(len(self._names), words, wanted)
        frame, found, value = 0, False, context.value
        while frame >= 0 and not found:
            frame, found = extend(self._graph, frames, classes, frame, context.quota)
            if context.spent() or context.value < value:
                break
        path = np.append(np.array(node.chosen, np.int64), self._names[chosen])
        unclosed = np.flatnonzero(frames.anchors[: frame + 1].any(axis=1)).tolist()
        left = [self._left_in(frames, at, node, path[: len(node.chosen) + at]) for at in unclosed]
        return Searched(path if found else None, left)

    def _left_in(self, frames: Frames, frame: int, node: Node, chosen: Ints) -> Node:
        vertices = np.flatnonzero(to_flags(frames.candidates[frame], len(self._names)))[::-1]
        anchor = to_flags(frames.anchors[frame], len(self._names))[vertices]
        return open_node(node.bound, chosen, self._names[vertices], self._twin[vertices], anchor, node.weight)


def open_node(bound: float, chosen: Ints, sites: Ints, twin: Ints, anchor: Flags, weight: float) -> Node:
    """What is left of a frame, with its anchors first and with twins side by side."""
    _, first, twin = np.unique(twin, return_index=True, return_inverse=True)
    order = np.lexsort((first[twin], ~anchor))
    return Node.of(bound, chosen, sites[order], twin[order], int(anchor.sum()), weight)


def degeneracy_order(joined: Flags) -> Ints:
    """Vertices with few neighbours come last, so that they are branched on first and are soon gone."""
    order = np.empty(len(joined), np.int64)
    peel(joined, np.count_nonzero(joined, axis=1), order)
    return order


def _rings(labels: Ints) -> Ints:
    """For each place, the next with the same label, and for the last of them the first."""
    order = np.argsort(labels, kind="stable")
    ordered, ring = labels[order], np.empty_like(order)
    is_last = ordered != np.append(ordered[1:], -1)
    ring[order] = order[np.where(is_last, np.searchsorted(ordered, ordered), np.arange(1, len(order) + 1))]
    return ring
