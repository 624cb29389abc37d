"""Trading hosts within their racks until no group is overfull, as a flow from racks to groups."""

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.rules import Model


def regrouped(model: Model, rack: Ints, sites: list[int]) -> list[int] | None:
    """As many hosts from each rack as `sites` has, with the fixed ones and within the groups, or None."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    racks, wanted = np.unique(rack[np.setdiff1d(sites, model.fixed)], return_counts=True)
    hosts = np.setdiff1d(np.flatnonzero(np.isin(rack, racks)), model.fixed)
    # The source is 0 and the sink 1. Then come the racks, their hosts and the groups.
    sizes = np.cumsum([2, len(racks), len(hosts), len(model.room)])
    _, at_rack, at_host, at_group = np.split(np.arange(sizes[-1], dtype=np.int32), sizes[:-1])
    tails = np.concatenate([0 * at_rack, at_rack[np.searchsorted(racks, rack[hosts])], at_host, at_group])
    heads = np.concatenate([at_rack, at_host, at_group[model.group[hosts]], 0 * at_group + 1])
    widths = np.concatenate([wanted, np.ones(2 * len(hosts)), model.room]).astype(np.int32)
    found = maximum_flow(csr_array((widths, (tails, heads)), shape=(sizes[-1], sizes[-1])), 0, 1)
    if found.flow_value < wanted.sum():
        return None
    used = found.flow[at_host, at_group[model.group[hosts]]] > 0
    return sorted([*model.fixed.tolist(), *hosts[used].tolist()])
