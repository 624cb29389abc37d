"""A problem joined to an instance, in the form that the algorithms work on."""

import math
import threading
import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Distance
from compactloc.model.instance import Instance
from compactloc.model.measures import measure_both, nearest_pair
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import Incumbent

Derived = TypeVar("Derived")

# A frontier puts this many questions to the same sites at once, at most.
_MOST_ASKED = 16


class _Memo:
    """Values that threads work out once."""

    def __init__(self, most: float = math.inf) -> None:
        self._values: dict[Hashable, Any] = {}
        self._most, self._lock = most, threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Derived]) -> Derived:
        with self._lock:
            value: Derived = self._values.pop(key) if key in self._values else make()
            self._values[key] = value
            if len(self._values) > self._most:
                del self._values[next(iter(self._values))]
            return value


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchSpace:
    """The sites that can be chosen, numbered from 0. Site i is `sites[i]` in the instance.

    Every search makes a value least. Where `ceiling` is not None, the user's objective is the ceiling less
    that value; under `maximize` it is 0, so that the value is the objective negated.

    Group 0 holds the sites that nothing limits. `room[g]` is how many sites group g takes besides those in
    `include`, which is negative if they alone overfill it.
    """

    problem: Problem
    cost: Distance
    delay: Distance
    spacing: Distance  # what `min_separation` is about: the job's delay, whichever role that plays here
    ceiling: float | None
    tree: bool
    sites: Ints
    include: Ints
    group: Ints
    room: Ints
    whole: tuple[Distance, Distance]  # the instance's cost and delay
    names: Sequence[str]  # the instance's sites
    _shared: _Memo = field(default_factory=_Memo, repr=False)
    _derived: _Memo = field(default_factory=_Memo, init=False, repr=False)
    _asked: _Memo = field(default_factory=lambda: _Memo(_MOST_ASKED), init=False, repr=False)

    @property
    def p(self) -> int:
        return self.problem.p

    @property
    def size(self) -> int:
        return len(self.sites)

    @property
    def most_sites(self) -> int:
        """How many sites the groups let a placement have, up to at least p."""
        if len(self.room) == 1:
            return self.size
        free = np.bincount(np.delete(self.group, self.include), minlength=len(self.room))
        return len(self.include) + int(np.minimum(self.room, free).sum())

    def derived(self, make: Callable[["SearchSpace"], Derived]) -> Derived:
        """`make(self)`, worked out once for all the slices that run in this process."""
        return self._derived.get(make, lambda: make(self))

    def shared(self, make: Callable[..., Derived], *arguments: Hashable) -> Derived:
        """`make(*arguments)`, worked out once for jobs that follow each other on the same sites."""
        return self._shared.get((make, *arguments), lambda: make(*arguments))

    def numbers(self, sites: Sequence[int]) -> list[int]:
        """Those of the instance's sites that can be chosen, by their numbers here."""
        at = np.minimum(np.searchsorted(self.sites, sites), self.size - 1)
        return [int(number) for number in at[self.sites[at] == sites]] if self.size else []

    def totals(self, sites: Sequence[int] | Ints) -> tuple[float, float]:
        """The value of a choice of sites, infinite if a pair has none, and its delay as a budget sees it."""
        problem = self.problem
        cost, delay = measure_both(self.cost, self.delay, sites, minimum=problem.maximize == "minimum")
        value = getattr(cost, problem.measure) * (-1 if problem.maximize else 1)
        return (math.inf if math.isinf(cost.sum) else value), getattr(delay, problem.budget_on or "diameter")

    def fits_groups(self, sites: Sequence[int] | Ints) -> bool:
        if len(self.room) == 1:
            return True
        added = np.setdiff1d(sites, self.include)
        return bool((np.bincount(self.group[added], minlength=len(self.room)) <= self.room).all())

    def placement(self, sites: Sequence[int] | Ints) -> Incumbent | None:
        """The sites with their value, if each pair has one and they keep budget, groups and separation."""
        value, delay = self.totals(sites)
        if math.isinf(value + delay) or delay > self.problem.allowance or not self.fits_groups(sites):
            return None
        if self.problem.nearest and nearest_pair(self.spacing, np.asarray(sites)) < self.problem.nearest:
            return None
        return Incumbent(value, tuple(sorted(map(int, sites))))

    def asking(self, problem: Problem, *, swapped: bool = False) -> "SearchSpace":
        """Another objective or budget on these sites, with cost and delay `swapped` or not."""
        changes: dict[str, Any] = {"cost": self.delay, "delay": self.cost, "ceiling": None} if swapped else {}
        return self._asked.get((problem, swapped), lambda: replace(self, problem=problem, **changes))

    def among(self, sites: Ints) -> "SearchSpace":
        """The same question on some of the sites, given in rising order, with all of `include` among them."""
        taken = {distance: distance.take(sites) for distance in {self.cost, self.delay, self.spacing}}
        return replace(
            self,
            cost=taken[self.cost],
            delay=taken[self.delay],
            spacing=taken[self.spacing],
            sites=self.sites[sites],
            include=np.searchsorted(sites, self.include),
            group=self.group[sites],
            _shared=_Memo(),
        )

    @cached_property
    def least_delay(self) -> "SearchSpace":
        """The question whose optimum is the least budget that this one could be given."""
        budget_on = self.problem.budget_on
        assert budget_on is not None
        problem = replace(self.problem.budgeted(), minimize=budget_on, maximize=None, max_gap=0.0)
        return self.asking(problem, swapped=True)


