"""Tables for the semidefinite search on many sites that obey the triangle inequality, but for rounding.

Of a placement's k free sites, the *centre* is the one whose spokes to the others have the least sum S. With q
fixed sites, at a total of a from the centre, the placement costs at least k a + (k / 2 - q) S beyond their
own pairs. That leaves few centres, and bounds S. Each centre reaches only so far: to the budget on the
diameter, or else to where a swap for one of its nearest sites would pay. A swap keeps a quota but may
break any other rule, so those are left out, and a budget on the sum only puts a price on delay.
"""

from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.measures import PIECE
from compactloc.rounds.array_text import to_text
from compactloc.rules import Model, Reach
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.gauge import triangle_slack
from compactloc.subsolvers.neighbourhoods.reach import rank_in_group
from compactloc.subsolvers.semidefinite.branches import NeedsTables, Relaxed, floors_of, sites_of
from compactloc.subsolvers.semidefinite.relaxation import SemidefiniteRelaxation
from compactloc.subsolvers.semidefinite.subproblem import Subproblem
from compactloc.subsolvers.stars import stars
from compactloc.subsolvers.table.tabulation import tabulate

# The most sites in one relaxation, whose step takes about a tenth of a second at this size.
MOST_SITES = 2500
# With more centres than this, as on evenly spread points, their tables could not all be bounded in any time.
_MOST_CENTRES = 20_000
# A centre reaches some eight times p sites in the plane, and never much under half of that.
_LEAST_CROWD = 4
_TRIAL_STEPS = 60
_MARGIN = 1e-9


def has_regions(model: Model) -> bool:
    """Whether centres may be few enough, and reach few enough sites."""
    free = model.p - len(model.fixed)
    return 2 * len(model.fixed) < free <= MOST_SITES / _LEAST_CROWD and triangle_slack(model.cost) < np.inf


def has_short_reach(model: Model, site: int) -> bool:
    """Whether the budget on the diameter leaves few sites around this one."""
    if model.budget_on != "diameter":
        return False
    delays = model.delay.between(np.array([site]), np.arange(model.size))
    return bool(np.count_nonzero(delays <= model.allowance) < MOST_SITES / 2)


def first_regions(context: SliceContext, bound: float) -> list[Branch]:
    if not has_regions(context.model):
        context.give_up(bound)
        return []
    return [NeedsTables(bound, _multiplier(context) if context.model.budget_on == "sum" else None)]


def work_regions(context: SliceContext, branch: NeedsTables) -> list[Branch]:
    step = _survey if branch.done < context.model.size else _carve
    return step(context, branch, _Blend(context, branch))


class _Blend:
    """The sum of cost + multiplier * delay, and what follows for a centre from its being at most `most`."""

    def __init__(self, context: SliceContext, branch: NeedsTables) -> None:
        model = self._model = context.model
        self._multiplier, self._by_reach = branch.multiplier or 0.0, bool(model.rule(Reach) or model.nearest)
        self.included, self.free = len(model.fixed), model.p - len(model.fixed)
        self.scans = bool(self._multiplier or self._by_reach or len(model.room) > 1)
        self._slack, self._refund, self._among = triangle_slack(model.cost), 0.0, 0.0
        if self._multiplier:
            self._slack += self._multiplier * triangle_slack(model.delay)
            self._refund = self._multiplier * model.allowance * (1 + _MARGIN)
        if self.included:
            self._among = float(self.block(model.fixed, model.fixed).sum()) / 2
        self._most = context.cutoff * (1 + _MARGIN) + self._refund

    def block(self, rows: Ints, columns: Ints) -> Floats:
        cost = self._model.cost.block(rows, columns)
        return cost + self._multiplier * self._model.delay.block(rows, columns) if self._multiplier else cost

    def floors(self, centres: range) -> Floats:
        """The least sum of a placement with each centre. Plain stars rule out most, and spare them a scan."""
        model, sites, weight = self._model, np.array(centres), self.free / 2 - self.included
        fixed = np.where(np.isin(sites, model.fixed), np.inf, self._fixed(sites))
        spokes = stars(model.cost, model.cost, centres, self.free - 1).sizes("sum")
        if self._multiplier:
            spokes += self._multiplier * stars(model.delay, model.delay, centres, self.free - 1).sizes("sum")
        if self.scans:
            for at in np.flatnonzero(fixed + weight * spokes <= self._most):
                spokes[at] = max(spokes[at], self._least_spokes(sites[at, None]))
        floors: Floats = (fixed + weight * spokes) * (1 - _MARGIN) - self._refund
        return floors

    def spans(self, rows: Ints, columns: Ints) -> tuple[Floats, float]:
        """The distances in which a reach is measured, and the most that a detour saves on them."""
        if self._by_reach:
            return self._model.delay.block(rows, columns), triangle_slack(self._model.delay)
        return self.block(rows, columns), self._slack

    def reaches(self, centres: Ints, sites: Ints, spans: Floats) -> Floats:
        """How far from each centre its placement's sites can be, given its `spans` to some near `sites`."""
        if self._by_reach:
            return np.full(len(centres), self._model.allowance)
        k, q = self.free, self.included
        nearest = (self._nearest_allowed(sites, row) for row in spans)
        radii = np.array([spokes[-1] if len(spokes) == k else np.inf for spokes in nearest])
        spokes = (self._most - self._fixed(centres)) / (k / 2 - q)
        paying = ((k - 1 + q) * radii + 2 * spokes + 2 * (k + q) * self._slack) / (k + 1 - q)
        reaches: Floats = np.maximum(radii, paying) * (1 + _MARGIN)
        return reaches

    def _fixed(self, centres: Ints) -> Floats:
        links: Floats = self.block(self._model.fixed, centres).sum(axis=0)
        return self._among + self.free * (links - self.included * self._slack)

    def _least_spokes(self, centre: Ints) -> float:
        model, everyone = self._model, np.arange(self._model.size)
        (row,) = self.block(centre, everyone)
        if self._by_reach:
            row[model.delay.between(centre, everyone) > model.allowance] = np.inf
        count = MOST_SITES if len(model.room) > 1 else self.free
        near = np.argpartition(row, count)[:count]
        allowed = self._nearest_allowed(near, row[near])
        # What the nearest cannot give is farther than they are.
        return float(np.append(allowed, [row[near].max()] * (self.free - len(allowed))).sum())

    def _nearest_allowed(self, sites: Ints, row: Floats) -> Floats:
        """The distances in `row` of the nearest sites that the groups allow together, k of them at most.

        Any other site in a placement could be swapped for one of these.
        """
        order = np.argsort(row)
        group = self._model.group[sites[order]]
        nearest: Floats = row[order[rank_in_group(group) < self._model.room[group]][: self.free]]
        return nearest


