import networkx as nx
import numpy as np
import pandas as pd
import pytest

from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Matrix, Tree
from tests.solver.inputs.samples import NONE, load, noted, pairs_of, refusal, source, table_of, values_of

ROWS = "a,b,5\na,c,6\nb,c,7\n"


@pytest.mark.parametrize(
    "text",
    [
        *(f"{ends},cost\n{ROWS}" for ends in ["src,dest", "Source,Target", "src_region,dstRegion", "u,v"]),
        *(
            f"{ends},km\n{ROWS}"
            for ends in ["Origin City,Destination City", "site_a,site_b", "FROMNODE,TONODE"]
        ),
        ROWS,
        "km,to,from\n5,b,a\n6,c,a\n7,c,b",
        ",from,to,km\n0,a,b,5\n1,a,c,6\n2,b,c,7",
        "src_region,src_tier,dst_region,dst_tier,rtt\na,X,b,X,5\na,X,c,Y,6\nb,Y,c,X,7",
        "from,to,start,end,km\na,b,May,June,5\na,c,May,June,6\nb,c,May,June,7",
        f"from,to,km\na,a,-1\n{ROWS}from,to,km\nc,c,oops",
        f"from,to,km\n{ROWS}Total,,18\nMeasured in March",
        '[{"from": "a", "to": "b", "ms": 5}, {"from": "a", "to": "c", "ms": 6},'
        ' {"to": "c", "from": "b", "ms": 7}]',
    ],
)
def test_layouts(text):
    assert pairs_of(load(text)) == {("a", "b"): 5, ("a", "c"): 6, ("b", "c"): 7}


def test_a_row_of_sites_called_start_and_end_is_no_header():
    assert values_of(load("u,v,km\nmid,start,5\nstart,end,6\nend,mid,7")) == [7, 6, 5]


def test_rows_with_several_values_are_no_matrix():
    text = "src,dst,price,rtt,jitter\na,b,1,50,2\nb,a,9,50,2\na,c,4,30,2\nb,c,5,10,2"
    assert values_of(load(text, column="Price")) == [9, 4, 5]


@pytest.mark.parametrize(("rule", "expected"), [("max", 9), ("mean", 4), ("min", 1)])
def test_symmetrize_covers_every_value_given_for_a_pair(rule, expected):
    assert values_of(load("from,to,v\na,b,1\na,b,2\nb,a,9\nb,a,", symmetrize=rule)) == [expected]


def test_a_sparse_table_needs_a_prefix():
    text = "from,to,v\na,b,1\nb,c,2\nc,d,3\nd,e,0"
    message = refusal(text)
    assert "4 of the 10 pairs" in message
    assert "pairs:" in message
    assert "links:" in message
    assert pairs_of(load(text, "pairs"))["a", "e"] == NONE
    assert pairs_of(load(text, "links"))["a", "e"] == 6
    assert pairs_of(load(text, column="hops"))["a", "e"] == 4


def test_exactly_half_of_the_pairs_is_not_sparse():
    assert pairs_of(load("from,to,v\na,b,1\nb,c,2\nc,d,3"))["a", "c"] == NONE


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("from,to,low,high\na,b,1,2", None, ["'low', 'high'", "#low"]),
        ("from,to,low,high\na,b,1,2\na,c,1,2x\nb,c,1,3", None, ["'low', 'high'"]),
        ("from,to,low,high\n" + "a,b,1,\n" * 100 + "a,b,1,2", None, ["'low', 'high'"]),
        ("from,to,latency\na,b,1", "latncy", ["did you mean 'latency'"]),
        ("from,to,v,v\na,b,1,2", "v", ["2 columns are named 'v'"]),
        ("from,to,v\na,b,1", "to", ["holds sites"]),
        ("from,to\na,b", None, ["#hops"]),
        ("from,to,v\n", None, ["no rows"]),
        ("from,to,v\na,b,1\n,b,2\na,c,1", None, ["row 3, column 'from'", "blank"]),
        ('from,to,v\na,b,1\n"a,c,2\nb,c,3', None, ["row 3", "never closed"]),
        ("from to v\nNew York Rome 1\na b 2\nb c 3", None, ["row 2 has 4 cells", "quotes"]),
        ("a b\nc d\nd e", "hops", ["header or a link"]),
        ("src_id,src_name,dst_id,dst_name,v\n1,a,2,b,5", None, ["several columns could hold the sites"]),
    ],
)
def test_refusals(text, column, words):
    message = refusal(text, column=column)
    assert all(word in message for word in words), message


