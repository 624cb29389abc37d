"""A problem joined to an instance, in the form that the algorithms work on."""

import math
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Distance
from compactloc.model.instance import Instance
from compactloc.model.measures import measure_both
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import Incumbent

Derived = TypeVar("Derived")


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """Excluded sites are gone, and the rest are numbered from 0. Site i is `sites[i]` in the instance.

    Group 0 holds the sites that nothing limits. `room[g]` is how many sites group g takes besides those in
    `include`, which is negative if they alone overfill it.
    """

    problem: Problem
    cost: Distance
    delay: Distance
    tree: bool
    sites: Ints
    include: Ints
    group: Ints
    room: Ints
    _derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False)
    _lock: threading.RLock = field(default_factory=threading.RLock, init=False, repr=False)

    @property
    def p(self) -> int:
        return self.problem.p

    @property
    def size(self) -> int:
        return len(self.sites)

    @property
    def most_sites(self) -> int:
        """How many sites the groups let a placement have, up to at least p."""
        free = np.bincount(np.delete(self.group, self.include), minlength=len(self.room))
        return len(self.include) + int(np.minimum(self.room, free).sum())

    def derived(self, make: Callable[["SearchSpace"], Derived]) -> Derived:
        """`make(self)`, worked out once for all the slices that run in this process."""
        with self._lock:
            if make not in self._derived:
                self._derived[make] = make(self)
            made: Derived = self._derived[make]
            return made

    def totals(self, sites: Sequence[int] | Ints) -> tuple[float, float]:
        """The objective of a choice of sites, and the delay that a budget would be charged for it."""
        cost, delay = measure_both(self.cost, self.delay, sites)
        return getattr(cost, self.problem.minimize), getattr(delay, self.problem.budget_on or "diameter")

    def fits_groups(self, sites: Sequence[int] | Ints) -> bool:
        if len(self.room) == 1:
            return True
        added = np.setdiff1d(sites, self.include)
        return bool((np.bincount(self.group[added], minlength=len(self.room)) <= self.room).all())

    def placement(self, sites: Sequence[int] | Ints) -> Incumbent | None:
        """The sites with their objective, if they have a value for each pair and keep budget and groups."""
        objective, delay = self.totals(sites)
        if math.isinf(objective + delay) or delay > self.problem.allowance or not self.fits_groups(sites):
            return None
        return Incumbent(objective, tuple(sorted(map(int, sites))))

    @cached_property
    def least_delay(self) -> "SearchSpace":
        """The question whose optimum is the least budget that this one could be given."""
        budget_on = self.problem.budget_on
        assert budget_on is not None
        problem = replace(self.problem, minimize=budget_on, max_diameter=None, max_sum=None, max_mean=None)
        return replace(self, problem=problem, cost=self.delay, delay=self.cost)


# The slices of one job tend to follow each other, so the last question put to each of a few instances is
# kept. Its tables can be far larger than its instance.
_MOST_KEPT = 4
_latest: "weakref.WeakKeyDictionary[Instance, SearchSpace]" = weakref.WeakKeyDictionary()
_latest_lock = threading.Lock()


def search_space(instance: Instance, problem: Problem) -> SearchSpace:
    with _latest_lock:
        space = _latest.pop(instance, None)
        if space is None or space.problem != problem:
            space = _narrow(instance, problem)
        _latest[instance] = space
        for stale in list(_latest)[:-_MOST_KEPT]:
            del _latest[stale]
        return space


def _narrow(instance: Instance, problem: Problem) -> SearchSpace:
    instance.check(problem)
    cost, delay, sites = instance.cost, instance.delay, np.arange(len(instance.sites))
    if problem.exclude:
        sites = np.delete(sites, instance.find(problem.exclude, "exclude"))
        cost = instance.cost.take(sites)
        delay = cost if instance.delay is instance.cost else instance.delay.take(sites)
    include = np.searchsorted(sites, instance.find(problem.include, "include"))

    group, room = np.zeros(len(sites), np.int64), np.array([problem.p])
    if problem.max_per_group is not None and instance.groups is not None:
        numbers = {name: number for number, name in enumerate(dict.fromkeys([None, *instance.groups]))}
        group = np.array([numbers[name] for name in instance.groups])[sites]
        room = np.array([problem.p] + [problem.max_per_group] * (len(numbers) - 1))
    room = room - np.bincount(group[include], minlength=len(room))
    return SearchSpace(problem, cost, delay, instance.shape.tree, sites, include, group, room)
