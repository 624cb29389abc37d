"""The data that questions are asked of: named sites with a cost and a delay for each pair."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as defaulted
from functools import cached_property

import numpy as np

from compactloc.errors import InputError
from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.model.attributes import Attributes, notes_on
from compactloc.model.cluster import Cluster
from compactloc.model.demands import counted_columns, number_columns
from compactloc.model.distances import Distance, Tree
from compactloc.model.hostlist import in_ranges
from compactloc.model.measures import depth_of
from compactloc.model.network import Network
from compactloc.model.problem import Problem
from compactloc.model.selection import Selection, select
from compactloc.model.wording import WARNING, counted, some

# How the warning ends that is only for jobs that minimise. Stored instances hold it, so it must not change.
WRONG_DIRECTION = (
    "so more may mean nearer, but it is read as farther; to choose the greatest costs, use maximize"
)


@dataclass(frozen=True)
class Shape:
    """The little about an instance that is needed to plan a first round."""

    sites: int
    tree: bool


@dataclass(frozen=True, eq=False)
class Instance:
    """Site i is `sites[i]` in every field. With one source, `delay` is the same object as `cost`.

    `groups` gives each site's group, or None for a site in no group, which nothing limits. `positions` holds
    x and y for pictures, where a source has them and the distances do not. `notes` are on the input.
    `cluster` has the switches of cost's hosts, and `network` the links that pictures draw. If no cost was
    given, `has_cost` is false and `cost` is the same object as `delay`.
    """

    sites: tuple[str, ...]
    cost: Distance
    delay: Distance
    groups: tuple[str | None, ...] | None = None
    positions: Floats | None = None
    notes: tuple[str, ...] = ()
    cluster: Cluster | None = None
    network: Network | None = None
    attributes: Attributes = defaulted(default_factory=dict)
    has_cost: bool = True

    @cached_property
    def shape(self) -> Shape:
        cost, delay = self.cost, self.delay
        tree = isinstance(cost, Tree) and isinstance(delay, Tree) and cost.same_shape(delay)
        return Shape(len(self.sites), tree)

    @cached_property
    def index(self) -> Mapping[str, int]:
        return {name: site for site, name in enumerate(self.sites)}

    def find(self, names: Iterable[str], field: str) -> Ints:
        """The numbers of named sites, each once. What is no site's name is tried as a host list."""
        return np.array(self._select(names, field).sites, dtype=np.int64)

    def _select(self, names: Iterable[str], field: str) -> Selection:
        names = list(names)
        index = self.index if names else {}  # which takes long to make for a million sites
        try:
            return select(names, field, index, cluster=self.cluster is not None, gaps=bool(self._left_out))
        except InputError as error:
            raise InputError(f"{error}{self._left_out}", field) from None

    def names(self, sites: Sequence[int]) -> list[str]:
        return [self.sites[site] for site in sorted(sites)]

    def check(self, problem: Problem) -> None:
        """Refuse a problem that makes no sense on this instance."""
        include = set(self._select(problem.include, "include").sites)
        if isinstance(problem.p, int) and len(include) > problem.p:
            raise InputError(f"include names {len(include):,} sites, but p is {problem.p}", "include")
        if both := include.intersection(self._select(problem.exclude, "exclude").sites):
            raise InputError(f"{self.sites[min(both)]!r} is in both include and exclude", "exclude")
        if problem.only and (outside := include.difference(self._select(problem.only, "only").sites)):
            raise InputError(f"{self.sites[min(outside)]!r} is in include, but not in only", "only")
        if problem.least_sites > len(self.sites):
            raise InputError(
                f"p is {problem.p}, but there are only {len(self.sites)} sites{self._left_out}", "p"
            )
        if problem.max_per_group is not None and self.groups is None:
            raise InputError("max_per_group needs groups, a table of site to group", "max_per_group")
        if not self.has_cost and problem.site_cost is None and problem.minimize:
            raise InputError("cost is required, unless site_cost is given or p is most", "cost")
        if problem.segment and self.cluster is None:
            raise InputError("segment needs a cluster whose hosts each hang on one switch", "segment")
        self._check_signs(problem)
        counted_columns(self.attributes, problem)
        for name, numbers in number_columns(self.attributes, problem).items():
            if blank := [site for site in include if np.isnan(numbers[site])]:
                raise InputError(f"{self.sites[min(blank)]!r} has no number in {name!r}", "include")

    def _check_signs(self, problem: Problem) -> None:
        for name in problem.negative_limits:
            if not depth_of(self.delay):
                raise InputError(f"{name} must be 0 or more, as no delay is negative", name)
        if problem.method == "paper" and (depth_of(self.cost) or depth_of(self.delay)):
            raise InputError("method paper cannot honour signed values; use method exact", "method")

    def notes_for(self, problem: Problem) -> list[str]:
        """The notes that bear on `problem`, with warnings of the names in it that no site has."""
        notes = [note for note in self.notes if not (problem.maximize and note.endswith(WRONG_DIRECTION))]
        for field, names in ("exclude", problem.exclude), ("only", problem.only):
            if names and (unknown := self._select(names, field).unknown):
                shown = ", ".join(in_ranges(unknown)[:3])
                notes.append(
                    f"{WARNING}{field}: ignored {counted(len(unknown), 'name')} that no site has: {shown}"
                )
        for name, numbers in number_columns(self.attributes, problem).items():
            notes += self._warn_of(np.isnan(numbers), f"with no number in {name!r} cannot be chosen")
        for name in counted_columns(self.attributes, problem):
            notes += self._warn_of(self.attributes[name].classes[1] < 0, f"with no {name!r}, so in no count")
        used = [*number_columns(self.attributes, problem), *counted_columns(self.attributes, problem)]
        return notes + notes_on(self.attributes, used)

    def _warn_of(self, flagged: Flags, what: str) -> list[str]:
        names = [self.sites[site] for site in np.flatnonzero(flagged)]
        return [f"{WARNING}{counted(len(names), 'site')} {what}: {some(names)}"] if names else []

    @cached_property
    def _left_out(self) -> str:
        """What the notes say of sites that were left out, which is often why one is missing."""
        found = (note for note in self.notes if re.search(r"left out [\d,]+ site", note))
        return "".join(f" ({note.removeprefix(WARNING)})" for note in found)
