import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from compactloc.model.distances import Matrix, Tree
from compactloc.pictures.canvas import new_sheet
from compactloc.pictures.embedding import embed
from compactloc.pictures.labels import name_chosen
from compactloc.pictures.tree_layout import joining_tree, lay_out, rooted_for_show


@pytest.mark.parametrize(("count", "missing"), [(30, 0), (30, 0.3), (1000, 0), (1000, 0.5)])
def test_an_embedding_recovers_distances_that_came_from_a_plane(count, missing):
    random = np.random.default_rng(count)
    true = pdist(random.random((count, 2)))
    given = np.where(random.random(len(true)) < missing, np.inf, true)
    assert np.corrcoef(true, pdist(embed(Matrix(squareform(given)))))[0, 1] > 0.99


def test_an_embedding_parts_sites_that_are_all_equally_far_apart():
    apart = pdist(embed(Matrix(1 - np.eye(12))))
    assert apart.min() > apart.max() / 10


#   0 ─1─ 1 ─2─ 3        2 ─5─ 6
#         └─3─ 4 ─4─ 5
FOREST = Tree(np.array([-1, 0, -1, 1, 1, 4, 2]), np.array([0.0, 1, 0, 2, 3, 4, 5]), np.arange(7))


def test_a_tree_has_a_row_for_each_leaf_and_distance_from_the_root_across():
    places = lay_out(FOREST)
    assert places[:, 0].tolist() == [0, 1, 0, 3, 4, 8, 5]
    assert places[:, 1].tolist() == [-0.5, -0.5, -2, 0, -1, -1, -2]


@pytest.mark.parametrize("seed", range(20))
def test_a_tree_is_hung_from_its_middle_and_keeps_its_distances(seed):
    random = np.random.default_rng(seed)
    parent = np.array([random.integers(max(-1, node - 4), node) for node in range(25)])
    tree = Tree(parent, random.integers(1, 9, 25) * (parent >= 0) * 1.0, np.arange(25))
    shown = rooted_for_show(tree)
    before, after = network(tree), network(shown)
    assert (shown.parent < np.arange(25)).all()
    assert nx.utils.graphs_equal(before, after)
    for root in np.argsort(shown.nodes)[shown.parent < 0]:
        assert root in nx.center(before.subgraph(nx.node_connected_component(before, root)))


def network(tree):
    site = np.argsort(tree.nodes).tolist()
    graph = nx.empty_graph(tree.size)
    for node in np.flatnonzero(tree.parent >= 0):
        graph.add_edge(site[node], site[tree.parent[node]], length=tree.length[node])
    return graph


def test_the_joining_tree_holds_only_the_paths_between_the_chosen():
    joined = joining_tree(FOREST, np.array([5, 3, 6]))
    assert joined.parent.tolist() == [-1, 0, 0, 2, -1]
    assert joined.length.tolist() == [0, 2, 3, 4, 0]
    assert joined.nodes.tolist() == [3, 1, 4]


@pytest.mark.parametrize("height", [0, 0.5, 1])
def test_the_names_of_sites_on_one_spot_do_not_overlap_or_leave_the_panel(height):
    with new_sheet("png", narrow=False, height=4) as sheet:
        axes = sheet.axes(0, 0, 4, 4)
        name_chosen(sheet, axes, np.full((20, 2), height), [f"site {site}" for site in range(20)])
    rows = np.sort([text.get_position()[1] for text in axes.texts]) * 4 * 72
    assert len(rows) == 20 and rows[0] > 0 and rows[-1] < 4 * 72
    assert np.diff(rows).min() > axes.texts[0].get_size()
