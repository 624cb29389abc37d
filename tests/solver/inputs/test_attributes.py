"""What is known of each site, in every form. The data are made up."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import compactloc
from compactloc.errors import InputError
from compactloc.inputs.loading import load_and_inspect, load_instance
from compactloc.inputs.sending import as_source
from compactloc.model.attributes import numbers_in
from compactloc.model.problem import Problem
from compactloc.model.storage import dump_instance, restore_instance
from tests.solver.inputs.formats.test_levels import nodes
from tests.solver.inputs.samples import load, noted, source, workbook

ABC = "site,a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0"
M = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]])
KNOWN = {"price": ["1.5", None, "3"], "zone": ["x", "y", None]}
COLUMNS = {"price": [1.5, None, 3], "zone": ["x", "y", None]}
FRAME = pd.DataFrame(COLUMNS, list("abc"))
RECORDS = {"c": {"price": 3}, "b": {"zone": "y"}, "a": {"price": 1.5, "zone": "x"}}
LISTED = [{"id": name, **own} for name, own in RECORDS.items()]


def held(instance):
    return {
        name: list(map(one.text, range(len(instance.sites)))) for name, one in instance.attributes.items()
    }


def told(instance, **fields):
    return "\n".join(instance.notes_for(Problem(p=2, **fields)))


FORMS = {
    "csv": source("site,price,zone\nc,3,\nb,NA,y\na,1.5,x"),
    "names last": source("price\tzone\tqubit\n3\t-\tc\n\ty\tb\n1.5\tx\ta\n9\tz\tother"),
    "workbook": source(
        workbook(one=[["site", "price", "zone"], ["a", 1.5, "x"], ["b", None, "y"], ["c", 3]])
    ),
    "keyed by site": RECORDS,
    "wrapped": {"version": 2, "sites": LISTED},
    "records": LISTED,
    "keyed by column": json.loads(FRAME[::-1].to_json()),
    "lists": COLUMNS,
    "lists with names": {"price": np.array([3, np.nan, 1.5]), "zone": [None, "y", "x"], "host": list("cba")},
    "mixed": {"price": FRAME.price[::-1], "zone": pl.Series(COLUMNS["zone"])},
    "frame": FRAME[::-1],
    "frame in order": pd.DataFrame(COLUMNS),
    "polars": pl.DataFrame(
        {"zone": [None, "y", "x"], "price": [3, None, 1.5], "name": list("cba")}, strict=False
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike_here_and_when_sent(form):
    for given in FORMS[form], as_source(FORMS[form], "attributes"):
        instance = load(ABC, attributes=given)
        assert held(instance) == KNOWN
        np.testing.assert_equal(instance.attributes["price"].numbers, [1.5, np.nan, 3])


@pytest.mark.parametrize(
    ("cost", "given", "expected"),
    [
        (M, {"score": [3, 1, 2]}, [3, 1, 2]),
        (M, {"score": [3, 1, 2], "other": [7, 7, 7]}, [3, 1, 2]),
        (M, pd.DataFrame({"name": list("xyz"), "score": [3, 1, 2]}), [3, 1, 2]),
        (M, pd.DataFrame({"id": [1, 50, 90], "score": [3, 1, 2]}), [3, 1, 2]),
        (M, source("gpus,score\n8,3\n1,1\n4,2"), [3, 1, 2]),
        (source("name,x,y\n1,0,0\n2,1,1\n3,4,4"), {"gpus": [8, 1, 4], "score": [3, 1, 2]}, [3, 1, 2]),
        (source(ABC), [("site", "score"), ("c", 2), ("b", 1), ("a", 3)], [3, 1, 2]),
        (M, source("score\n3\n1\n2"), [3, 1, 2]),
        (M, source("item,score\n3,7\n1,8\n2,9"), [8, 9, 7]),
        (M, {"id": [2, 0, 1], "score": [7, 8, 9]}, [8, 9, 7]),
        (source("from,to,v\n2,0,1\n0,1,1\n1,2,1"), pd.DataFrame({"score": [7, 8, 9]}), [9, 7, 8]),
        (source("from,to,v\n3,1,1\n1,2,1\n2,3,1"), {"item": [1, 2, 3], "score": [7, 8, 9]}, [9, 7, 8]),
        (source("from,to,v\n3,1,1\n1,2,1\n2,3,1"), source("score,site\n2,1\n3,2\n1,3"), [1, 2, 3]),
    ],
    ids=range(13),
)
def test_rows_go_by_name_or_else_by_position(cost, given, expected):
    assert load_instance(cost, attributes=given).attributes["score"].numbers.tolist() == expected


@pytest.mark.parametrize(
    ("cost", "given", "words"),
    [
        (M, pd.DataFrame({"score": [7, 8, 9]}, [2, 0, 1]), "by their numbers"),
        (M, {"rank": [3, 1, 2], "score": [7, 8, 9]}, "if 'rank' holds the sites"),
        (source("from,to,v\nb,a,1\na,c,1\nb,c,1"), {"score": [7, 8, 9]}, "in their order: 'b', 'a', 'c'"),
    ],
    ids=range(3),
)
def test_a_doubt_on_the_order_is_a_warning(cost, given, words):
    assert noted(load_instance(cost, attributes=given), "Warning: attributes", words)


@pytest.mark.parametrize(
    ("cost", "given", "words"),
    [
        (source(ABC), source("site,price\nx,1\ny,2\nz,3"), "no site is in the table"),
        (source(ABC), {"name": list("xyz"), "price": [1, 2, 3]}, "no site is in the table"),
        (source(ABC), source("site,price\na,1\nb,2\na,3"), "row 4: the site 'a' has two values in 'price'"),
        (source(ABC), source("site,price\na,1\n,2"), "row 3: the site's name is blank"),
        (source(ABC), source("site,price,price\na,1,2"), "'price' is repeated"),
        (source(ABC), {"price": [1, 2]}, "2 rows and no column of sites, but there are 3"),
        (source(ABC), {"price": [1, 2, 3], "gpus": [1]}, "differ in length"),
        (source(ABC), {"a": [1, 2], "b": [3, 4]}, "not a list"),
        (M, source("site,price\n0,1\n1,2"), "also has '0'"),
        (M, source("name,price\nx,1\ny,2\nz,3"), "no site is in the table"),
    ],
    ids=range(10),
)
def test_refusals(cost, given, words):
    with pytest.raises(InputError, match=words) as caught:
        load_instance(cost, attributes=given)
    assert caught.value.field == "attributes"


def test_what_is_amiss_in_a_column_is_told_when_it_is_used():
    instance = load(
        ABC, attributes=source("site,price,disk,zone\na,$2,1 GB,NA\nb,sold out,2 TB,EU\nc,$1,,eu")
    )
    assert not noted(instance, "Warning")
    assert "1 site with no number in 'price' cannot be chosen: 'b'" in told(instance, site_cost="price")
    assert "'EU' and 'eu' look alike" in told(instance, max_count={"zone:NA": 1})
    with pytest.raises(InputError, match="row 3, column 'disk': mixed units"):
        numbers_in(instance.attributes, "disk", "site_cost")


def feature(name, own):
    return {
        "type": "Feature",
        "properties": {"name": name, **own},
        "geometry": {"type": "Point", "coordinates": [5, 9]},
    }


def graph():
    made = nx.path_graph("abc")
    nx.set_node_attributes(made, RECORDS)
    return made


@pytest.mark.parametrize(
    "cost",
    [
        source("name,x,y,price,zone\nlost,,,9,z\na,0,0,1.5,x\nb,1,1,,y\nc,2,5,3,"),
        FRAME.assign(x=[0, 1, 2], y=[0, 1, 5]),
        {name: {"latitude": 5, "longitude": 9, **RECORDS[name]} for name in "abc"},
        {"type": "FeatureCollection", "features": [feature(name, RECORDS[name]) for name in "abc"]},
        graph(),
    ],
    ids=range(5),
)
def test_a_source_s_own_columns_serve(cost):
    assert held(load_instance(cost)) == held(load_instance(source(ABC), cost)) == KNOWN


def test_a_cluster_has_its_levels_and_a_table_adds_to_them():
    hosts = "hosts,row,rack,gpus\nn[1-2],east,r1,8\nn3,west,r1,4"
    own = {
        "row": ["east", "east", "west"],
        "rack": ["east/r1", "east/r1", "west/r1"],
        "gpus": ["8", "8", "4"],
    }
    assert held(load(hosts)) == own
    assert held(load(hosts, attributes={"gpus": {"n3": 1}})) == own | {"gpus": [None, None, "1"]}
    assert held(load("SwitchName=s Nodes=a,b"))["rack"] == ["s", "s"]


def test_kubernetes_quantities():
    listed = json.loads(nodes())
    given = [("500m", "64Gi"), ("1e3", "129M"), ("2", "1.5Ki"), (".5k", "1E")]
    for node, (cpu, memory) in zip(listed["items"], given, strict=True):
        node["status"] = {"allocatable": {"cpu": cpu, "memory": memory}}
    listed["items"][1]["metadata"]["labels"]["pool"] = "spot"
    for instance in load_instance(listed), load("name,x,y\na,0,0\nb,0,1\nc,0,2\nd,0,3", attributes=listed):
        assert instance.attributes["cpu"].numbers.tolist() == [0.5, 1000, 2, 500]
        assert instance.attributes["memory"].numbers.tolist() == [64 * 2**30, 129e6, 1536, 1e18]
        assert held(instance)["pool"] == [None, "spot", None, None]
        assert held(instance)["region"] == ["east", "east", "east", "west"]
        assert "not what is free" in told(instance, min_total={"cpu": 1})


def test_a_price_given_as_the_cost_points_to_site_cost():
    with pytest.raises(InputError, match="'price' as site_cost"):
        load("site,price,zone\na,1,x\nb,2,y\nc,4,x", column="price")


def test_cost_may_be_left_out():
    instance, inspection = load_and_inspect(None, source(ABC), attributes=COLUMNS)
    assert (instance.has_cost, instance.cost is instance.delay) == (False, True)
    assert noted(instance, "delay: read as matrix")
    assert {("cost", "none"), ("column 'price'", "2 sites with numbers from 1.5 to 3")} <= set(
        inspection.lines()
    )
    with pytest.raises(InputError, match="cost is required"):
        compactloc.inspect(attributes=COLUMNS)


def test_attributes_are_stored_and_are_part_of_the_id():
    instance = load_instance(None, source(ABC), attributes=source("site,price,zone\na,$1.5,x\nb,,y\nc,$3,"))
    id, data = dump_instance(instance)
    again = restore_instance(data)
    assert (held(again), again.has_cost, dump_instance(again)[0]) == (held(instance), False, id)
    assert "values are in $" in told(again, site_cost="price")
    assert len({dump_instance(load_instance(M, attributes={"price": [1, 2, at]}))[0] for at in (3, 4)}) == 2
