"""Tables for the relaxed search on a large instance that obeys the triangle inequality, but for rounding.

Of a placement's k free sites, the *centre* is the one whose spokes to the others have the least sum S. With q
included sites, at a total of a from the centre, the placement costs at least k a + (k / 2 - q) S beyond their
own pairs. That leaves few centres, and bounds S. Each centre reaches only so far: to the budget on the
diameter, or else to where a swap for one of its nearest sites would pay. A swap may break a budget or a
separation, so there the tables are for the Lagrangian relaxation.
"""

from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.methods.exact.branches import Branch
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.reach import rank_in_group
from compactloc.methods.exact.relaxed.branches import Relaxed, Stuck, Unmapped, floors_of, sites_of
from compactloc.methods.exact.tabulation import detour, tabulate
from compactloc.methods.semidefinite.relaxation import Relaxation
from compactloc.methods.semidefinite.subproblem import Subproblem
from compactloc.methods.stars import stars
from compactloc.model.measures import PIECE
from compactloc.rounds.array_text import to_text
from compactloc.rounds.search_space import SearchSpace

# The most sites in one relaxation, whose step takes about a tenth of a second at this size.
MOST_SITES = 2500
# With more centres than this, as on evenly spread points, their tables could not all be bounded in any time.
_MOST_CENTRES = 20_000
# A centre reaches some eight times p sites in the plane, and never much under half of that.
_LEAST_CROWD = 4
_TRIAL_STEPS = 60
_MARGIN = 1e-9


def whole(space: SearchSpace, bound: float) -> Branch:
    """The branch that holds all placements."""
    if space.size <= MOST_SITES:
        rest = np.delete(np.arange(space.size), space.include)
        return Relaxed(bound, space.include.tolist(), to_text(rest), root=True)
    free = space.p - len(space.include)
    hopeful = 2 * len(space.include) < free <= MOST_SITES / _LEAST_CROWD and detour(space.cost) < np.inf
    return Unmapped(bound) if hopeful else Stuck(bound)


def work_unmapped(context: SliceContext, branch: Unmapped) -> list[Branch]:
    if branch.done < 0:
        return [_planned(context, branch)]
    gauge = _Gauge(context, branch)
    if branch.done < context.space.size:
        return _survey(context, branch, gauge)
    return _carve(context, branch, gauge)


class _Gauge:
    """The sum of cost + multiplier * delay, and what follows for a centre from its being at most `most`."""

    def __init__(self, context: SliceContext, branch: Unmapped) -> None:
        space = self._space = context.space
        self._multiplier, self._by_budget = branch.multiplier or 0.0, branch.by_budget
        self.included, self.free = len(space.include), space.p - len(space.include)
        self.scans = bool(self._multiplier or self._by_budget or len(space.room) > 1)
        self._detour, self._refund, self._among = detour(space.cost), 0.0, 0.0
        if self._multiplier:
            self._detour += self._multiplier * detour(space.delay)
            self._refund = self._multiplier * space.problem.allowance * (1 + _MARGIN)
        if self.included:
            self._among = float(self.block(space.include, space.include).sum()) / 2
        self._most = context.to_beat * (1 + _MARGIN) + self._refund

    def block(self, rows: Ints, columns: Ints) -> Floats:
        cost = self._space.cost.block(rows, columns)
        return cost + self._multiplier * self._space.delay.block(rows, columns) if self._multiplier else cost

    def floors(self, centres: range) -> Floats:
        """The least sum of a placement with each centre. Plain stars rule out most, and spare them a scan."""
        space, sites, weight = self._space, np.array(centres), self.free / 2 - self.included
        fixed = np.where(np.isin(sites, space.include), np.inf, self._fixed(sites))
        spokes = stars(space.cost, space.cost, centres, self.free - 1).sizes("sum")
        if self._multiplier:
            spokes += self._multiplier * stars(space.delay, space.delay, centres, self.free - 1).sizes("sum")
        if self.scans:
            for at in np.flatnonzero(fixed + weight * spokes <= self._most):
                spokes[at] = max(spokes[at], self._least_spokes(sites[at, None]))
        floors: Floats = (fixed + weight * spokes) * (1 - _MARGIN) - self._refund
        return floors

    def spans(self, rows: Ints, columns: Ints) -> tuple[Floats, float]:
        """The distances in which a reach is measured, and the most that a detour saves on them."""
        if self._by_budget:
            return self._space.delay.block(rows, columns), detour(self._space.delay)
        return self.block(rows, columns), self._detour

    def reaches(self, centres: Ints, sites: Ints, spans: Floats) -> Floats:
        """How far from each centre its placement's sites can be, given its `spans` to some near `sites`."""
        if self._by_budget:
            return np.full(len(centres), self._space.problem.allowance)
        k, q = self.free, self.included
        nearest = (self._nearest_allowed(sites, row) for row in spans)
        radii = np.array([spokes[-1] if len(spokes) == k else np.inf for spokes in nearest])
        spokes = (self._most - self._fixed(centres)) / (k / 2 - q)
        paying = ((k - 1 + q) * radii + 2 * spokes + 2 * (k + q) * self._detour) / (k + 1 - q)
        reaches: Floats = np.maximum(radii, paying) * (1 + _MARGIN)
        return reaches

    def _fixed(self, centres: Ints) -> Floats:
        links: Floats = self.block(self._space.include, centres).sum(axis=0)
        return self._among + self.free * (links - self.included * self._detour)

    def _least_spokes(self, centre: Ints) -> float:
        space, everyone = self._space, np.arange(self._space.size)
        (row,) = self.block(centre, everyone)
        if self._by_budget:
            row[space.delay.between(centre, everyone) > space.problem.allowance] = np.inf
        count = MOST_SITES if len(space.room) > 1 else self.free
        near = np.argpartition(row, count)[:count]
        allowed = self._nearest_allowed(near, row[near])
        # What the nearest cannot give is farther than they are.
        return float(np.append(allowed, [row[near].max()] * (self.free - len(allowed))).sum())

    def _nearest_allowed(self, sites: Ints, row: Floats) -> Floats:
        """The distances in `row` of the nearest sites that the groups allow together, k of them at most.

        Any other site in a placement could be swapped for one of these.
        """
        order = np.argsort(row)
        group = self._space.group[sites[order]]
        nearest: Floats = row[order[rank_in_group(group) < self._space.room[group]][: self.free]]
        return nearest


