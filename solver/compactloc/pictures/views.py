"""Which picture suits an instance: its racks, its links, its coordinates, its tree, or an embedding."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from compactloc.kernels.arrays import Flags, Floats, Ints
from compactloc.model.cluster import Cluster
from compactloc.model.distances import Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.network import Network
from compactloc.model.wording import counted
from compactloc.pictures.embedding import embed, flatten
from compactloc.pictures.networks import Paths
from compactloc.pictures.tree_layout import rooted_for_show

Scale = Literal["plane", "globe", "sketch"]

# A cluster of at most this many hosts is clearer as a tree, on which each has its name.
_MOST_HOSTS_ON_A_TREE = 40


class Links(NamedTuple):
    """x and y for both ends of each link, and whether it lies between chosen sites."""

    ends: Floats
    joining: Flags


@dataclass(frozen=True)
class MapView:
    """x and y for each site. On a `globe`, longitude and latitude; in a `sketch`, no unit."""

    title: str
    places: Floats
    scale: Scale
    links: Links | None = None


@dataclass(frozen=True)
class TreeView:
    title: str
    tree: Tree


@dataclass(frozen=True)
class RackView:
    title: str
    cluster: Cluster


View = MapView | TreeView | RackView


def choose_views(instance: Instance, chosen: Ints) -> list[View]:
    """One view, or one each where cost and delay both have a shape of their own."""
    network, cluster = instance.network, instance.cluster
    if cluster and len(instance.sites) > _MOST_HOSTS_ON_A_TREE:
        return [RackView(counted(len(np.unique(cluster.rack)), "rack"), cluster)]
    if network and _is_located(network):
        return [_network_view(network, chosen)]
    if instance.positions is not None:
        return [MapView("By coordinates", instance.positions, "plane")]
    one_source = instance.delay is instance.cost
    distances = {"Cost": instance.cost, "Delay": instance.delay}
    if one_source or instance.shape.tree:
        distances = {"Distance" if one_source else "Delay": instance.delay}
    views: list[View] = []
    for name, distance in distances.items():
        if isinstance(distance, Tree):
            views.append(TreeView(f"{name} along the tree", rooted_for_show(distance)))
        elif isinstance(distance, Points):
            views.append(
                _points_view("By coordinates" if one_source else f"{name} coordinates", distance, chosen)
            )
    if network and not views:
        return [_network_view(network, chosen)]
    title = f"Laid out by {'distance' if one_source else 'delay'}, roughly"
    return views or [MapView(title, embed(instance.delay), "sketch")]


def _is_located(network: Network) -> bool:
    """Whether enough nodes have coordinates to place the others by."""
    return network.places is not None and np.isnan(network.places).any(axis=1).mean() < 0.5


def _network_view(network: Network, chosen: Ints) -> MapView:
    paths = Paths(network)
    scale: Scale = "globe" if network.globe else "plane"
    if network.places is None or not _is_located(network):
        title, places, scale = "Laid out along the links, roughly", embed(paths), "sketch"
    else:
        title, places = "By coordinates", network.places
        if scale == "globe":
            places = _in_one_piece(places, network.nodes[chosen])
        if lacking := int(np.isnan(places).any(axis=1).sum()):
            title, places = f"{title}, guessed for {counted(lacking, 'node')}", paths.filled_in(places)
    return MapView(title, places[network.nodes], scale, Links(places[network.ends], paths.joining(chosen)))


def _points_view(title: str, points: Points, chosen: Ints) -> MapView:
    places = points.spots if points.rule == "cosine" else points.coordinates
    if points.rule == "geo":
        # TSPLIB writes minutes after the point.
        places = np.trunc(places) + np.modf(places)[0] * 100 / 60
    if points.rule in ("great_circle", "geo"):
        return MapView(title, _in_one_piece(places[:, ::-1], chosen), "globe")
    if points.rule == "cosine":
        title += ", as directions"
    if places.shape[1] == 1:
        return MapView(title, np.column_stack([places, np.zeros(len(places))]), "plane")
    if places.shape[1] == 2:
        return MapView(title, places, "plane")
    return MapView(f"{title}, {places.shape[1]:,} flattened to 2", flatten(places), "sketch")


def _in_one_piece(places: Floats, chosen: Ints) -> Floats:
    """Longitudes and latitudes, with the map cut at Greenwich if the chosen lie across the date line."""
    longitudes = places[chosen, 0]
    longitudes = longitudes[~np.isnan(longitudes)]
    if len(longitudes) and np.ptp(longitudes % 360) < min(90, np.ptp(longitudes) - 1):
        return np.column_stack([places[:, 0] % 360, places[:, 1]])
    return places
