"""The search on points and trees too large for one table.

Every placement has a member with the least star, its anchor. That star bounds the placement, which discards
most anchors. One that survives needs only the sites within reach of it, and those get a table.
"""

import math
import sys
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats, Ints
from compactloc.model.distances import Points
from compactloc.model.measures import PIECE
from compactloc.rules import Model
from compactloc.subsolvers.branches import Branch, Node, cut
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.exploring import explore
from compactloc.subsolvers.gauge import has_many_axes, triangle_slack
from compactloc.subsolvers.neighbourhoods import reach
from compactloc.subsolvers.neighbourhoods.reach import (
    in_reach,
    indexed,
    least_star,
    least_with_fixed,
    nearest_of,
    star_sizes,
)
from compactloc.subsolvers.stars import indexed_stars
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tables import Table, root_node, search_node
from compactloc.subsolvers.table.tabulation import TABLED_RULES

_MOST_SPANS = 1024
# From this p on, each span first gets a bound from one star, which spares most spans the rest.
_COSTLY_STAR = 256
_NEARLY_LEAST = 1.02
_MOST_IN_BATCH = 1024
_BATCH_SECONDS = 0.03
# Anchors with few sites in reach share a table of up to this many.
_SHARED_TABLE = 200


@dataclass(frozen=True)
class Span(Branch):
    """The placements whose site with the least star is in a range. `done` is -1 until the stars are known."""

    start: int
    stop: int
    done: int = -1
    batch: int = 1  # how many anchors to take next
    sampled: bool = False  # whether `bound` has been raised by one of its stars

    @property
    def depth(self) -> int:
        """Until its stars are known it holds the job's bound down, so it goes before any node."""
        return sys.maxsize if self.done < 0 else 0


@dataclass(frozen=True)
class TooLarge(Branch):
    """The placements around one anchor, which had too many sites in reach for a table."""

    anchor: int

    @property
    def waits(self) -> bool:
        return True


def _step(context: SliceContext, branch: Branch) -> list[Branch]:
    match branch:
        case Span():
            return _work_span(context, branch)
        case TooLarge():
            return _work_large(context, branch)
        case Node():
            return search_node(context, branch)
    return _open(context, branch.bound)


