"""A local search on the bars of all sites, or where those are too many, of the members and a sample."""

import numpy as np

from compactloc.kernels.arrays import Flags, Ints
from compactloc.kernels.independent import Thinned, force_in
from compactloc.rules import Fixed, Model, Reach, Rows, Separation, SiteCosts
from compactloc.subsolvers.bars import affordable, as_graph, bars_among
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.thinning.undecided import Undecided, undecided

# So many bars are walked over between two looks at the clock.
_BARS_AT_ONCE = 2_000_000
# A turn has at least so many sweeps, as checking a large placement takes as long as several.
_LEAST_SWEEPS = 12
# A pool has this share of the sites that it could afford, so that one takes a fraction of a second.
_POOL_SHARE = 0.08


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    model = context.model
    whole = model.derived(undecided)
    choice = whole or _pool(context)
    context.offer(_within_rows(model, choice.placement(_walk(context, choice))))
    return [] if whole and not len(whole.sites) else branches


def _pool(context: SliceContext) -> Undecided:
    model = context.model
    members = np.array(context.best.sites) if context.best else model.fixed
    others = np.delete(np.arange(model.size), members)
    count = 1 + int(affordable(model, len(members)) * _POOL_SHARE)
    sites = np.append(members, context.random.permutation(others)[:count])
    return Undecided.among(model, sites, bars_among(model, sites, len(members)))


def _walk(context: SliceContext, choice: Undecided) -> Flags:
    graph, inside, count = as_graph(choice.bars), choice.members(context), len(choice.sites)
    thinned = Thinned(inside, choice.bars @ inside.astype(np.int64))
    force_in(graph, choice.gain, thinned, np.argsort((1 + np.diff(graph.starts)) / choice.gain), 0)
    step, sweeps = 1 + _BARS_AT_ONCE * count // (1 + choice.bars.nnz), 0
    while count and not (context.halted() or (sweeps >= _LEAST_SWEEPS and context.spent())):
        # Most moves that push out two or more are undone, so they are seldom tried.
        blockers, sweeps = 3 if sweeps % 4 == 3 else 1, sweeps + 1
        for start in range(0, count, step):
            if not context.halted():
                some = context.random.permutation(min(step, count - start)) + start
                force_in(graph, choice.gain, thinned, some, blockers)
    return inside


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
