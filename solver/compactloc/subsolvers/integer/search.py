"""Two uses of integer programs: the proof where pairs cost nothing, and placements under awkward rules."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Distance
from compactloc.model.measures import depth_of, rough_block, table_of
from compactloc.rules import Fixed, Model, Reach, Rows, Segments, Separation, SiteCosts
from compactloc.subsolvers.bars import clique_rows
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.integer.highs import Stopped
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tabulation import TABLED_RULES
from compactloc.subsolvers.walks.pools import MOST_MEMBERS, walk_in

if TYPE_CHECKING:
    from compactloc.subsolvers.integer.program import Program

# HiGHS cannot pause, so each attempt starts anew, with twice the time, up to what a task may take.
_FIRST_SECONDS, LONGEST_SECONDS = 0.5, 4.0
_WALK_POOL, _WALK_STEPS = 400, 4
# So many members stand for all in a site's link to them.
_SAMPLED = 32


@dataclass(frozen=True)
class Attempt(Branch):
    """All placements. `owed` is the time that earlier attempts took beyond their turns."""

    seconds: float = _FIRST_SECONDS
    owed: float = 0.0


def attempts(
    attempt: Callable[[SliceContext, float], bool], context: SliceContext, branches: list[Branch]
) -> list[Branch]:
    """Make an attempt of so many seconds, once it is due. It gives whether another is worth making.

    One that finds a better placement has paid for its time.
    """
    now = branches[0] if isinstance(branches[0], Attempt) else Attempt(branches[0].bound)
    if now.owed > context.seconds:
        return [replace(now, owed=now.owed - context.seconds)]
    known = context.value
    with suppress(Stopped):
        # HiGHS must have time to hand back what it has before the search ends.
        if not attempt(context, max(0.01, min(now.seconds, 0.7 * (context.left + context.turn.grace)))):
            return []
    if context.value < known:
        return [Attempt(now.bound, now.seconds)]
    return [Attempt(now.bound, min(2 * now.seconds, LONGEST_SECONDS), context.elapsed - context.seconds)]


def _program(model: Model) -> "Program":
    from compactloc.subsolvers.integer.program import Program

    return Program.of(model)


def _prove(context: SliceContext, seconds: float) -> bool:
    """The least total of the sites' prices is a bound, and the optimum if pairs cost nothing."""
    from compactloc.subsolvers.integer.program import POOL

    model, program, known = context.model, context.model.derived(_program), context.value
    least, ruled_out = model.derived(_least_prices), math.inf
    if not model.summed and known < math.inf:
        # A better worst pair is a matter of more bars.
        most, ruled_out, least = context.cutoff, math.nextafter(context.cutoff, math.inf), None
        better = Separation(model.cost, -most) if model.maximize else Reach(model.cost, most)
        model = replace(model, rules=(*model.rules, better))
    prices = np.ones(model.size) if least is None else least

    def claim(bound: float) -> None:
        context.claim(ruled_out if bound == math.inf else -math.inf if least is None else bound)

    pool, bound, outside = program.pooled(context, prices, POOL)
    claim(bound)
    if context.claimed > context.cutoff:
        return False
    total = float(np.median(prices[pool])) * (model.p or 1) if least is None or known == math.inf else known
    options = {"time_limit": seconds, "mip_rel_gap": float(least is None)}
    found = program.solve(context, prices, pool, clique_rows(model, pool), total, **options)
    claim(min(found.bound, outside))
    if found.sites is not None:
        context.offer(found.sites)
    # The first placement tells how finely the prices must be scaled.
    return context.value < known or not (found.final or seconds >= LONGEST_SECONDS)


def _least_prices(model: Model) -> Floats | None:
    """The least that each site adds to a value: its own cost, and half of each pair that lowers the value."""
    sign = -1 if model.maximize else 1
    prices = sign * model.site_costs.values if model.site_costs else np.zeros(model.size)
    if not (model.maximize or depth_of(model.cost)):
        return prices
    if not (model.summed and model.fits_one_table):
        return None
    table = sign * model.shared(table_of, model.cost)
    halves: Floats = table.sum(axis=1, where=np.isfinite(table) & (table < 0)) / 2
    return prices + halves


def _walk(context: SliceContext, seconds: float) -> bool:
    """Price each site by its link to the members, take the cheapest choice within the rules, and again."""
    model, program, random = context.model, context.model.derived(_program), context.random
    members = model.fixed if len(model.fixed) else random.integers(model.size, size=1)
    if context.best and random.random() < 0.4:
        members = random.permutation(context.best.sites)[: random.integers(1, model.p + 1)]
    blend, until = random.random(), context.elapsed + seconds
    for _ in range(1 if model.maximize else _WALK_STEPS):
        prices = _prices(model, random.permutation(members)[:_SAMPLED], blend)
        pool = program.pooled(context, prices, _WALK_POOL)[0]
        total, bars = float(np.median(prices[pool])) * model.p, clique_rows(model, pool)
        found = program.solve(context, prices, pool, bars, total, time_limit=seconds, mip_rel_gap=0.002).sites
        if found is None or set(found) == set(members):
            break
        context.offer(members := found)
        if model.p <= MOST_MEMBERS and not model.rule(Segments):
            walk_in(context, pool, members)
        if context.elapsed > until:
            break
    return True


def _prices(model: Model, members: Ints, blend: float) -> Floats:
    """`blend` is how much a limit on delay counts."""
    prices = _link(model.cost, members, model.summed) * (model.p - 1) / 2
    prices += model.site_costs.values if model.site_costs else 0
    prices = prices.max() - prices if model.maximize else prices
    if model.budget_on and model.allowance > 0:
        away = _link(model.delay, members, model.budget_on == "sum")
        prices += away / (np.median(away) or 1) * (np.median(prices) or 1) * blend / (1 - blend)
    return prices


def _link(distance: Distance, members: Ints, summed: bool) -> Floats:
    """Each site's mean distance to the members. For a worst pair, far sites count for far more."""
    link = sum(rough_block(distance, member[None])[0] for member in members) / len(members)
    assert isinstance(link, np.ndarray)
    largest = link.max(initial=0, where=np.isfinite(link)) or 1.0
    link = np.minimum(link, 100 * largest)
    return link if summed else (link / largest) ** 4


PROGRAM = Subsolver(
    name="program",
    work=partial(attempts, _prove),
    understands=(Fixed, Reach, Separation, Rows, Segments, SiteCosts),
)
PROGRAM_WALKS = Subsolver(name="program walks", work=partial(attempts, _walk), understands=TABLED_RULES)
