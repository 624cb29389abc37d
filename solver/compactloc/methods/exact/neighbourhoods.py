"""The search on points and trees too large for one table.

Every placement has a member with the least star, its anchor. That star bounds the placement, which discards
most anchors. One that survives needs only the sites within reach of it, and those get a table.
"""

import math
from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.tables import ANY
from compactloc.methods.exact import reach
from compactloc.methods.exact.branches import Branch, Crowded, Span, cut
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.reach import (
    in_reach,
    indexed,
    least_star,
    least_with_included,
    nearest_of,
    star_sizes,
)
from compactloc.methods.exact.table import Table, root_node
from compactloc.methods.exact.tabulation import detour
from compactloc.methods.stars import indexed_stars
from compactloc.model.distances import Points
from compactloc.model.measures import PIECE
from compactloc.rounds.search_space import SearchSpace

_MOST_SPANS = 1024
# From this p on, each span first gets a bound from one star, which spares most spans the rest.
_COSTLY_STAR = 256
_NEARLY_LEAST = 1.02
_MOST_IN_BATCH = 1024
_BATCH_SECONDS = 0.03
# Anchors with few sites in reach share a table of up to this many.
_SHARED_TABLE = 200


def open_spans(context: SliceContext, bound: float) -> list[Branch]:
    space = context.space
    if len(space.include):
        return _search_around(context, space.include[:1], max(bound, least_with_included(space)[0]))
    spans = min(_MOST_SPANS, 1 + space.size * space.p // (PIECE // 4))
    return [Span(bound, part.start, part.stop) for part in cut(0, space.size, spans)]


def work_span(context: SliceContext, span: Span) -> list[Branch]:
    """Find the span's stars, or search around the next few of its anchors, smallest star first."""
    space = context.space
    anchors = space.derived(_tour)[span.start : span.stop]
    if span.done < 0 and not span.sampled and space.p >= _COSTLY_STAR:
        return [replace(span, bound=max(span.bound, _bound_from_one(context, anchors)), sampled=True)]
    sizes = star_sizes(context, anchors)
    if np.isnan(sizes).any():
        return [span]
    order, bounds = np.argsort(sizes, kind="stable"), np.maximum(span.bound, _anchor_bound(space, sizes))
    done, batch, found = max(span.done, 0), span.batch, []
    if span.done >= 0:
        began, some = context.elapsed, np.sort(order[done : done + batch])
        found = _search_around(
            context, anchors[some[bounds[some] <= context.to_beat]], float(bounds[order[done]])
        )
        if context.halted():
            return [span]
        # A batch cannot pause, so it grows only while it stays short.
        quick = context.elapsed - began < _BATCH_SECONDS and not found
        done, batch = done + batch, min(4 * batch, _MOST_IN_BATCH) if quick else max(1, batch // 2)
    elif bounds[order[0]] <= context.to_beat and _worth_measuring(context, sizes[order[0]]):
        for distance in indexed(space):
            context.offer(indexed_stars(distance, anchors[order[:1]], space.p - 1).placements().ravel())
    if done < len(anchors) and bounds[order[done]] <= context.to_beat:
        found.append(Span(float(bounds[order[done]]), span.start, span.stop, done, batch))
    return found


def _worth_measuring(context: SliceContext, size: float) -> bool:
    """A large star takes long to measure, and is a good placement only if few are smaller."""
    space = context.space
    return space.p < _COSTLY_STAR or not context.best or size <= _NEARLY_LEAST * least_star(space)


def _bound_from_one(context: SliceContext, anchors: Ints) -> float:
    """No anchor's spokes are shorter than one anchor's by more than the way between the two."""
    space, middle = context.space, anchors[len(anchors) // 2, None]
    star = indexed_stars(indexed(space)[0], middle, space.p - 1)
    way = space.cost.between(middle, anchors).max() * (1 + 1e-9) + detour(space.cost)
    if math.isinf(way):
        return 0.0
    shortened = star._replace(spokes=np.maximum(star.spokes * (1 - 1e-9) - way, 0))
    return min(float(_anchor_bound(space, shortened.sizes(space.problem.minimize))[0]), ANY)


def work_crowded(context: SliceContext, crowded: Crowded) -> list[Branch]:
    """Search around an anchor that was put off, among the nearest sites if there are still too many."""
    space, anchors = context.space, np.array([crowded.anchor])
    ((_, sites),) = in_reach(context, anchors)
    if len(sites) > reach.MOST_IN_REACH:
        context.unproved = min(context.unproved, crowded.bound)
        sites = nearest_of(space, crowded.anchor, sites, reach.MOST_IN_REACH)
    return _search_table(context, anchors, np.sort(sites), crowded.bound)


def _search_around(context: SliceContext, anchors: Ints, bound: float) -> list[Branch]:
    """Search around anchors, of which those near in the list tend to be near in space.

    If the whole search ends meanwhile, all anchors but the first may be left out.
    """
    space, found = context.space, list[Branch]()
    around: dict[int, list[int]] = {}
    for anchor, sites in in_reach(context, anchors):
        if len(sites) > reach.MOST_IN_REACH:
            found.append(Crowded(bound, anchor))
            near = nearest_of(space, anchor, sites, min(reach.MOST_IN_REACH, 200 + 4 * space.p))
            if len(near) >= space.p:
                Table(space, near).improve(context, np.array([anchor]), 3 * space.p)
        elif len(sites) >= space.p:
            around[anchor] = sites.tolist()
        if context.halted():
            break

    shared: list[tuple[list[int], set[int]]] = []
    for anchor in filter(around.__contains__, anchors.tolist()):
        if not shared or len(shared[-1][1].union(around[anchor])) > _SHARED_TABLE:
            shared.append(([], set()))
        shared[-1][0].append(anchor)
        shared[-1][1].update(around[anchor])
    for some, table in shared:
        found += _search_table(context, np.array(some), np.array(sorted(table)), bound)
    return found


def _search_table(context: SliceContext, anchors: Ints, sites: Ints, bound: float) -> list[Branch]:
    space = context.space
    if len(sites) < space.p or not np.isin(space.include, sites).all():
        return []
    if len(anchors) > 1:
        branch = root_node(space, sites, bound, space.include, anchors)
    else:
        branch = root_node(space, sites, bound, np.union1d(space.include, anchors))
    if context.spent():
        return [branch]
    table = Table(space, sites)
    table.improve(context, anchors[:1], 2 * space.p)
    return table.search(context, branch)


def _anchor_bound(space: SearchSpace, sizes: Floats) -> Floats:
    return sizes * (space.p / 2 * (1 - 1e-12) if space.problem.minimize == "sum" else 1)


def _tour(space: SearchSpace) -> Ints:
    return space.cost.tour if isinstance(space.cost, Points) else np.arange(space.size)