def _multiplier(context: SliceContext) -> float:
    """The budget's Lagrange multiplier among the sites around the incumbent. Any value would be valid."""
    model, everyone = context.model, np.arange(context.model.size)
    assert context.best is not None
    best = np.array(context.best.sites)
    rate, some = context.value / model.allowance, best[:: 1 + len(best) // 8]
    away = (model.cost.block(some, everyone) + rate * model.delay.block(some, everyone)).sum(axis=0)
    sites = np.union1d(best, np.argsort(away)[: 2 * model.p])
    subproblem = Subproblem.of(tabulate(model, sites), sites, model.group[sites], np.isin(sites, model.fixed))
    if subproblem is None or len(subproblem.candidates) <= subproblem.wanted:
        return 0.0
    relaxation = SemidefiniteRelaxation(subproblem, context.value, None)
    for _ in range(_TRIAL_STEPS):
        if not context.halted():
            relaxation.step()
    return relaxation.iterate.multiplier * relaxation.iterate.unit * model.pairs / model.allowance


def _survey(context: SliceContext, branch: NeedsTables, blend: _Blend) -> list[Branch]:
    """Look at more sites as centres, until the slice is spent."""
    model, done = context.model, branch.done
    centres, floors = sites_of(branch), floors_of(branch)
    step = max(1, 8 * PIECE // model.size if blend.scans else PIECE // model.p)
    while done < model.size and (done == branch.done or not context.spent()):
        part = range(done, done := min(done + step, model.size))
        centres, floors = np.append(centres, part), np.append(floors, blend.floors(part))
        centres, floors = centres[floors <= context.cutoff], floors[floors <= context.cutoff]
        if len(centres) > _MOST_CENTRES:
            context.give_up(branch.bound)
            return []
    return _with_centres(replace(branch, done=done), centres, floors, surveyed=done == model.size)


def _carve(context: SliceContext, branch: NeedsTables, blend: _Blend) -> list[Branch]:
    """A table for the most promising centre, and for those near it that the same table can serve."""
    model, centres, floors = context.model, sites_of(branch), floors_of(branch)
    centres, floors = centres[floors <= context.cutoff], floors[floors <= context.cutoff]
    if not len(centres):
        return []
    free = np.delete(np.arange(model.size), model.fixed)
    (away,), slack = blend.spans(centres[floors.argmin(), None], free)
    order, count = np.argsort(away), MOST_SITES - blend.included
    ball, radius = np.sort(free[order[:count]]), away[order[count]] if count < len(free) else np.inf
    near = np.flatnonzero(np.isin(centres, ball))
    spans, _ = blend.spans(centres[near], ball)
    reaches = blend.reaches(centres[near], ball, spans)
    inside = (away[np.searchsorted(free, centres[near])] + reaches + slack) * (1 + _MARGIN) < radius
    if floors.argmin() not in near[inside]:
        context.give_up(branch.bound)
        return []
    sites = ball[(spans[inside] <= reaches[inside, None]).any(axis=0)]
    node = Relaxed(branch.bound, model.fixed.tolist(), to_text(sites), branch.multiplier, root=True)
    rest = (np.delete(values, near[inside]) for values in (centres, floors))
    return [node, *_with_centres(branch, *rest, surveyed=True)]


def _with_centres(branch: NeedsTables, centres: Ints, floors: Floats, *, surveyed: bool) -> list[Branch]:
    if surveyed and not len(centres):
        return []
    bound = max(branch.bound, float(floors.min())) if surveyed else branch.bound
    return [replace(branch, bound=bound, packed=to_text(centres), floors=to_text(floors, "<f8"))]
