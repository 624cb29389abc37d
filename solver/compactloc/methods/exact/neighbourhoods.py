"""The search on points and trees too large for one table.

Every placement has a member with the least star, its anchor. That star bounds the placement, which discards
most anchors. One that survives needs only the sites within reach of it, and those get a table.
"""

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.methods.exact import reach
from compactloc.methods.exact.branches import Branch, Crowded, Span, cut
from compactloc.methods.exact.effort import Effort
from compactloc.methods.exact.reach import in_reach, indexed, least_with_included, nearest_of, star_sizes
from compactloc.methods.exact.table import Table, subtree
from compactloc.methods.stars import indexed_stars
from compactloc.model.distances import Points
from compactloc.model.measures import PIECE
from compactloc.rounds.question import Question

_MOST_SPANS = 1024
_MOST_IN_BATCH = 1024
_BATCH_SECONDS = 0.03
# Anchors with few sites in reach share a table of up to this many.
_SHARED_TABLE = 200


def open_spans(effort: Effort, bound: float) -> list[Branch]:
    question = effort.question
    if len(question.include):
        return _search_around(effort, question.include[:1], max(bound, least_with_included(question)[0]))
    spans = min(_MOST_SPANS, 1 + question.size * question.p // (PIECE // 4))
    return [Span(bound, part.start, part.stop) for part in cut(0, question.size, spans)]


def work_span(effort: Effort, span: Span) -> list[Branch]:
    """Find the span's stars, or search around the next few of its anchors, smallest star first."""
    question = effort.question
    anchors = question.derived(_tour)[span.start : span.stop]
    sizes = star_sizes(effort, anchors)
    if np.isnan(sizes).any():
        return [span]
    order, bounds = np.argsort(sizes, kind="stable"), np.maximum(span.bound, _anchor_bound(question, sizes))
    done, batch, found = max(span.done, 0), span.batch, []
    if span.done >= 0:
        began, some = effort.elapsed, np.sort(order[done : done + batch])
        found = _search_around(
            effort, anchors[some[bounds[some] <= effort.to_beat]], float(bounds[order[done]])
        )
        if effort.halted():
            return [span]
        # A batch cannot pause, so it grows only while it stays short.
        quick = effort.elapsed - began < _BATCH_SECONDS and not found
        done, batch = done + batch, min(4 * batch, _MOST_IN_BATCH) if quick else max(1, batch // 2)
    elif bounds[order[0]] <= effort.to_beat:
        for distance in indexed(question):
            effort.offer(indexed_stars(distance, anchors[order[:1]], question.p - 1).placements().ravel())
    if done < len(anchors) and bounds[order[done]] <= effort.to_beat:
        found.append(Span(float(bounds[order[done]]), span.start, span.stop, done, batch))
    return found


def work_crowded(effort: Effort, crowded: Crowded) -> list[Branch]:
    """Search around an anchor that was put off, among the nearest sites if there are still too many."""
    question, anchors = effort.question, np.array([crowded.anchor])
    ((_, sites),) = in_reach(effort, anchors)
    if len(sites) > reach.MOST_IN_REACH:
        effort.unproved = min(effort.unproved, crowded.bound)
        sites = nearest_of(question, crowded.anchor, sites, reach.MOST_IN_REACH)
    return _search_table(effort, anchors, np.sort(sites), crowded.bound)


def _search_around(effort: Effort, anchors: Ints, bound: float) -> list[Branch]:
    """Search around anchors, of which those near in the list tend to be near in space.

    If the whole search ends meanwhile, all anchors but the first may be left out.
    """
    question, found = effort.question, list[Branch]()
    around: dict[int, list[int]] = {}
    for anchor, sites in in_reach(effort, anchors):
        if len(sites) > reach.MOST_IN_REACH:
            found.append(Crowded(bound, anchor))
            near = nearest_of(question, anchor, sites, min(reach.MOST_IN_REACH, 200 + 4 * question.p))
            if len(near) >= question.p:
                Table(question, near).improve(effort, np.array([anchor]), 3 * question.p)
        elif len(sites) >= question.p:
            around[anchor] = sites.tolist()
        if effort.halted():
            break

    shared: list[tuple[list[int], set[int]]] = []
    for anchor in filter(around.__contains__, anchors.tolist()):
        if not shared or len(shared[-1][1].union(around[anchor])) > _SHARED_TABLE:
            shared.append(([], set()))
        shared[-1][0].append(anchor)
        shared[-1][1].update(around[anchor])
    for some, table in shared:
        found += _search_table(effort, np.array(some), np.array(sorted(table)), bound)
    return found


def _search_table(effort: Effort, anchors: Ints, sites: Ints, bound: float) -> list[Branch]:
    question = effort.question
    if len(sites) < question.p or not np.isin(question.include, sites).all():
        return []
    if len(anchors) > 1:
        branch = subtree(question, sites, bound, question.include, anchors)
    else:
        branch = subtree(question, sites, bound, np.union1d(question.include, anchors))
    if effort.spent():
        return [branch]
    table = Table(question, sites)
    table.improve(effort, anchors[:1], 2 * question.p)
    return table.search(effort, branch)


def _anchor_bound(question: Question, sizes: Floats) -> Floats:
    return sizes * (question.p / 2 * (1 - 1e-12) if question.problem.minimize == "sum" else 1)


def _tour(question: Question) -> Ints:
    return question.cost.tour if isinstance(question.cost, Points) else np.arange(question.size)
