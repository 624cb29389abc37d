import json
import math

import networkx as nx
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from tests.solver.inputs.samples import NONE, load, noted, pairs_of, refusal, source, values_of

DEGREE = math.pi / 180 * 6371.0088
FORMATS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "json with edges": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
}
every_format = pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)


def made_up(kind=nx.MultiGraph):
    graph = kind()
    for longitude, name in enumerate(["A & B", "São Paulo", "z"]):
        graph.add_node(name, Latitude=0.0, Longitude=float(longitude))
    graph.add_edge("A & B", "São Paulo", length=5.0, price=1.0)
    graph.add_edge("São Paulo", "A & B", length=3.0, price=2.0)
    graph.add_edge("São Paulo", "z", length=0.0)
    return graph


def gml(*items):
    return "graph [\n" + "\n".join(items) + "\n]"


@every_format
@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("length", [3, 3, 0]),
        ("PRICE", [1, NONE, NONE]),
        ("hops", [1, 2, 1]),
        ("km", [DEGREE, 2 * DEGREE, DEGREE]),
    ],
)
def test_each_format_and_measure(write, column, expected):
    instance = load(write(made_up()), column=column)
    assert instance.sites == ("A & B", "São Paulo", "z")
    assert values_of(instance) == pytest.approx(expected)
    assert instance.positions.tolist() == [[0, 0], [1, 0], [2, 0]]


@every_format
@pytest.mark.parametrize(("rule", "expected"), [("max", 5), ("min", 3)])
def test_the_two_ways_of_a_directed_graph_are_symmetrized(write, rule, expected):
    assert values_of(load(write(made_up(nx.DiGraph)), column="length", symmetrize=rule))[0] == expected


@every_format
def test_a_choice_of_measures_is_listed(write):
    assert "'length', 'price', 'hops', 'km'" in refusal(write(made_up()))
    assert "did you mean 'length'" in refusal(write(made_up()), column="lenght")


@every_format
def test_km_needs_coordinates_on_every_node(write):
    graph = made_up()
    graph.add_edge("z", "lost")
    message = refusal(write(graph), column="km")
    assert "coordinates" in message
    assert "lost" in message
    assert load(write(graph), column="hops").positions is None


def test_two_measures_of_one_tree_share_its_shape():
    text = FORMATS["gml"](made_up())
    assert load_instance(source(text, column="km"), source(text, column="hops")).shape.tree


def test_gml_that_networkx_refuses():
    nodes = [f'node [ id {at} label "{label}" graphics [ x 1 ] ]' for at, label in enumerate("ééb")]
    edges = [
        "edge [ source 0 target 1 ]",
        "# twice",
        "edge [ source 0 target 1 ]",
        "edge [ source 1 target 2 ]",
    ]
    instance = load(gml(*nodes, *edges))
    assert pairs_of(instance) == {("0", "1"): 1, ("0", "2"): 2, ("1", "2"): 1}
    assert noted(instance, "named by their ids", "'é' is repeated")
    assert noted(instance, "distances are hops")


def test_a_lone_attribute_is_the_length_and_a_speed_gets_a_warning():
    nodes = "node [ id 1 ] node [ id 2 ]"
    assert values_of(load(gml(nodes, "edge [ source 1 target 2 id 9 value 4 ]"))) == [4]
    assert noted(load(gml(nodes, "edge [ source 1 target 2 LinkSpeed 4 ]")), "Warning", "'LinkSpeed'")


def test_graphml_defaults_and_its_declared_encoding():
    text = """<?xml version="1.0" encoding="ISO-8859-2"?><graphml>
        <key id="w" for="edge" attr.name="weight"><default>2</default></key>
        <graph><node id="Łódź"/><node id="b"/><node id="c"/><edge source="Łódź" target="b"/>
        <edge source="b" target="c"><data key="w">5</data></edge></graph></graphml>"""
    assert pairs_of(load(text.encode("iso-8859-2"))) == {("b", "c"): 5, ("b", "Łódź"): 2, ("c", "Łódź"): 7}


@pytest.mark.parametrize("ends", ['"source": 0, "target": 1', '"from": "a", "to": "b"'])
def test_node_link_json_with_no_ids(ends):
    text = f'{{"nodes": [{{"name": "a"}}, {{"name": "b"}}], "links": [{{{ends}, "value": 3}}]}}'
    assert pairs_of(load(text)) == {("a", "b"): 3}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (gml("node [ id 1 ] edge [ source 1 target 2 ]"), ["'2'", "no node"]),
        (gml("node [ id 1 ] node [ id 1 ]"), ["node id '1' is repeated"]),
        (gml('node [ label "a" ]'), ["line 2", "no id"]),
        (gml('node [ id 1 label "a ]'), ["line 2", "expected a value"]),
        (gml("node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight -1 ]"), ["'1' to '2'", "negative"]),
        ("graph [ node [ id 1 ]", ["cut short"]),
        (gml() + "\n" + gml(), ["2 graphs"]),
        ("<graphml><graph><node id='a'></graph>", ["not well-formed", "line 1"]),
        ("<?xml version='1.0'?><svg/>", ["not GraphML"]),
    ],
)
def test_refusals(text, words):
    message = refusal(text)
    assert all(word in message for word in words), message


def test_a_networkx_graph():
    graph = nx.Graph([(1, 2, {"weight": 4, "ms": 1}), (2, 3, {"weight": 5, "ms": 2})])
    instance = load_instance(graph, (graph, "ms"))
    assert instance.sites == ("1", "2", "3")
    assert (values_of(instance), values_of(instance, "delay")) == ([4, 9, 5], [1, 3, 2])
    assert (
        values_of(load_instance((graph, "hops"))) == values_of(load_instance(nx.path_graph(3))) == [1, 2, 1]
    )
    with pytest.raises(InputError, match=r"cost: .*'length', 'price'.*\(data, "):
        load_instance(made_up())


@pytest.mark.parametrize(
    ("default", "first", "second", "expected"),
    [
        ("undirected", "true", "true", 9),
        ("directed", "false", "false", 1),
        ("undirected", "false", "true", 9),
    ],
)
def test_a_graphml_edge_may_have_its_own_direction(default, first, second, expected):
    text = f"""<graphml><key id="w" attr.name="weight"/><graph edgedefault="{default}">
        <node id="a"/><node id="b"/>
        <edge directed="{first}" source="a" target="b"><data key="w">9</data></edge>
        <edge directed="{second}" source="b" target="a"><data key="w">1</data></edge></graph></graphml>"""
    assert values_of(load(text)) == [expected]


def test_an_id_is_no_length_and_a_time_is_not_passed_over():
    nodes = "node [ id 1 ] node [ id 2 ]"
    assert values_of(load(gml(nodes, "edge [ source 1 target 2 osm_id 77 ]"))) == [1]
    assert "'2:30' is not a number" in refusal(gml(nodes, 'edge [ source 1 target 2 time "2:30" ]'))


def test_name_column_picks_the_ids_or_an_attribute():
    text = gml('node [ id 1 label "a" code "x" town "t" ] node [ id 2 label "b" code "y" town "t" ]')
    assert [load(text, name_column=name).sites for name in ("id", "Code")] == [("1", "2"), ("x", "y")]
    assert "'t' is repeated" in refusal(text, name_column="town")
