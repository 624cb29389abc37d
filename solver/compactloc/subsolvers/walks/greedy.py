"""A placement of any size, built a site at a time within the rules about pairs and the quota."""

import math
from collections.abc import Callable

import numpy as np

from compactloc.kernels.arrays import FINITE_MAX, Flags, Floats, Ints
from compactloc.model.measures import rough_block
from compactloc.rules import Model, PairRule, Quota, SiteCosts
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import PAIR_RULES, Subsolver

# Sites that are too near a member are left out once no more than this share is not.
_THINNED = 0.4


class Joining:
    """Which of some sites may still join the members, as these are added. A member may not join again."""

    def __init__(self, model: Model, sites: Ints | None = None) -> None:
        """With all the sites and no rule about pairs, costs are only rough."""
        self._rough = sites is None and not any(isinstance(rule, PairRule) for rule in model.rules)
        self.sites = np.arange(model.size) if sites is None else sites
        self._model, self._group, self._room = model, model.group[self.sites], model.capacity.copy()
        self.may = np.ones(len(self.sites), bool)
        # Under a budget on a sum: the delay among the members, and from each site to them.
        self.spent, self.to_delay = 0.0, np.zeros(len(self.sites))

    def add(self, place: int) -> Floats:
        """Gives the new member's row of costs."""
        model, site, sites = self._model, self.sites[place : place + 1], self.sites
        some = sites if len(sites) < model.size else None
        cost: Floats = (
            rough_block(model.cost, site, some) if self._rough else model.cost.block(site, sites)
        )[0]
        delay = cost if model.delay is model.cost else model.delay.block(site, sites)[0]
        spacing = delay if model.spacing is model.delay else model.spacing.block(site, sites)[0]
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

    def keep(self, kept: Flags) -> None:
        self.sites, self._group = self.sites[kept], self._group[kept]
        self.may, self.to_delay = self.may[kept], self.to_delay[kept]

    def add_first(self, count: int) -> int:
        """Add so many of the sites in order, or up to one that may not join. Gives how many were added."""
        for place in range(count):
            if not self.may[place]:
                return place
            self.add(place)
        return count


def greedy(model: Model, to_beat: float, stopped: Callable[[], bool]) -> Ints | None:
    """Each time take the site that adds most, or is farthest from the members.

    None if that runs dry, or cannot give a minimum above `to_beat`.
    """
    joining, members, combine = Joining(model), list[int](), np.add if model.summed else np.minimum
    score = np.full(model.size, 0.0 if model.summed else FINITE_MAX)
    score += model.site_costs.values if model.site_costs else 0.0
    for count in range(model.p):
        may = joining.may
        if model.budget_on == "sum":
            # A budget on a sum is spent evenly over the pairs, so that some is left for the last sites.
            due = model.allowance * math.comb(count + 1, 2) / model.pairs - joining.spent
            may = may & (joining.to_delay <= max(due, joining.to_delay.min(initial=FINITE_MAX, where=may)))
        place = int(model.fixed[count] if count < len(model.fixed) else np.where(may, score, -1.0).argmax())
        if not joining.may[place]:
            return None
        members.append(joining.sites[place])
        score = combine(score, joining.add(place))
        if count < len(model.fixed):
            continue
        if stopped():
            break
        if not model.summed and 0 < (live := joining.may & (score > to_beat)).sum() < _THINNED * len(score):
            score = score[live]
            joining.keep(live)
    rest = joining.sites[joining.may][: model.p - len(members)]  # any will do if time has run out
    return np.append(members, rest) if len(members) + len(rest) == model.p else None


def sample(context: SliceContext, count: float) -> Ints:
    """About so many of the sites in no order, and no fewer than a placement can be chosen from."""
    size = context.model.size
    return context.random.choice(size, int(min(size, max(count, 2 * context.model.p))), replace=False)


def _work(context: SliceContext, _: list[Branch]) -> list[Branch]:
    if (found := greedy(context.model, -context.value, context.halted)) is not None:
        context.offer(found)
    return []


GREEDY = Subsolver(name="greedy", work=_work, understands=(*PAIR_RULES, Quota, SiteCosts))
