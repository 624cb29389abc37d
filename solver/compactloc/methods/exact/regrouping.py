"""Trading hosts within their racks until no group is overfull, as a flow from racks to groups."""

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rounds.search_space import SearchSpace


def regrouped(space: SearchSpace, rack: Ints, sites: list[int]) -> list[int] | None:
    """As many hosts from each rack as `sites` has, with `include` and within the groups, or None."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    racks, wanted = np.unique(rack[np.setdiff1d(sites, space.include)], return_counts=True)
    hosts = np.setdiff1d(np.flatnonzero(np.isin(rack, racks)), space.include)
    # The source is 0 and the sink 1. Then come the racks, their hosts and the groups.
    sizes = np.cumsum([2, len(racks), len(hosts), len(space.room)])
    _, at_rack, at_host, at_group = np.split(np.arange(sizes[-1], dtype=np.int32), sizes[:-1])
    tails = np.concatenate([0 * at_rack, at_rack[np.searchsorted(racks, rack[hosts])], at_host, at_group])
    heads = np.concatenate([at_rack, at_host, at_group[space.group[hosts]], 0 * at_group + 1])
    widths = np.concatenate([wanted, np.ones(2 * len(hosts)), space.room]).astype(np.int32)
    found = maximum_flow(csr_array((widths, (tails, heads)), shape=(sizes[-1], sizes[-1])), 0, 1)
    if found.flow_value < wanted.sum():
        return None
    used = found.flow[at_host, at_group[space.group[hosts]]] > 0
    return sorted([*space.include.tolist(), *hosts[used].tolist()])
