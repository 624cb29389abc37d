"""A local search on the bars of all sites, or where those are too many, of one pool after another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.independent import Thinned, force_in
from compactloc.rules import Fixed, Model, Reach, Rows, Separation, SiteCosts
from compactloc.subsolvers.bars import (
    affordable,
    as_graph,
    bars_among,
    bars_between,
    most_compared,
    near_together,
)
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.thinning.undecided import Undecided, undecided

# So many bars are walked over between two looks at the clock.
_BARS_AT_ONCE = 2_000_000
# A walk has at least so many sweeps, as checking a large placement takes as long as several.
_LEAST_SWEEPS = 12
# A pool has this share of the sites that it could afford, so that one takes a fraction of a second.
_POOL_SHARE = 0.08
_MOST_BLOCKERS = 2
# Until every site has been seen, a turn may take this long.
_FIRST_PASS_SECONDS = 2.0


@dataclass(frozen=True)
class Pass(Branch):
    """All placements. Pools have been drawn from so many sites, counted over all passes."""

    seen: int


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    if whole := context.model.derived(undecided):
        _walk(context, whole, context.spent)
        return branches if len(whole.sites) else []
    seen = branches[0].seen if isinstance(branches[0], Pass) else 0
    while True:
        pool, seen = _pool(context, seen)
        _walk(context, pool, lambda: True)
        hurried = seen < context.model.size and context.elapsed < _FIRST_PASS_SECONDS
        if context.halted() or (context.spent() and not hurried):
            return [Pass(branches[0].bound, seen)]


def _by_gain(model: Model) -> Ints:
    assert model.site_costs is not None
    sites = np.random.default_rng(0).permutation(model.size)
    return sites[np.argsort(model.site_costs.values[sites], kind="stable")]


def _pool(context: SliceContext, seen: int) -> tuple[Undecided, int]:
    """The members and the next sites that few of them bar.

    The first pass is the greedy rule's: it takes only sites that none bars, and the best first.
    """
    from scipy import sparse

    model, (passes, at) = context.model, divmod(seen, context.model.size)
    order = model.derived(near_together if passes else _by_gain)
    members = np.array(context.best.sites) if context.best else model.fixed
    count, found, links = 1 + int(affordable(model) * _POOL_SHARE), list[Ints](), []
    end = min(model.size, at + 1 + most_compared(model) * _POOL_SHARE / (1 + len(members)))
    while at < end and sum(map(len, found)) < count:
        some, at = np.setdiff1d(order[at : at + count], members), min(at + count, model.size)
        bars = bars_between(model, some, members)
        few = np.diff(bars.indptr) <= (_MOST_BLOCKERS if passes else 0)
        found.append(some[few])
        links.append(bars[few])
    others, link = np.concatenate(found), sparse.vstack(links)
    bars = sparse.block_array([[None, link.T], [link, bars_among(model, others)]], format="csr")
    return Undecided.among(model, np.append(members, others), bars), passes * model.size + at


def _walk(context: SliceContext, choice: Undecided, spent: Callable[[], bool]) -> None:
    graph, inside, count = as_graph(choice.bars), choice.members(context), len(choice.sites)
    thinned = Thinned(inside, choice.bars @ inside.astype(np.int64))
    force_in(graph, choice.gain, thinned, np.argsort((1 + np.diff(graph.starts)) / choice.gain), 0)
    step, sweeps = 1 + _BARS_AT_ONCE * count // (1 + choice.bars.nnz), 0
    while count and not (context.halted() or (sweeps >= _LEAST_SWEEPS and spent())):
        # Most moves that push out two or more are undone, so they are seldom tried.
        blockers, sweeps = 3 if sweeps % 4 == 3 else 1, sweeps + 1
        for start in range(0, count, step):
            if not context.halted():
                some = context.random.permutation(min(step, count - start)) + start
                force_in(graph, choice.gain, thinned, some, blockers)
    context.offer(_within_rows(context.model, choice.placement(inside)))


def _within_rows(model: Model, sites: Ints) -> Ints:
    """Without the sites that gain least for their weight in each row that is too full."""
    assert model.site_costs is not None
    for rule in (rule for rule in model.rules if isinstance(rule, Rows) and rule.hereditary):
        worth = -model.site_costs.values[sites] / np.maximum(rule.weight[sites], 1e-100)
        sites = sites[np.lexsort((-worth, ~np.isin(sites, model.fixed), rule.row[sites]))]
        row, total = rule.row[sites], np.append(0, np.cumsum(rule.weight[sites]))
        sites = sites[total[1:] - total[np.searchsorted(row, row)] <= rule.high[row]]
    return sites


THINNING = Subsolver(name="thinning", work=_work, understands=(Fixed, Reach, Separation, Rows, SiteCosts))