def test_names_that_look_alike_are_pointed_out():
    assert noted(load("from,to,v\nParis,Rome,1\nparis,Rome,2"), "'Paris' and 'paris' look alike")


def test_of_parallel_links_the_shortest_counts_and_a_blank_is_no_link():
    instance = load("from,to,v\na,b,5\nb,a,3\nb,b,1\nb,c,\nc,d,0", "links")
    assert isinstance(instance.cost, Tree)
    assert values_of(instance) == [3, NONE, NONE, NONE, NONE, 0]
    assert noted(instance, "1 link with no length", "'b' to 'c'")
    assert noted(instance, "4 pairs with no path")


def links(edges):
    return "from,to,length\n" + "".join(f"{a},{b},{length}\n" for a, b, length in edges)


@pytest.mark.parametrize("seed", range(25))
def test_shortest_paths_agree_with_networkx(seed):
    random = np.random.default_rng(seed)
    ends = random.integers(14, size=(random.integers(5, 22), 2))
    edges = [(str(a), str(b), random.choice([0, random.random()], p=[0.2, 0.8])) for a, b in ends]
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(edges)
    instance = load(links(edges), "links")
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    assert pairs_of(instance) == pytest.approx(
        {(a, b): lengths[a].get(b, NONE) for a, b in pairs_of(instance)}
    )
    simple = nx.Graph(graph)
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    assert isinstance(instance.cost, Tree if nx.is_forest(simple) else Matrix)
    assert instance.cost.metric


@pytest.mark.parametrize("seed", range(10))
def test_two_files_with_the_same_edges_are_the_same_tree(seed):
    random = np.random.default_rng(seed)
    ends = [(random.integers(node), node) for node in range(1, 20) if node != 7]
    cost = links((a, b, random.integers(9)) for a, b in ends)
    delay = links((*random.permutation(ends[at]), random.integers(9)) for at in random.permutation(len(ends)))
    both = load_instance(source(cost, "links"), source(delay, "links"))
    assert both.shape.tree
    assert pairs_of(both) == pairs_of(load(cost, "links"))
    assert pairs_of(both, "delay") == pairs_of(load(delay, "links"))
    assert (both.cost.parent < np.arange(len(both.cost.parent))).all()


def test_different_trees_stay_different():
    path, star = links([("a", "b", 1), ("b", "c", 1)]), links([("a", "b", 1), ("a", "c", 1)])
    instance = load_instance(source(path, "links"), source(star, "links"))
    assert not instance.shape.tree
    assert (values_of(instance), values_of(instance, "delay")) == ([1, 2, 1], [1, 1, 2])


def test_a_long_chain_needs_no_table():
    instance = load(links((node, node + 1, 2) for node in range(30_000)), "links")
    assert table_of(instance.cost.take(np.array([0, 30_000])))[0, 1] == 60_000


@pytest.mark.parametrize("how", ["sum", "mean"])
@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_the_totals_of_a_stacked_pivot_are_no_site(how, diagonal, order):
    places = {"a": 0, "b": 1, "c": 3, "d": 7}
    rows = [(a, b, abs(places[a] - places[b])) for a in places for b in places if diagonal or a != b]
    pairs = pd.DataFrame(rows, columns=["from", "to", "km"])
    pivot = pairs.pivot_table("km", "from", "to", how, margins=True, margins_name="Yhteensä")
    instance = load(pivot.stack().rename("km")[::order].to_csv())
    assert sorted(instance.sites) == list(places)
    assert instance.cost.values[instance.index["b"], instance.index["d"]] == 6
    assert any(note.startswith("Warning") and "Yhteensä" in note for note in instance.notes)


def test_a_site_that_is_as_far_as_others_are_on_average_stays():
    far = {"a": 10, "b": 20, "c": 40}
    rows = [f"{a},{b},{far[a] + step}" for b, step in {"x": -1, "y": 1, "z": 0}.items() for a in far]
    assert "z" in load("\n".join(["from,to,km", *rows]), "pairs").sites
