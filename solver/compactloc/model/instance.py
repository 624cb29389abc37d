"""The data that questions are asked of: named sites with a cost and a delay for each pair."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Distance, Tree
from compactloc.model.problem import Problem


@dataclass(frozen=True)
class Shape:
    """The little about an instance that is needed to plan a first round."""

    sites: int
    tree: bool


@dataclass(frozen=True, eq=False)
class Instance:
    """Site i is `sites[i]` in every field. With one source, `delay` is the same object as `cost`.

    `groups` gives each site's group, or None for a site in no group, which nothing limits. `positions` holds
    x and y for pictures, where a source has them and the distances do not. `notes` go on every result.
    """

    sites: tuple[str, ...]
    cost: Distance
    delay: Distance
    groups: tuple[str | None, ...] | None = None
    positions: Floats | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def shape(self) -> Shape:
        cost, delay = self.cost, self.delay
        tree = isinstance(cost, Tree) and isinstance(delay, Tree) and cost.same_shape(delay)
        return Shape(len(self.sites), tree)

    @cached_property
    def index(self) -> Mapping[str, int]:
        return {name: site for site, name in enumerate(self.sites)}

    def find(self, names: Iterable[str], field: str) -> Ints:
        """The numbers of named sites. An unknown name is refused, with the nearest match."""
        found = []
        for name in names:
            if name not in self.index:
                hint = suggestion(name, self.sites) + self._left_out
                raise InputError(f"{field}: no site is named {name!r}{hint}", field)
            found.append(self.index[name])
        return np.array(found, dtype=np.int64)

    def names(self, sites: Sequence[int]) -> list[str]:
        return [self.sites[site] for site in sorted(sites)]

    def check(self, problem: Problem) -> None:
        """Refuse a problem that makes no sense on this instance."""
        self.find(problem.include, "include")
        self.find(problem.exclude, "exclude")
        if problem.p > len(self.sites):
            raise InputError(
                f"p is {problem.p}, but there are only {len(self.sites)} sites{self._left_out}", "p"
            )
        if problem.max_per_group is not None and self.groups is None:
            raise InputError("max_per_group needs groups, a table of site to group", "max_per_group")

    @property
    def _left_out(self) -> str:
        """What the notes say of sites that were left out, which is often why one is missing."""
        return "".join(f" ({note})" for note in self.notes if "left out" in note)