def _open(context: SliceContext, bound: float) -> list[Branch]:
    model = context.model
    if len(model.fixed):
        return _search_around(context, model.fixed[:1], max(bound, least_with_fixed(model)[0]))
    # There even the first span's stars take long to find.
    if (model.p >= _COSTLY_STAR or has_many_axes(model.cost)) and not context.best:
        _offer_stars(context, np.zeros(1, np.int64))
    spans = min(_MOST_SPANS, 1 + model.size * model.p // (PIECE // 4))
    return [Span(bound, part.start, part.stop) for part in cut(0, model.size, spans)]


def _work_span(context: SliceContext, span: Span) -> list[Branch]:
    """Find the span's stars, or search around the next few of its anchors, smallest star first."""
    model = context.model
    anchors = model.derived(_tour)[span.start : span.stop]
    if span.done < 0 and not span.sampled and model.p >= _COSTLY_STAR:
        return [replace(span, bound=max(span.bound, _bound_from_one(context, anchors)), sampled=True)]
    sizes = star_sizes(context, anchors)
    if np.isnan(sizes).any():
        return [span]
    order, bounds = np.argsort(sizes, kind="stable"), np.maximum(span.bound, _anchor_bound(model, sizes))
    done, batch, found = max(span.done, 0), span.batch, []
    if span.done >= 0:
        began, some = context.elapsed, np.sort(order[done : done + batch])
        found = _search_around(
            context, anchors[some[bounds[some] <= context.cutoff]], float(bounds[order[done]])
        )
        if context.halted():
            return [span]
        # A batch cannot pause, so it grows only while it stays short.
        quick = context.elapsed - began < _BATCH_SECONDS and not found
        done, batch = done + batch, min(4 * batch, _MOST_IN_BATCH) if quick else max(1, batch // 2)
    elif bounds[order[0]] <= context.cutoff and _worth_measuring(context, sizes[order[0]]):
        _offer_stars(context, anchors[order[:1]])
    if done < len(anchors) and bounds[order[done]] <= context.cutoff:
        found.append(Span(float(bounds[order[done]]), span.start, span.stop, done, batch))
    return found


def _offer_stars(context: SliceContext, anchor: Ints) -> None:
    for distance in indexed(context.model):
        context.offer(indexed_stars(distance, anchor, context.model.p - 1).placements().ravel())


def _worth_measuring(context: SliceContext, size: float) -> bool:
    """A large star takes long to measure, and is a good placement only if few are smaller."""
    model = context.model
    return model.p < _COSTLY_STAR or not context.best or size <= _NEARLY_LEAST * least_star(model)


def _bound_from_one(context: SliceContext, anchors: Ints) -> float:
    """No anchor's spokes are shorter than one anchor's by more than the way between the two."""
    model, middle = context.model, anchors[len(anchors) // 2, None]
    star = indexed_stars(indexed(model)[0], middle, model.p - 1)
    way = model.cost.between(middle, anchors).max() * (1 + 1e-9) + triangle_slack(model.cost)
    if math.isinf(way):
        return 0.0
    shortened = star._replace(spokes=np.maximum(star.spokes * (1 - 1e-9) - way, 0))
    return min(float(_anchor_bound(model, shortened.sizes(model.measure))[0]), FINITE_MAX)


def _work_large(context: SliceContext, large: TooLarge) -> list[Branch]:
    """Search around an anchor that was put off, among the nearest sites if there are still too many."""
    model, anchors = context.model, np.array([large.anchor])
    ((_, sites),) = in_reach(context, anchors)
    if len(sites) > reach.MOST_IN_REACH:
        context.give_up(large.bound)
        sites = nearest_of(model, large.anchor, sites, reach.MOST_IN_REACH)
    return _search_table(context, anchors, np.sort(sites), large.bound)


def _search_around(context: SliceContext, anchors: Ints, bound: float) -> list[Branch]:
    """Search around anchors, of which those near in the list tend to be near in space.

    If the whole search ends meanwhile, all anchors but the first may be left out.
    """
    model, found = context.model, list[Branch]()
    around: dict[int, list[int]] = {}
    few = min(reach.MOST_IN_REACH, 200 + 4 * model.p)
    # A first placement among the nearest will leave far fewer sites in reach.
    most = reach.MOST_IN_REACH if context.best else few
    for anchor, sites in in_reach(context, anchors):
        if len(sites) > most:
            found.append(TooLarge(bound, anchor))
            near = nearest_of(model, anchor, sites, few)
            if len(near) >= model.p:
                Table(model, near).improve(context, np.array([anchor]), 3 * model.p)
        elif len(sites) >= model.p:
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
    model = context.model
    if len(sites) < model.p or not np.isin(model.fixed, sites).all():
        return []
    if len(anchors) > 1:
        branch = root_node(model, sites, bound, model.fixed, anchors)
    else:
        branch = root_node(model, sites, bound, np.union1d(model.fixed, anchors))
    if context.spent():
        return [branch]
    table = Table(model, sites)
    table.improve(context, anchors[:1], 2 * model.p)
    return table.search(context, branch)


def _anchor_bound(model: Model, sizes: Floats) -> Floats:
    return sizes * (model.p / 2 * (1 - 1e-12) if model.summed else 1)


def _tour(model: Model) -> Ints:
    return model.cost.tour if isinstance(model.cost, Points) else np.arange(model.size)


NEIGHBOURHOODS = Subsolver(
    name="neighbourhoods", work=partial(explore, _step), understands=TABLED_RULES, exhaustive=True
)
