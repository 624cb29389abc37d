"""The tree of levels that every description of a cluster comes down to."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise, zip_longest

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import Reading, lookalikes
from compactloc.model.cluster import Cluster
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, quoted

# Where a host is: a label for each level, widest first.
Place = tuple[str, ...]

_MOST_LEVELS = 64
# The usual names of levels, widest first. Clusters differ on the order of those that share a line.
_LEVEL_NAMES = (
    ("region", "continent", "country"),
    ("zone", "availabilityzone", "az", "datacenter", "datacentre", "dc", "building"),
    ("room", "hall"),
    ("row", "aisle", "pod", "block", "spine"),
    ("rack", "cabinet", "leaf", "switch", "tor"),
    ("chassis",),
)
_DEPTH = {name: depth for depth, names in enumerate(_LEVEL_NAMES, 1) for name in names}


def depth_of(name: str) -> int:
    """From 1 for the widest level, or 0 for a name that is no usual one."""
    return _DEPTH.get(re.sub(r".*/|[\s_.-]", "", name.casefold()), 0)


class Hierarchy:
    """Hosts with their places. `levels` names the levels, widest first; a host may hang above the last."""

    def __init__(self, levels: Sequence[str]) -> None:
        if len(levels) > _MOST_LEVELS:
            raise InputError(f"{len(levels):,} levels are past the limit of {_MOST_LEVELS}")
        self._levels = levels
        self._places: dict[str, Place] = {}

    def add(self, host: str, place: Place) -> None:
        """A place with a blank label, or with none, is unknown. A host may be listed again in its place."""
        if not host:
            raise InputError("a host has no name")
        if self._places.setdefault(host, place) != place:
            both = " and ".join(quoted("/".join(one)) for one in (self._places[host], place))
            raise InputError(f"the host {quoted(host)} is in two places, {both}; keep one")
        if not len(self._places) % 4096:
            Limit.SITES.check(len(self._places), "the hosts so far")

    def reading(self, kind: str, lacking: str = "place") -> Reading:
        """Hops between the hosts. One whose place is unknown is left out: any distance would be invented."""
        known = {host: place for host, place in self._places.items() if place and all(place)}
        unknown = [host for host in self._places if host not in known]
        if not known:
            raise InputError(f"no host has a {lacking}" if unknown else "there are no hosts to choose")
        Limit.SITES.check(len(known), "hosts")
        cluster = _cluster(known, self._levels)
        reading = Reading(kind, list(known), cluster.hops(), cluster=cluster)
        reading.leave_out(unknown, f"with no {lacking}")
        for labels in zip_longest(*dict.fromkeys(known.values())):
            reading.notes += lookalikes(list(dict.fromkeys(filter(None, labels))), "places")
        reading.notes += _doubts_on_order(self._levels, set(known.values()))
        return reading


def _doubts_on_order(names: Sequence[str], places: set[Place]) -> list[str]:
    """Levels that are given narrowest first still form a tree, but not the cluster's."""
    for at, (first, second) in enumerate(pairwise(names)):
        pairs = {place[at : at + 2] for place in places if place[at + 1 :]}
        firsts, seconds = ({pair[side] for pair in pairs} for side in (0, 1))
        if len(pairs) == len(firsts) > len(seconds) > 1 or depth_of(first) > depth_of(second) > 0:
            return [
                f"{WARNING}{quoted(second)} looks wider than {quoted(first)}; list the levels widest first"
            ]
    return []


def _cluster(places: Mapping[str, Place], levels: Sequence[str]) -> Cluster:
    """A switch for each place and for each start of one. The empty start joins the widest level."""
    numbers: dict[Place, int] = {}
    for place in dict.fromkeys(places.values()):
        for depth in range(len(place) + 1):
            numbers.setdefault(place[:depth], len(numbers))
    uses = Counter(place[-1] for place in numbers if place)
    # Rack r1 of two blocks is two racks, so each goes by its whole path.
    names = (place[-1:] if place and uses[place[-1]] == 1 else place for place in numbers)
    return Cluster(
        switches=tuple("/".join(label.replace("/", r"\/") for label in name) for name in names),
        levels=tuple(levels[len(place) - 1] if place else "" for place in numbers),
        parent=np.array([numbers[place[:-1]] if place else -1 for place in numbers], np.int64),
        rack=np.array([numbers[place] for place in places.values()], np.int64),
    )
