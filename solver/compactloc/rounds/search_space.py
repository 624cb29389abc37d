"""A problem joined to an instance: the sites that can be chosen, numbered from 0."""

import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.attributes import Attributes
from compactloc.model.cluster import Cluster
from compactloc.model.demands import number_columns
from compactloc.model.distances import Distance
from compactloc.model.instance import Instance
from compactloc.model.measures import measure_both
from compactloc.model.problem import Problem
from compactloc.rounds.memo import Derived, Memo


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchSpace:
    """Site i is `sites[i]` in the instance. `shared` lasts while jobs follow each other on the same sites."""

    problem: Problem
    cost: Distance
    delay: Distance
    tree: bool
    sites: Ints
    include: Ints
    whole: tuple[Distance, Distance]  # the instance's cost and delay
    names: Sequence[str]  # of the instance's sites
    groups: Sequence[str | None]  # of the instance's sites, if it has any
    attributes: Attributes  # of the instance's sites, as is the cluster
    cluster: Cluster | None
    has_cost: bool  # if not, `cost` is the delay
    shared: Memo = field(repr=False)
    _derived: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def p(self) -> int:
        return self.problem.least_sites

    @property
    def size(self) -> int:
        return len(self.sites)

    def derived(self, make: Callable[["SearchSpace"], Derived]) -> Derived:
        """`make(self)`, worked out once for all the slices that run in this process."""
        return self._derived.get(make, lambda: make(self))

    def numbers(self, sites: Sequence[int]) -> list[int]:
        """Those of the instance's sites that can be chosen, by their numbers here."""
        at = np.minimum(np.searchsorted(self.sites, sites), self.size - 1)
        return [int(number) for number in at[self.sites[at] == sites]] if self.size else []

    def totals(self, sites: Sequence[int] | Ints) -> tuple[float, float]:
        """The sum or diameter of cost, infinite if a pair has none, and the delay as a budget sees it."""
        cost, delay = measure_both(self.cost, self.delay, sites)
        return getattr(cost, self.problem.measure), getattr(delay, self.problem.budget_on or "diameter")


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
    if last and _narrowing(instance, last.problem) == _narrowing(instance, problem):
        sites, cost, delay, shared = last.sites, last.cost, last.delay, last.shared
    else:
        sites, cost, delay, shared = _choosable(instance, problem), instance.cost, instance.delay, Memo()
        if len(sites) < len(instance.sites):
            cost = instance.cost.take(sites)
            delay = cost if instance.delay is instance.cost else instance.delay.take(sites)
    return SearchSpace(
        problem=problem,
        cost=cost,
        delay=delay,
        tree=instance.shape.tree,
        sites=sites,
        include=np.searchsorted(sites, instance.find(problem.include, "include")),
        whole=(instance.cost, instance.delay),
        names=instance.sites,
        groups=instance.groups or (),
        attributes=instance.attributes,
        cluster=instance.cluster,
        has_cost=instance.has_cost,
        shared=shared,
    )


def _narrowing(instance: Instance, problem: Problem) -> object:
    return problem.exclude, problem.only, number_columns(instance.attributes, problem).keys()


def _choosable(instance: Instance, problem: Problem) -> Ints:
    allowed = np.full(len(instance.sites), problem.only is None)
    allowed[instance.find(problem.only or (), "only")] = True
    allowed[instance.find(problem.exclude, "exclude")] = False
    for numbers in number_columns(instance.attributes, problem).values():
        allowed &= ~np.isnan(numbers)
    return np.flatnonzero(allowed)
