"""A placement of any size, built a site at a time within every constraint."""

import math

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.kernels.tables import ANY
from compactloc.methods.exact.context import SliceContext
from compactloc.model.distances import Distance, Points
from compactloc.rounds.search_space import SearchSpace


class Joining:
    """Which of some sites may still join the members, as these are added. A member may not join again."""

    def __init__(self, space: SearchSpace, sites: Ints) -> None:
        self._space, self._sites, self._group = space, sites, space.group[sites]
        self._room = space.room + np.bincount(space.group[space.include], minlength=len(space.room))
        self.may = np.ones(len(sites), bool)
        # Under a budget on a sum: the delay among the members, and from each site to them.
        self.spent, self.to_delay = 0.0, np.zeros(len(sites))

    def add(self, place: int) -> Floats:
        """Gives the new member's row of costs."""
        space, problem, site = self._space, self._space.problem, self._sites[place : place + 1]
        cost: Floats = space.cost.block(site, self._sites)[0]
        delay = cost if space.delay is space.cost else space.delay.block(site, self._sites)[0]
        self.may &= (cost < math.inf) & (delay >= problem.nearest) & (delay <= min(problem.allowance, ANY))
        if problem.budget_on == "sum":
            self.spent += self.to_delay[place]
            self.to_delay += np.minimum(delay, ANY)
            self.may &= self.spent + self.to_delay <= problem.allowance * (1 + 1e-12)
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
    space, problem, until = context.space, context.space.problem, context.elapsed + seconds
    sites = np.append(space.include, np.setdiff1d(sites, space.include, assume_unique=True))
    joining, members = Joining(space, sites), list[int]()
    combine = np.add if problem.maximize == "sum" else np.minimum
    score = space.cost.block(sites[:1], sites)[0]
    for count in range(space.p):
        may = joining.may
        if problem.budget_on == "sum":
            # A budget on a sum is spent evenly over the pairs, so that some is left for the last sites.
            due = problem.allowance * math.comb(count + 1, 2) / problem.pairs - joining.spent
            may = may & (joining.to_delay <= max(due, joining.to_delay.min(initial=ANY, where=may)))
        place = count if count < len(space.include) else int(np.where(may, score, -1.0).argmax())
        if not joining.may[place]:
            return None
        row = joining.add(place)
        score = combine(score, row) if members else row
        members.append(place)
        if count >= len(space.include) and (context.halted() or context.elapsed > until):
            break
    rest = np.flatnonzero(joining.may)[: space.p - len(members)]  # any will do if time has run out
    return sites[np.append(members, rest)] if len(members) + len(rest) == space.p else None


def sample(context: SliceContext, count: float) -> Ints:
    """About so many of the sites in no order, and no fewer than a placement can be chosen from."""
    size = context.space.size
    return context.random.choice(size, int(min(size, max(count, 2 * context.space.p))), replace=False)


def effort(distance: Distance) -> float:
    """Roughly what one distance takes to work out, where 1 is that of points in the plane."""
    return max(1.0, distance.coordinates.shape[1] / 8) if isinstance(distance, Points) else 8.0
