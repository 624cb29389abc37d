"""Switches that name their hosts and each other, as Slurm has them: mostly a tree, but any network."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.forest import as_tree
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.readings.symmetry import Edges
from compactloc.kernels.arrays import Ints
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Tree
from compactloc.model.hostlist import HostList
from compactloc.model.limits import Limit
from compactloc.model.wording import counted, quoted, some

# Each switch above a host may list it again. So many are allowed for, but not above the most hosts.
_MOST_REPEATS = 8


class Switch(NamedTuple):
    """`place` says where the file defines it. No list is expanded yet."""

    place: str
    hosts: HostList
    children: HostList


def read_fabric(switches: Mapping[str, Switch]) -> Reading:
    _check_sizes(switches)
    names, children = list(switches), _children(switches)
    held = _own_hosts(_expanded(switches), children)
    hosts = list(dict.fromkeys(chain.from_iterable(held)))
    if not hosts:
        raise InputError("no switch has Nodes, so there are no hosts to choose")
    edges, twins = _links(hosts, held, children)
    uplinks = np.bincount(edges.first[edges.first < len(hosts)])
    shared = [hosts[at] for at in np.flatnonzero(uplinks > 1)]
    cluster, is_tree = (None, False) if shared else _cluster(names, children, edges, len(hosts))
    if cluster and is_tree:
        reading = Reading("slurm", hosts, cluster.hops(), cluster=cluster)
    else:
        reading = replace(read_network("slurm", [*hosts, *names], edges, len(hosts)), cluster=cluster)
    reading.notes.append("distances are hops, 2 on one switch")
    if twins:
        reading.notes.append(
            f"switches with the same links count as one, which leaves out {twins:,} and changes no distance"
        )
    if shared:
        several = f"{counted(len(shared), 'host')} on several switches"
        reading.notes.append(f"{several}, through which a path may run: {some(shared)}")
    return reading


def _check_sizes(switches: Mapping[str, Switch]) -> None:
    hosts = repeats = links = 0
    for place, own, children in switches.values():
        hosts += 0 if children.size else own.size
        repeats += own.size if children.size else 0
        links += children.size
        Limit.SITES.check(max(hosts, own.size), f"{place}: the Nodes so far")
        Limit.SITES.check(links, f"{place}: the Switches so far")
    Limit.SITES.check(
        repeats - _MOST_REPEATS * min(hosts, Limit.SITES.most // 4), "the Nodes of upper switches"
    )


def _expanded(switches: Mapping[str, Switch]) -> list[list[str]]:
    """Each switch's hosts. One that is listed again is held once."""
    known: dict[str, str] = {}
    listed = []
    for place, own, _ in switches.values():
        listed.append([known.setdefault(host, host) for host in own.names()])
        Limit.SITES.check(len(known), f"{place}: the Nodes so far")
    return listed


def _children(switches: Mapping[str, Switch]) -> list[list[int]]:
    index = {name: at for at, name in enumerate(switches)}
    children = []
    for switch in switches.values():
        names = switch.children.names()
        if unknown := next((name for name in names if name not in index), None):
            hint = suggestion(unknown, index)
            raise InputError(f"{switch.place}: no switch is named {quoted(unknown)}{hint}")
        children.append([index[name] for name in names])
    return children


def _own_hosts(listed: list[list[str]], children: list[list[int]]) -> list[list[str]]:
    """The hosts that hang on each switch. `scontrol` also lists at a switch all the hosts further down."""
    held = list(listed)
    upper = [at for at, hosts in enumerate(listed) if hosts and children[at]]
    mentions = Counter(chain.from_iterable(listed) if upper else ())
    for at in upper:
        doubtful = {host for host in held[at] if mentions[host] > 1}
        below, seen = [at], {at}
        for switch in below:
            if not doubtful:
                break
            for child in children[switch]:
                if child not in seen:
                    seen.add(child)
                    below.append(child)
                    doubtful.difference_update(held[child])
        held[at] = [host for host in held[at] if mentions[host] == 1 or host in doubtful]
    return held


def _links(hosts: list[str], held: list[list[str]], children: list[list[int]]) -> tuple[Edges, int]:
    """Each link once, with the hosts numbered before the switches, and how many switches were dropped.

    A switch with the same neighbours as another shortens no path. Without these, many fat trees are trees.
    """
    number, first_switch = {host: at for at, host in enumerate(hosts)}, len(hosts)
    near = [{number[host] for host in own} for own in held]
    for at, below in enumerate(children):
        for child in set(below) - {at}:
            near[at].add(first_switch + child)
            near[child].add(first_switch + at)
    firsts = {frozenset(others): at for at, others in reversed(list(enumerate(near)))}
    twins = [
        first_switch + at for at, others in enumerate(near) if others and firsts[frozenset(others)] != at
    ]
    switch = first_switch + np.repeat(np.arange(len(near)), [len(others) for others in near])
    other = np.fromiter(chain.from_iterable(near), np.int64, len(switch))
    kept = (other < switch) & ~np.isin(switch, twins) & ~np.isin(other, twins)
    return Edges(other, switch, np.ones(len(switch))).where(kept), len(twins)


def _cluster(names: list[str], children: list[list[int]], edges: Edges, hosts: int) -> tuple[Cluster, bool]:
    """Where each host has one switch: the cluster, and whether it is a tree. If not, it has only racks."""
    rack = np.empty(hosts, np.int64)
    of_host = edges.first < hosts
    rack[edges.first[of_host]] = edges.second[of_host] - hosts
    first, second, length = edges.where(~of_host)
    has_parent = np.isin(np.arange(len(names)), list(chain.from_iterable(children)))
    tops_first = np.argsort(has_parent, kind="stable")
    tree = as_tree(len(names), Edges(first - hosts, second - hosts, length), tops_first)
    if tree is None:
        return Cluster(tuple(names), ("level0",) * len(names), np.full(len(names), -1), rack), False
    rack = tree.nodes[np.argsort(tops_first)][rack]
    switches = tuple(names[at] for at in tops_first[np.argsort(tree.nodes)])
    return Cluster(switches, _levels(tree, rack), tree.parent, rack), True


def _levels(tree: Tree, rack: Ints) -> tuple[str, ...]:
    """As `scontrol` counts them: 0 for a leaf switch, and else one more than the highest below."""
    height = np.where(np.isin(np.arange(len(tree.parent)), rack), 0, -1).tolist()
    for switch, up in reversed(list(enumerate(tree.parent.tolist()))):
        if up >= 0 and height[switch] >= 0:
            height[up] = max(height[up], height[switch] + 1)
    return tuple(f"level{level}" if level >= 0 else "" for level in height)
