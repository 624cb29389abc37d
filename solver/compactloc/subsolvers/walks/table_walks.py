"""Tabu walks on the table of all sites, for as long as a proof is under way there."""

from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tables import Table
from compactloc.subsolvers.table.tabulation import TABLED_RULES
from compactloc.subsolvers.walks.walkers import walkers


def _work(context: SliceContext, branches: list[Branch]) -> list[Branch]:
    """Walk from anywhere, or from part of the best placement."""
    model, random = context.model, context.random
    while not context.spent():
        start = random.integers(model.size, size=1)
        if context.best and random.random() < 0.4:
            start = random.permutation(context.best.sites)[: random.integers(1, model.p)]
        # Mostly short walks, which suit sites in space; some long ones, which suit rugged data.
        model.derived(Table).improve(context, start, model.p * int(random.choice([3, 3, 3, 10, 60])))
    return walkers(branches)


TABLE_WALKS = Subsolver(name="table walks", work=_work, understands=TABLED_RULES, minimizes=True)
