"""A question as data: an objective and some rules. `Model.placement` is the one check of every candidate."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Distance, Matrix, Tree
from compactloc.model.problem import Measure
from compactloc.rounds.memo import Derived, Memo
from compactloc.rounds.rounds import Incumbent
from compactloc.rules.fixed import Fixed
from compactloc.rules.pairs import Budget, Limit, Separation
from compactloc.rules.rows import Quota, Rows, Side
from compactloc.rules.rule import Candidate, Rule
from compactloc.rules.segments import Segments
from compactloc.rules.site_costs import SiteCosts

Kind = TypeVar("Kind", bound=Rule)

# Points and trees of up to this many sites may get one table.
MOST_FOR_ONE_TABLE = 2500


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Choose p sites that keep the rules and have a cost for each pair.

    The objective is the sum of cost if it is `summed`. If not, it is the diameter, or under `maximize` the
    minimum. Every search makes a value least, so under `maximize` that is the objective negated.

    A model is free if p is 0. Its placements have any number of sites from `fewest` up.
    """

    p: int
    fewest: int = 1
    cost: Distance
    summed: bool
    maximize: bool = False
    rules: tuple[Rule, ...] = ()
    memo: Memo = field(default_factory=Memo, repr=False)  # of all models on these sites
    _derived: Memo = field(default_factory=Memo, init=False, repr=False)

    def placement(self, sites: Sequence[int] | Ints) -> Incumbent | None:
        """The sites with their value, or None if they are no placement."""
        if len(sites) != (self.p or max(self.fewest, len(sites))):
            return None
        chosen = sorted(set(map(int, sites)))
        if len(chosen) < len(sites) or chosen[0] < 0 or chosen[-1] >= self.size:
            return None
        candidate = Candidate(np.array(chosen))
        if not all(rule.holds(candidate) for rule in self.rules):
            return None
        cost = candidate.measures(self.cost)
        if math.isinf(cost.sum):
            return None
        if self.summed:
            objective = cost.sum + (self.site_costs.total(candidate.sites) if self.site_costs else 0.0)
        else:
            objective = candidate.minimum(self.cost) if self.maximize else cost.diameter
        return Incumbent(-objective if self.maximize else objective, tuple(chosen))

    def keeping(self, rules: Iterable[Rule]) -> "Model":
        """The relaxation that has only these of the rules."""
        kept = tuple(rules)
        return self if kept == self.rules else self._derived.get(kept, lambda: replace(self, rules=kept))

    def without(self, kind: type[Rule]) -> "Model":
        return self.keeping(rule for rule in self.rules if not isinstance(rule, kind))

    def at_size(self, p: int) -> "Model":
        return replace(self, p=p, rules=tuple(rule.at_size(p) for rule in self.rules))

    def among(self, sites: Ints) -> "Model":
        """The same question on some of the sites, given in rising order with every fixed one among them."""
        take = cache(lambda distance: distance.take(sites))
        rules = tuple(rule.among(sites, take) for rule in self.rules)
        return replace(self, cost=take(self.cost), rules=rules, memo=Memo())

    def derived(self, make: Callable[["Model"], Derived]) -> Derived:
        """`make(self)`, worked out once for all the slices that run in this process."""
        return self._derived.get(make, lambda: make(self))

    def shared(self, make: Callable[..., Derived], *arguments: Hashable) -> Derived:
        """`make(*arguments)`, worked out once for the models that follow each other on the same sites."""
        return self.memo.get((make, *arguments), lambda: make(*arguments))

    def rule(self, kind: type[Kind]) -> Kind | None:
        """The rule of a kind that a model has at most one of."""
        found = [rule for rule in self.rules if isinstance(rule, kind)]
        assert len(found) <= 1
        return found[0] if found else None

    @property
    def size(self) -> int:
        return self.cost.size

    @property
    def pairs(self) -> int:
        return self.p * (self.p - 1) // 2

    @property
    def measure(self) -> Measure:
        """What a model that minimises makes least."""
        return "sum" if self.summed else "diameter"

    @property
    def fits_one_table(self) -> bool:
        """Whether a table of all the sites is there already, or costs little."""
        # Stars discard most anchors unless a second distance binds, so a table then pays off for longer.
        most = MOST_FOR_ONE_TABLE * (1 if self.budget_on and self.delay is not self.cost else 0.6)
        return self.size <= most or Matrix in map(type, (self.cost, self.delay, self.spacing))

    @property
    def constrained(self) -> bool:
        """Whether it has any rule but fixed sites and site costs."""
        return not all(isinstance(rule, Fixed | SiteCosts) for rule in self.rules)

    @property
    def has_pair_costs(self) -> bool:
        """Whether any pair costs anything."""
        return self.shared(_has_costs, self.cost)

    @property
    def segment(self) -> int:
        """The number of sites is a multiple of this."""
        return rule.size if (rule := self.rule(Segments)) else 1

    @property
    def sides(self) -> list[Side]:
        """All the rows as upper limits, the quota's too."""
        return [side for rule in self.rules if isinstance(rule, Rows) for side in rule.sides]

    @property
    def rows(self) -> list[Rows]:
        """The rows besides the quota."""
        return [rule for rule in self.rules if isinstance(rule, Rows) and not isinstance(rule, Quota)]

    # The rules again, as subsolvers take them. A rule that the model lacks shows as one that bars nothing.

    @cached_property
    def fixed(self) -> Ints:
        return rule.sites if (rule := self.rule(Fixed)) else np.zeros(0, np.int64)

    @cached_property
    def site_costs(self) -> SiteCosts | None:
        return self.rule(SiteCosts)

    @cached_property
    def delay(self) -> Distance:
        """The distance that is held down to the `allowance`."""
        return rule.distance if (rule := self.rule(Limit)) else self.cost

    @cached_property
    def allowance(self) -> float:
        return rule.most if (rule := self.rule(Limit)) else math.inf

    @cached_property
    def budget_on(self) -> Measure | None:
        return "sum" if self.rule(Budget) else "diameter" if self.allowance < math.inf else None

    @cached_property
    def spacing(self) -> Distance:
        """The distance under which no pair may be under `nearest`."""
        return rule.distance if (rule := self.rule(Separation)) else self.delay

    @cached_property
    def nearest(self) -> float:
        return rule.least if (rule := self.rule(Separation)) else 0.0

    @cached_property
    def group(self) -> Ints:
        """Each site's row of the quota."""
        return rule.row if (rule := self.rule(Quota)) else np.zeros(self.size, np.int64)

    @cached_property
    def capacity(self) -> Ints:
        """By group, how many sites it takes in all."""
        return np.minimum(rule.high if (rule := self.rule(Quota)) else [self.p], self.p).astype(np.int64)

    @cached_property
    def room(self) -> Ints:
        """By group, how many it takes besides the fixed sites. It is negative if they alone overfill it."""
        return self.capacity - np.bincount(self.group[self.fixed], minlength=len(self.capacity))

    @property
    def most_sites(self) -> int:
        """How many sites the quota lets a placement have, up to at least p."""
        if not self.rule(Quota):
            return self.size
        return int(np.minimum(self.capacity, np.bincount(self.group, minlength=len(self.capacity))).sum())


def _has_costs(cost: Distance) -> bool:
    if isinstance(cost, Matrix):
        return bool(cost.values.any(where=np.isfinite(cost.values)))
    return not isinstance(cost, Tree) or bool(cost.length.any())
