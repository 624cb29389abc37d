"""A bound on thinning, part by part of what is undecided: from prices on cliques of bars, and then by HiGHS.

A placement has at most one site of a clique. So at any prices, it gains at most their total and what each
site gains beyond the prices of its cliques. Primal-dual steps lead to the prices of the linear program.
"""

import math
import zlib
from functools import partial

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.rounds.array_text import from_text, to_text
from compactloc.rules import Fixed, Model, Reach, Separation, SiteCosts
from compactloc.rules.tolerance import objective_step
from compactloc.subsolvers.bars import cliques_of
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.integer.search import LONGEST_SECONDS, attempts
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.thinning.undecided import undecided

# The prices get so many steps in an attempt, time allowing, and so many in all.
_STEPS, _ENOUGH_STEPS = 400, 4000
# Small parts go to HiGHS together, up to so many sites. A larger part than the second never does.
_TOGETHER, MOST_IN_PART = 400, 3000


class Cover:
    """The parts that no bar joins, and this process's prices. Losing those costs only time."""

    def __init__(self, model: Model) -> None:
        from scipy.sparse.csgraph import connected_components

        choice = model.derived(undecided)
        assert choice is not None
        self.choice, self.cliques, self.steps = choice, cliques_of(choice.bars), 0
        self.count, self.part = connected_components(choice.bars, directed=False)
        self.sizes = np.bincount(self.part, minlength=self.count)
        self.mark = zlib.crc32(np.append(self.choice.sites, self.part).tobytes())
        self._shares, self._prices = np.zeros(len(self.part)), np.zeros(self.cliques.shape[0])

    def by_part(self, values: Floats) -> Floats:
        return np.bincount(self.part, values, self.count).astype(float)

    def priced(self, context: SliceContext, until: float) -> Floats:
        """The most that each part can gain."""
        cliques, gain = self.cliques, self.choice.gain
        scale = float(np.median(gain)) / 2
        per_site, per_clique = 1 / scale / cliques.sum(axis=0).clip(1), scale / cliques.sum(axis=1)
        for _ in range(_STEPS if self.steps < _ENOUGH_STEPS else 0):
            shares = np.clip(self._shares + per_site * (gain - self._prices @ cliques), 0, 1)
            excess = cliques @ (2 * shares - self._shares) - 1
            self._shares, self._prices = shares, np.maximum(self._prices + per_clique * excess, 0)
            self.steps += 1
            if context.elapsed > until or context.halted():
                break
        of_cliques = np.bincount(self.part[cliques.indices[cliques.indptr[:-1]]], self._prices, self.count)
        return (of_cliques + self.by_part(np.maximum(gain - self._prices @ cliques, 0))) * (1 + 1e-11)


def _attempt(context: SliceContext, seconds: float) -> bool:
    """The notes have the most that each part can gain, and the size up to which parts were given up."""
    model = context.model
    assert model.site_costs is not None
    if (choice := model.derived(undecided)) is None:
        return False
    taken = model.site_costs.total(choice.taken)
    context.claim(taken - math.fsum(choice.gain))
    if not len(choice.sites):
        context.offer(choice.taken)
        return False
    cover, until, step = model.derived(Cover), context.elapsed + seconds, model.derived(objective_step)
    most, passed, notes = cover.priced(context, until - seconds / 2), 0, context.turn.notes
    if notes and notes["mark"] == cover.mark:
        most, passed = np.minimum(most, from_text(notes["most"], "<f8", squeezed=True)), notes["passed"]
    most, inside = np.floor(most / step + 1e-6) * step if step else most, choice.members(context)
    short = most > cover.by_part(choice.gain * inside) * (1 + 1e-10)
    waiting = np.flatnonzero(short & (cover.sizes > passed) & (cover.sizes <= MOST_IN_PART))
    waiting, before = waiting[np.argsort(cover.sizes[waiting], kind="stable")], inside.copy()
    try:
        while len(waiting) and (left := until - context.elapsed) > 0:
            count = max(1, int(np.searchsorted(cover.sizes[waiting].cumsum(), _TOGETHER)))
            some, waiting = waiting[:count], waiting[count:]
            if not _solve(context, cover, some, most, inside, left):
                passed = int(cover.sizes[some[-1]]) if left > LONGEST_SECONDS / 2 else passed
                waiting = some
                break
    finally:
        context.claim(taken - math.fsum(most))
        context.notes = {"mark": cover.mark, "most": to_text(most, "<f8", squeezed=True), "passed": passed}
    if (inside != before).any():
        context.offer(choice.placement(inside))
    return bool(len(waiting)) or (
        cover.steps < _ENOUGH_STEPS and cover.sizes[short].max(initial=0) > MOST_IN_PART
    )


def _solve(
    context: SliceContext, cover: Cover, parts: Ints, most: Floats, inside: Flags, seconds: float
) -> bool:
    """Bring `most` and `inside` up to what HiGHS finds for some parts. True if that is their optimum."""
    from compactloc.subsolvers.integer.program import most_gain

    places, gain = np.flatnonzero(np.isin(cover.part, parts)), cover.choice.gain
    rows = cliques_of(cover.choice.bars[places][:, places])
    found = most_gain(context, gain[places], rows, seconds)
    if found.sites is None:
        return False
    better = np.zeros(len(inside), bool)
    better[places[found.sites]] = True
    gained = cover.by_part(gain * better)
    # No part can gain more than what was found there and all that the bound leaves open.
    most[parts] = np.minimum(most[parts], gained[parts] + max(0.0, -found.bound - gained.sum()))
    if not (cover.choice.bars @ better)[better].any():
        np.copyto(inside, better, where=(gained > cover.by_part(gain * inside))[cover.part])
    return found.final


COVER = Subsolver(
    name="cover", work=partial(attempts, _attempt), understands=(Fixed, Reach, Separation, SiteCosts)
)
