"""Tables of levels, Kubernetes nodes and EC2 instances, all made up."""

import json

import pytest

import compactloc
from compactloc.errors import InputError
from tests.solver.inputs.samples import load, noted, pairs_of, refusal, source, values_of, workbook

ROWS = [["a", "east", "r1"], ["b", "east", "r1"], ["c", "east", "r2"], ["d", "west", "r1"]]
HOPS = [2, 4, 6, 4, 6, 6]


def table(header, order=(0, 1, 2), separator=","):
    return "\n".join([header, *(separator.join(row[at] for at in order) for row in ROWS)])


@pytest.mark.parametrize(
    ("data", "kind", "column"),
    [
        (table("host,block,rack"), "levels", "block,rack"),
        (table("host,block,rack"), None, "block, rack"),
        (table("Rack;Zone;Hostname", (2, 1, 0), ";"), None, None),
        (table("NAME  SIDE  SHELF", separator="  "), "levels", "side,shelf"),
        (table("box,side,shelf"), "levels", "side,shelf"),
        (table("", separator=" "), "levels", "2,3"),
        ("nodes,row,rack\nn[1-2],east,r1\nn3,east,r2\nn4,west,r1\nn4,west,r1", None, None),
        (json.dumps([dict(zip(["host", "row", "rack"], row, strict=True)) for row in ROWS]), None, None),
        (workbook(hosts=[["host", "row", "rack"], *ROWS]), "levels", "row,rack"),
    ],
    ids=range(9),
)
def test_a_rack_of_two_blocks_is_two_racks(data, kind, column):
    instance = load(data, kind, column)
    assert values_of(instance) == HOPS
    assert instance.groups == ("east/r1", "east/r1", "r2", "west/r1")
    assert not noted(instance, "Warning")


def test_levels_may_be_numbers():
    assert values_of(load("host,row,rack\na,1,1\nb,1,1\nc,1,2\nd,2,1")) == HOPS


@pytest.mark.parametrize(
    "data",
    [
        "node,x,y,zone\na,0,0,z\nb,3,4,z",
        "topology: ring\nfrom,to,cost\na,b,5",
        '{"Instances": [[0, 5], [5, 0]]}',
        '{"items": [{"from": "a", "to": "b", "cost": 5, "metadata": {"by": "ping"}}]}',
    ],
)
def test_a_word_from_clusters_makes_no_cluster(data):
    assert values_of(load(data)) == [5]


def test_a_label_in_two_spellings_gets_a_warning():
    assert noted(load(table("host,row,rack") + "\ne,East,r1"), "Warning", "'east' and 'East' look alike")


def test_a_host_with_a_blank_level_is_left_out():
    instance = load(table("host,row,rack") + "\ne,east,\nf,<none>,r1")
    assert values_of(instance) == HOPS
    assert noted(instance, "Warning", "'e', 'f'")


@pytest.mark.parametrize(
    ("data", "column"),
    [(table("host,row,rack"), "rack,row"), ("host,u,v\na,1,x\nb,2,x\nc,3,y", "u,v")],
)
def test_levels_that_come_narrowest_first_get_a_warning(data, column):
    assert noted(load(data, "levels", column), "Warning", "widest first")


@pytest.mark.parametrize(
    ("data", "column", "words"),
    [
        (table("host,row,block"), None, "name the levels, widest first"),
        (table("host,row,rack"), "row,rak", "did you mean 'rack'"),
        (table("host,row,rack") + "\na,west,r1", None, "row 6: the host 'a' is in two places"),
        (table("host,row,rack") + "\n,west,r1", None, "row 6: a host has no name"),
        (table("tag,owner,rack"), "rack", "name_column"),
        ("a r1\nb r1\nc r2", None, "if it is no header number them"),
    ],
)
def test_refused_tables(data, column, words):
    assert words in refusal(data, "levels", column)


def nodes(keys=("topology.kubernetes.io/region", "topology.kubernetes.io/zone"), more=(), **top):
    items = [{"metadata": {"name": name, "labels": dict(zip(keys, at, strict=True))}} for name, *at in ROWS]
    return json.dumps({"apiVersion": "v1", "items": [*items, *more], "kind": "List", **top})


