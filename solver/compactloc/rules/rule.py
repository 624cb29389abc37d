"""What every kind of rule provides."""

from collections.abc import Callable
from typing import Self

from compactloc.kernels.arrays import Ints
from compactloc.model.distances import Distance
from compactloc.model.measures import FEW, measure, nearest_pair
from compactloc.model.result import Measures

# Gives a distance on fewer sites, and the same object each time that it is asked for the same one.
Take = Callable[[Distance], Distance]


class Candidate:
    """Sites in rising order, which are measured once however many rules ask."""

    def __init__(self, sites: Ints) -> None:
        self.sites, self._measured = sites, dict[Distance, Measures]()

    def measures(self, distance: Distance) -> Measures:
        if distance not in self._measured:
            self._measured[distance] = measure(distance, self.sites)
        return self._measured[distance]

    def minimum(self, distance: Distance) -> float:
        known = self.measures(distance).minimum if len(self.sites) <= FEW else None
        return nearest_pair(distance, self.sites) if known is None else known


class Rule:
    @property
    def hereditary(self) -> bool:
        """Whether it also holds for any two or more of a placement's sites, so that those can rule it out."""
        return False

    def holds(self, candidate: Candidate) -> bool:
        """Whether the sites keep the rule. This is its definition, which every subsolver is held to."""
        raise NotImplementedError

    def among(self, sites: Ints, take: Take) -> Self:
        """The same rule on some of the sites, given in rising order with every fixed one among them."""
        raise NotImplementedError

    def at_size(self, p: int) -> "Rule":
        """The same rule for placements of p sites."""
        return self