# The slices of one job tend to follow each other, as do the jobs of a sweep. So the last question put to each
# of a few instances is kept. Its tables can be far larger than its instance.
_MOST_KEPT = 4
_latest: "weakref.WeakKeyDictionary[Instance, SearchSpace]" = weakref.WeakKeyDictionary()
_latest_lock = threading.Lock()


def search_space(instance: Instance, problem: Problem) -> SearchSpace:
    with _latest_lock:
        space = _latest.pop(instance, None)
        if space is None or (space.problem is not problem and space.problem != problem):
            space = _narrow(instance, problem, space)
        _latest[instance] = space
        if len(_latest) > _MOST_KEPT:
            del _latest[next(iter(_latest))]
        return space


def _narrow(instance: Instance, problem: Problem, last: SearchSpace | None) -> SearchSpace:
    instance.check(problem)
    if last and (last.problem.exclude, last.problem.only) == (problem.exclude, problem.only):
        sites, cost, delay, shared = last.sites, last.cost, last.delay, last._shared
    else:
        sites, cost, delay, shared = _choosable(instance, problem), instance.cost, instance.delay, _Memo()
        if len(sites) < len(instance.sites):
            cost = instance.cost.take(sites)
            delay = cost if instance.delay is instance.cost else instance.delay.take(sites)
    include = np.searchsorted(sites, instance.find(problem.include, "include"))

    group, room = np.zeros(len(sites), np.int64), np.array([problem.p])
    if problem.max_per_group is not None and instance.groups is not None:
        numbers = {name: number for number, name in enumerate(dict.fromkeys([None, *instance.groups]))}
        group = np.array([numbers[name] for name in instance.groups])[sites]
        room = np.array([problem.p] + [problem.max_per_group] * (len(numbers) - 1))
    return SearchSpace(
        problem=problem,
        cost=cost,
        delay=delay,
        spacing=delay,
        ceiling=0.0 if problem.maximize else None,
        tree=instance.shape.tree,
        sites=sites,
        include=include,
        group=group,
        room=room - np.bincount(group[include], minlength=len(room)),
        whole=(instance.cost, instance.delay),
        names=instance.sites,
        _shared=shared,
    )


def _choosable(instance: Instance, problem: Problem) -> Ints:
    allowed = np.full(len(instance.sites), problem.only is None)
    allowed[instance.find(problem.only or (), "only")] = True
    allowed[instance.find(problem.exclude, "exclude")] = False
    return np.flatnonzero(allowed)