@pytest.mark.parametrize(
    ("keys", "column"),
    [
        (["topology.kubernetes.io/region", "topology.kubernetes.io/zone"], None),
        (["failure-domain.beta.kubernetes.io/region", "failure-domain.beta.kubernetes.io/zone"], None),
        (["example.com/block", "example.com/rack"], "example.com/block,rack"),
    ],
)
def test_kubernetes_labels(keys, column):
    assert values_of(load(nodes(keys), column=column)) == HOPS


def test_a_default_label_that_no_node_has_is_no_level():
    assert values_of(load(nodes(["topology.kubernetes.io/zone", "other"]))) == [2, 2, 4, 2, 4, 4]


def test_kubernetes_warnings():
    labels = {"topology.kubernetes.io/region": "east", "topology.kubernetes.io/zone": "r1"}
    more = [
        {"kind": "Node", "metadata": {"name": "bare"}},
        {"kind": "Node", "metadata": {"name": "closed", "labels": labels}, "spec": {"unschedulable": True}},
    ]
    instance = load(nodes(more=more, metadata={"continue": "token"}))
    assert instance.sites == ("a", "b", "c", "d", "closed")
    assert noted(instance, "Warning", "label", "'bare'")
    assert noted(instance, "Warning", "cordoned", "'closed'")
    assert noted(instance, "Warning", "only some of the nodes")


def test_a_node_that_was_left_out_may_still_be_excluded():
    down = {"metadata": {"name": "down"}, "status": {"conditions": [{"type": "Ready", "status": "False"}]}}
    assert compactloc.solve(source(nodes(more=[down])), p=2, exclude=["down"]).sites == ["a", "b"]
    with pytest.raises(InputError, match="left out 1 site not ready"):
        compactloc.solve(source(nodes(more=[down])), p=2, include=["down"])
    with pytest.raises(InputError, match="no site is named 'down'"):
        compactloc.solve(source(nodes()), p=2, exclude=["down"])


@pytest.mark.parametrize(
    ("data", "column", "words"),
    [
        (nodes(["a/rack", "b/rack"]), None, "There are 'a/rack', 'b/rack'"),
        (nodes(["a/rack", "b/rack"]), "rack", "give it whole"),
        (nodes(), "rack", "no node has the label 'rack'"),
        (nodes(more=[{"kind": "Pod"}]), None, "item 5 is of kind 'Pod'"),
        (nodes(kind="PodList"), None, "item 1 is of kind 'Pod'"),
        (nodes(items=[]), None, "no nodes"),
        ("apiVersion: v1\nkind: Pod\nmetadata: {name: a}", None, "-o json"),
    ],
    ids=range(7),
)
def test_refused_nodes(data, column, words):
    assert words in refusal(data, column=column)


INSTANCES = [{"InstanceId": name, "NetworkNodes": ["top", up, up + at]} for name, up, at in ROWS]
PAGES = [{"Instances": INSTANCES[:2], "NextToken": "more"}, {"Instances": INSTANCES[2:], "NextToken": None}]


@pytest.mark.parametrize(
    "data", [json.dumps({"Instances": INSTANCES}), json.dumps(INSTANCES), "\n".join(map(json.dumps, PAGES))]
)
def test_ec2_replies(data):
    instance = load(data)
    assert values_of(instance) == HOPS
    assert not noted(instance, "Warning")


def test_ec2_with_a_fourth_layer_another_top_a_stopped_instance_and_more_to_come():
    more = [
        {"InstanceId": "deep", "NetworkNodes": ["top", "east", "eastr1", "low"]},
        {"InstanceId": "far", "NetworkNodes": ["other", "mid", "leaf"]},
        {"InstanceId": "stopped", "NetworkNodes": None},
    ]
    instance = load(json.dumps({"Instances": INSTANCES + more, "NextToken": "more"}))
    assert (pairs_of(instance)["a", "deep"], pairs_of(instance)["a", "far"]) == (3, 8)
    assert noted(instance, "Warning", "'stopped'")
    assert noted(instance, "Warning", "NextToken")
