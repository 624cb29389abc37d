"""What the sites are drawn on: links, land and racks."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.path import Path

from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Points
from compactloc.model.storage import dump_instance, restore_instance
from compactloc.pictures import draw_placement
from compactloc.pictures.embedding import flatten
from compactloc.pictures.views import choose_views
from tests.solver.inputs.samples import load
from tests.solver.pictures.svg import chosen_spots, strokes, texts
from tests.solver.pictures.test_placement import choosing, instance_of


def drawn(instance, *sites):
    """As the dashboard draws it, from what was stored."""
    return draw_placement(restore_instance(dump_instance(instance)[1]), choosing(*sites), "svg")


def test_the_shortest_path_between_the_chosen_is_picked_out_among_the_links():
    ring = nx.cycle_graph(6)
    nx.set_edge_attributes(ring, 1, "weight")
    ring.edges[0, 1]["weight"] = 9
    svg = drawn(load_instance(ring), "0", "1")
    assert (len(strokes(svg, "paths")), len(strokes(svg, "links"))) == (5, 1)
    assert np.allclose(sorted(strokes(svg, "links")[0]), sorted(chosen_spots(svg)[0]))


def test_nodes_with_no_coordinates_stand_between_their_neighbours_or_below_the_rest():
    graph = nx.path_graph(4)
    graph.add_node(4)
    for node, longitude in {0: 10, 2: 20, 3: 30}.items():
        graph.nodes[node].update(Latitude=50, Longitude=longitude)
    [view] = choose_views(load_instance((graph, "hops")), np.array([0, 2]))
    assert (view.scale, view.title) == ("globe", "By coordinates, guessed for 2 nodes")
    assert np.allclose(view.places[[1, 4]], [[15, 50], [20, 49]])


def test_land_is_under_the_cities_and_not_under_the_sea():
    paris, vienna, biscay, adriatic = (48.9, 2.4), (48.2, 16.4), (45.5, -4), (43, 15)
    places = Points(np.array([paris, vienna, biscay, adriatic, (46, 8)]), "great_circle")
    svg = drawn(instance_of(places), "s0", "s1", "s2", "s3")
    land = [Path(ring) for ring in strokes(svg, "coast")]
    on_land = [any(ring.contains_point(spot) for ring in land) for spot in chosen_spots(svg)[0]]
    assert on_land == [True, True, False, False]
    assert {"Coastline: Natural Earth", "s4"} <= set(texts(svg))


def cluster(racks, hosts):
    rows = (f"n[{rack * hosts}-{(rack + 1) * hosts - 1}],row{rack // 20},r{rack}\n" for rack in range(racks))
    return load("host,row,rack\n" + "".join(rows))


def test_a_large_cluster_is_drawn_as_racks_with_their_counts():
    svg = drawn(cluster(500, 20), *(f"n{host}" for host in range(36, 60)))
    assert {"500 racks", "n[36-59]", "row24", "r1", "4 of 20", "r2", "20 of 20"} <= set(texts(svg))
    assert len(strokes(svg, "racks")) == 500
    part, whole = (np.ptp(box, axis=0)[1] for box in strokes(svg, "used-racks"))
    assert part / whole == pytest.approx(4 / 20, rel=0.01)


def test_very_many_racks_keep_the_file_small():
    svg = drawn(cluster(20_000, 2), *(f"n{host}" for host in range(101)))
    assert {"1 of 2", "38 more racks", "76 of 76"} <= set(texts(svg))
    assert len(svg) < 100_000


def test_a_plane_in_many_dimensions_is_flattened_to_itself():
    random = np.random.default_rng(0)
    flat = random.normal(size=(50, 2))
    places = flatten(flat @ np.linalg.qr(random.normal(size=(2000, 2))).Q.T + 7)
    ratios = np.linalg.norm(places[1:] - places[0], axis=1) / np.linalg.norm(flat[1:] - flat[0], axis=1)
    assert np.allclose(ratios, ratios[0])
