"""Two numberings never meet by accident."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import compactloc
from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from tests.solver.inputs.samples import noted, pairs_of, source

M = np.array([[0, 5, 6], [5, 0, 7], [6, 7, 0]])


def pairs(a, b, c):
    return source(f"from,to,km\n{b},{c},7\n{a},{b},5\n{a},{c},6", name="pairs.csv")


def test_a_graph_with_its_own_array_keeps_the_budget():
    graph = nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": 1}), (2, 3, {"weight": 5})])
    result = compactloc.solve(graph, nx.floyd_warshall_numpy(graph), p=2, max_diameter=1)
    assert (result.sites, result.delay.diameter) == (["1", "2"], 1)


@pytest.mark.parametrize(
    "named", [pd.DataFrame(M), pairs(0, 1, 2), pairs(1, 2, 3)], ids=["frame", "from 0", "from 1"]
)
def test_an_array_meets_the_same_sites(named):
    for instance in load_instance(named, M), load_instance(M, named):
        assert len(instance.sites) == 3
        assert pairs_of(instance) == pairs_of(instance, "delay") == pairs_of(load_instance(named))


@pytest.mark.parametrize(
    "groups",
    [
        pd.Series(list("xxy")),
        pd.DataFrame({"rack": list("xxy")}),
        {2: "y", 0: "x", 1: "x"},
        source("0,x\n1,x\n2,y"),
    ],
)
def test_groups_from_0_go_by_position(groups):
    instance = load_instance(M, groups=groups)
    assert (instance.sites, instance.groups) == (("1", "2", "3"), ("x", "x", "y"))


def test_a_plain_series_goes_by_name_where_the_sites_have_its_labels():
    instance = load_instance(pairs(0, 1, 2), groups=pd.Series(list("xyz")))
    assert dict(zip(instance.sites, instance.groups, strict=True)) == {"0": "x", "1": "y", "2": "z"}


@pytest.mark.parametrize(
    ("cost", "delay", "options", "words"),
    [
        (M, pairs(2, 3, 4), {}, "also has '4'"),
        (pd.DataFrame(M), pairs(1, 2, 7), {}, "also has '7'"),
        (M, pd.DataFrame(np.ones((5, 5))), {}, "number_from"),
        (M, None, {"groups": {0: "x", 1: "x"}}, "also has '0'"),
        (M, pairs(1, 2, 3), {"number_from": 0}, "from 0 and pairs.csv from 1"),
        (pairs(0, 1, 2), pairs(1, 2, 3), {}, "from 0"),
        (pairs(1, 2, 3), None, {"groups": {0: "x", 1: "x", 2: "y"}}, "from 0"),
        (nx.Graph([(2, 0), (0, 1)]), M, {}, "sites=list(graph)"),
        (source("x,y,shelf\n0,0,3\n1,1,1\n5,5,2"), pairs(1, 2, 3), {}, "'shelf' also matches"),
        (source("id,x,y,store\n1,0,0,3\n2,1,1,1\n9,5,5,2"), pairs(1, 2, 3), {}, "name_column"),
    ],
)
def test_a_near_miss_is_refused(cost, delay, options, words):
    with pytest.raises(InputError) as caught:
        load_instance(cost, delay, **options)
    assert words in str(caught.value)


def test_a_column_that_matches_only_as_well_as_the_id_is_a_warning():
    instance = load_instance(source("id,x,y,store\n1,0,0,3\n2,1,1,1\n3,5,5,2"), pairs(1, 2, 3))
    assert instance.notes[0].startswith("Warning: cost: its sites are named by 'id', but its column 'store'")


def test_the_ways_out():
    graph = nx.Graph([(2, 0), (0, 1)])
    both = load_instance(graph, nx.floyd_warshall_numpy(graph), sites=list(graph))
    assert pairs_of(both) == pairs_of(both, "delay")
    assert pairs_of(load_instance(graph, M, number_from=0), "delay") == pairs_of(
        load_instance(pd.DataFrame(M))
    )
    inside = load_instance(M, pd.DataFrame(np.ones((5, 5))), number_from=1)
    assert noted(inside, "Warning: delay: left out 2 sites", "'0', '4'")
    assert load_instance(
        source("x,y,shelf\n0,0,3\n1,1,1\n5,5,2"), pairs(1, 2, 3), name_column="shelf"
    ).sites == ("3", "1", "2")


@pytest.mark.parametrize(
    ("cost", "options", "field"),
    [
        (source("name,x,y\na,0,0\nb,1,1"), {"name_column": "city"}, "name_column"),
        (source("name,lat,lon\na,0,0\nb,1,1"), {"metric": "manhattan"}, "metric"),
        (pairs(1, 2, 3), {"metric": "cosine"}, "metric"),
        (M, {"metric": "chebyshev"}, "metric"),
        (M, {"number_from": 2}, "number_from"),
    ],
)
def test_an_option_that_no_source_honours_is_refused(cost, options, field):
    with pytest.raises(InputError) as caught:
        load_instance(cost, **options)
    assert caught.value.field == field


def test_number_from_on_named_sites_gets_a_warning():
    assert noted(load_instance(pairs(1, 2, 3), number_from=0), "Warning", "number_from does not apply")