def _planned(context: SliceContext, branch: Unmapped) -> Branch:
    """Choose how far a centre reaches, and the multiplier."""
    space, problem = context.space, context.space.problem
    assert context.best is not None
    if problem.budget_on == "diameter":
        delays = space.delay.between(np.array(context.best.sites[:1]), np.arange(space.size))
        if np.count_nonzero(delays <= problem.allowance) < MOST_SITES / 2:
            return replace(branch, by_budget=True, done=0)
    if problem.budget_on == "sum" and problem.budget > 0 and space.delay is not space.cost:
        multiplier = _multiplier(context) if detour(space.delay) < np.inf else 0.0
        return replace(branch, multiplier=multiplier, done=0)
    # Where cost and delay are one, a swap that pays also keeps a budget on the sum.
    safe = (
        not problem.nearest
        and problem.budget_on != "diameter"
        and (space.delay is space.cost or _complete(space))
    )
    return replace(branch, multiplier=None if safe else 0.0, done=0)


def _complete(space: SearchSpace) -> bool:
    """Whether there is no budget, and every pair has a delay."""
    delays = space.delay.between(np.zeros(1, np.int64), np.arange(space.size))
    return not space.problem.budget_on and detour(space.delay) < np.inf and bool(np.isfinite(delays).all())


def _multiplier(context: SliceContext) -> float:
    """The budget's Lagrange multiplier among the sites around the incumbent. Any value would be valid."""
    space, everyone = context.space, np.arange(context.space.size)
    assert context.best is not None
    best = np.array(context.best.sites)
    rate, some = context.value / space.problem.allowance, best[:: 1 + len(best) // 8]
    away = (space.cost.block(some, everyone) + rate * space.delay.block(some, everyone)).sum(axis=0)
    sites = np.union1d(best, np.argsort(away)[: 2 * space.p])
    subproblem = Subproblem.of(
        tabulate(space, sites), sites, space.group[sites], np.isin(sites, space.include)
    )
    if subproblem is None or len(subproblem.candidates) <= subproblem.wanted:
        return 0.0
    relaxation = Relaxation(subproblem, context.value, None)
    for _ in range(_TRIAL_STEPS):
        if not context.halted():
            relaxation.step()
    return (
        relaxation.iterate.multiplier
        * relaxation.iterate.unit
        * space.problem.pairs
        / space.problem.allowance
    )


def _survey(context: SliceContext, branch: Unmapped, gauge: _Gauge) -> list[Branch]:
    """Look at more sites as centres, until the slice is spent."""
    space, done = context.space, branch.done
    centres, floors = sites_of(branch), floors_of(branch)
    step = max(1, 8 * PIECE // space.size if gauge.scans else PIECE // space.p)
    while done < space.size and (done == branch.done or not context.spent()):
        part = range(done, done := min(done + step, space.size))
        centres, floors = np.append(centres, part), np.append(floors, gauge.floors(part))
        centres, floors = centres[floors <= context.to_beat], floors[floors <= context.to_beat]
        if len(centres) > _MOST_CENTRES:
            return [Stuck(branch.bound)]
    return _with_centres(replace(branch, done=done), centres, floors, surveyed=done == space.size)


def _carve(context: SliceContext, branch: Unmapped, gauge: _Gauge) -> list[Branch]:
    """A table for the most promising centre, and for those near it that the same table can serve."""
    space, centres, floors = context.space, sites_of(branch), floors_of(branch)
    centres, floors = centres[floors <= context.to_beat], floors[floors <= context.to_beat]
    if not len(centres):
        return []
    free = np.delete(np.arange(space.size), space.include)
    (away,), slack = gauge.spans(centres[floors.argmin(), None], free)
    order, count = np.argsort(away), MOST_SITES - gauge.included
    ball, radius = np.sort(free[order[:count]]), away[order[count]] if count < len(free) else np.inf
    near = np.flatnonzero(np.isin(centres, ball))
    spans, _ = gauge.spans(centres[near], ball)
    reaches = gauge.reaches(centres[near], ball, spans)
    inside = (away[np.searchsorted(free, centres[near])] + reaches + slack) * (1 + _MARGIN) < radius
    if floors.argmin() not in near[inside]:
        return [Stuck(branch.bound)]
    sites = ball[(spans[inside] <= reaches[inside, None]).any(axis=0)]
    node = Relaxed(branch.bound, space.include.tolist(), to_text(sites), branch.multiplier, root=True)
    rest = (np.delete(values, near[inside]) for values in (centres, floors))
    return [node, *_with_centres(branch, *rest, surveyed=True)]


def _with_centres(branch: Unmapped, centres: Ints, floors: Floats, *, surveyed: bool) -> list[Branch]:
    if surveyed and not len(centres):
        return []
    bound = max(branch.bound, float(floors.min())) if surveyed else branch.bound
    return [replace(branch, bound=bound, packed=to_text(centres), floors=to_text(floors, "<f8"))]
