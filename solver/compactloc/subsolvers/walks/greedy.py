"""A placement of any size, built a site at a time within the rules about pairs and the quota."""

import math

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Floats, Ints
from compactloc.model.distances import Distance, Points
from compactloc.rules import Model
from compactloc.subsolvers.context import SliceContext


class Joining:
    """Which of some sites may still join the members, as these are added. A member may not join again."""

    def __init__(self, model: Model, sites: Ints) -> None:
        self._model, self._sites, self._group = model, sites, model.group[sites]
        self._room = model.capacity.copy()
        self.may = np.ones(len(sites), bool)
        # Under a budget on a sum: the delay among the members, and from each site to them.
        self.spent, self.to_delay = 0.0, np.zeros(len(sites))

    def add(self, place: int) -> Floats:
        """Gives the new member's row of costs."""
        model, site = self._model, self._sites[place : place + 1]
        cost: Floats = model.cost.block(site, self._sites)[0]
        delay = cost if model.delay is model.cost else model.delay.block(site, self._sites)[0]
        spacing = delay if model.spacing is model.delay else model.spacing.block(site, self._sites)[0]
        self.may &= (
            (cost < math.inf) & (spacing >= model.nearest) & (delay <= min(model.allowance, FINITE_MAX))
        )
        if model.budget_on == "sum":
            self.spent += self.to_delay[place]
            self.to_delay += np.minimum(delay, FINITE_MAX)
            self.may &= self.spent + self.to_delay <= model.allowance * (1 + 1e-12)
        self._room[self._group[place]] -= 1
        if self._room[self._group[place]] == 0:
            self.may &= self._group != self._group[place]
        self.may[place] = False
        return cost

    def add_first(self, count: int) -> int:
        """Add so many of the sites in order, or up to one that may not join. Gives how many were added."""
        for place in range(count):
            if not self.may[place]:
                return place
            self.add(place)
        return count


def greedy(context: SliceContext, sites: Ints, seconds: float = math.inf) -> Ints | None:
    """Take from these sites, each time the one that is farthest from the members. None if that runs dry."""
    model, until = context.model, context.elapsed + seconds
    sites = np.append(model.fixed, np.setdiff1d(sites, model.fixed, assume_unique=True))
    joining, members = Joining(model, sites), list[int]()
    combine = np.add if model.summed else np.minimum
    own = model.site_costs.values[sites] if model.site_costs else 0.0
    score = model.cost.block(sites[:1], sites)[0]
    for count in range(model.p):
        may = joining.may
        if model.budget_on == "sum":
            # A budget on a sum is spent evenly over the pairs, so that some is left for the last sites.
            due = model.allowance * math.comb(count + 1, 2) / model.pairs - joining.spent
            may = may & (joining.to_delay <= max(due, joining.to_delay.min(initial=FINITE_MAX, where=may)))
        place = count if count < len(model.fixed) else int(np.where(may, score + own, -1.0).argmax())
        if not joining.may[place]:
            return None
        row = joining.add(place)
        score = combine(score, row) if members else row
        members.append(place)
        if count >= len(model.fixed) and (context.halted() or context.elapsed > until):
            break
    rest = np.flatnonzero(joining.may)[: model.p - len(members)]  # any will do if time has run out
    return sites[np.append(members, rest)] if len(members) + len(rest) == model.p else None


def sample(context: SliceContext, count: float) -> Ints:
    """About so many of the sites in no order, and no fewer than a placement can be chosen from."""
    size = context.model.size
    return context.random.choice(size, int(min(size, max(count, 2 * context.model.p))), replace=False)


def effort(distance: Distance) -> float:
    """Roughly what one distance takes to work out, where 1 is that of points in the plane."""
    return max(1.0, distance.coordinates.shape[1] / 8) if isinstance(distance, Points) else 8.0
