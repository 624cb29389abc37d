"""Which picture suits an instance: its coordinates, its tree, or an embedding of its distances."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Points, Tree
from compactloc.model.instance import Instance
from compactloc.pictures.embedding import embed
from compactloc.pictures.tree_layout import rooted_for_show


@dataclass(frozen=True)
class MapView:
    """x and y for each site. On a `globe`, longitude and latitude; in a `sketch`, no unit."""

    title: str
    places: Floats
    scale: Literal["plane", "globe", "sketch"]


@dataclass(frozen=True)
class TreeView:
    title: str
    tree: Tree


View = MapView | TreeView


def choose_views(instance: Instance, chosen: Ints) -> list[View]:
    """One view, or one each where cost and delay both have a shape of their own."""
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
    title = f"Laid out by {'distance' if one_source else 'delay'}, roughly"
    return views or [MapView(title, embed(instance.delay), "sketch")]


def _points_view(title: str, points: Points, chosen: Ints) -> MapView:
    places = points.coordinates
    if points.rule in ("great_circle", "geo"):
        places = places[:, ::-1].copy()
        eastward = places[:, 0] % 360
        # A placement across the date line is drawn in one piece.
        if len(chosen) and np.ptp(eastward[chosen]) < min(90, np.ptp(places[chosen, 0]) - 1):
            places[:, 0] = eastward
        return MapView(title, places, "globe")
    if places.shape[1] == 1:
        return MapView(title, np.column_stack([places, np.zeros(len(places))]), "plane")
    if places.shape[1] == 2:
        return MapView(title, places, "plane")
    centred = places - places.mean(axis=0)
    centred /= np.abs(centred).max() or 1
    widest = np.linalg.eigh(centred.T @ centred).eigenvectors[:, :-3:-1]
    return MapView(f"{title}, {places.shape[1]} flattened to 2", centred @ widest, "sketch")
