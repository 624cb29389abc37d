"""Which row is the header, and which columns are the names, the sites and the values."""

import math
from itertools import combinations

import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from tests.solver.inputs.samples import load, noted, pairs_of, refusal, source, values_of

ABC = {("a", "b"): 5, ("a", "c"): 6, ("b", "c"): 7}


@pytest.mark.parametrize(
    "text",
    [
        "id,from,to,km\n1,a,b,5\n2,a,c,6\n3,b,c,7",
        "from,to,reading,trip_id\na,b,5,812\na,c,6,377\nb,c,7,95",
        "lfd,from,to,reading\n101,a,b,5\n102,a,c,6\n103,b,c,7",
        "from,to,reading,time\na,b,5,2024-01-01\na,c,6,2024-01-01\nb,c,7,2024-01-02",
        "km,one,other\n5,a,b\n6,a,c\n7,b,c",
        "5,a,b\n7,b,c\n6,a,c",
        "0,1,2\na,b,5\na,c,6\nb,c,7",
        '"from" "to" "km"\n"1" "a" "b" 5\n"2" "a" "c" 6\n"3" "b" "c" 7',
        "% sym weighted\n% 3 3\na b 5\na c 6\nb c 7",
        "# to,from,km\nb,a,5\nc,a,6\nc,b,7",
    ],
)
def test_pairs_among_other_columns(text):
    assert pairs_of(load(text)) == ABC


@pytest.mark.parametrize(
    ("text", "kind", "column", "words"),
    [
        (
            "id,from,to,travel_time\n1,a,b,2:30\n2,a,c,1:45",
            None,
            None,
            ["'travel_time'", "'2:30' is not a number"],
        ),
        ("edge_id,from,to\n7,a,b\n3,b,c", "links", None, ["no column holds values", "'edge_id'", "#hops"]),
        ("1,a,b\n2,b,c\n3,c,d", "links", None, ["no column holds values"]),
        ("a,b,slow\na,c,6\nb,c,7", None, None, ["row 1", "'slow' is not a number"]),
        ("12,1,2\n31,1,3\n47,1,4\n9,2,3\n26,2,4\n14,3,4", "pairs", None, ["could hold the sites"]),
        ("4 5 2\n1 2 30\n2 3 46\n3 4 11\n4 1 28\n1 3 19", "links", None, ["row 1", "counts"]),
        ("4 3\n0 1\n1 2\n2 3", "links", "hops", ["row 1", "counts"]),
        ("p sp 3 2\na 1 2 5\na 2 3 6", "links", None, ["row 1", "counts"]),
        ("12,5,7\n30,9,2\n7,1,1", "points", None, ["column '1'", "name_column", "#1,2,3"]),
        ("0,1\n1.5,2.5\n3.5,4.5", "points", None, ["header or data"]),
        ("name,lat,lon,alt\na,1,2,3\nb,4,5,6", None, "lat,lon,alt", ["degrees", "'alt'"]),
        ('"lat" "lon"\n"a" 4 5\n"b" 5 6\n"c" 9 9', "points", None, ["row 1 names latitude"]),
        ("x1,y1,x2,y2\n0,0,1,1\n2,2,3,3", None, None, ["could be the coordinates"]),
        ("x,y,z\n5\n6,7", None, None, ["points or a matrix"]),
        (",0,1\n0,0,1\n1,2,3\n2,4,5\n3,6,7\n4,8,9", None, None, ["square matrix", "points:"]),
    ],
)
def test_two_readings_are_refused(text, kind, column, words):
    message = refusal(text, kind, column)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("sites", [45, 70])
@pytest.mark.parametrize("counts", ["{} 9\n", "{}\n", ""])
def test_a_long_sorted_list_of_pairs_under_its_counts(sites, counts):
    rows = "".join(f"{a} {b} {a * b % 10}\n" for a, b in combinations(range(sites), 2))
    instance = load(counts.format(sites) + rows)
    assert (len(instance.sites), instance.cost.values[3, 6]) == (sites, 8)
    assert noted(instance, "left out row 1") == bool(counts)


def test_the_tags_of_a_line_are_no_sites():
    assert load("p edge 3 2\ne 1 2\ne 2 3\ne 1 3", "links", "hops").sites == ("1", "2", "3")


@pytest.mark.parametrize(
    ("text", "options", "sites"),
    [
        ("height,width\n0.5,0\n3.5,4", {}, ("1", "2")),
        ("0.5,0\n3.5,4", {"number_from": 0}, ("0", "1")),
        ("x,y,store_id\n0,0,8\n3,4,2", {}, ("8", "2")),
        (",a,b,id\n0,0,0,8\n1,3,4,2", {}, ("8", "2")),
        ("80 0.5 0.5\n20 3.5 4.5", {}, ("80", "20")),
        ("country,city,x,y\nFR,p,0,0\nFR,q,3,4", {}, ("p", "q")),
        ("country,city,x,y\nFR,p,0,0\nIT,q,3,4", {"name_column": "City"}, ("p", "q")),
        ("kind,x,y\nshop,0,0\nshop,3,4", {}, ("1", "2")),
        ("12,0,0\n7,3,4", {"name_column": "1"}, ("12", "7")),
    ],
)
def test_names_and_coordinates(text, options, sites):
    instance = load(text, "points", **options)
    assert (instance.sites, values_of(instance)) == (sites, [5])


def test_the_header_that_numpy_writes_as_a_comment():
    assert values_of(load("# lat,lon\n0,0\n0,90")) == [pytest.approx(math.pi / 2 * 6371.0088)]


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("3\n70 0 5 6\n90 5 0 7\n40 6 7 0", ("70", "90", "40")),
        ("3\n70\n90 5\n40 6 7", ("70", "90", "40")),
        ("   3\nelm   0 5\n  6\nfir   5 0\n  7\noak   6 7\n  0\n", ("elm", "fir", "oak")),
        ("  1 2\n2 5\n3 6 7", ("1", "2", "3")),
        ('"","V1","V2","V3"\n"1",0,5,6\n"2",5,0,7\n"3",6,7,0', ("1", "2", "3")),
        ('"","New.York","X7","b"\n"New York",0,5,6\n"7",5,0,7\n"b",6,7,0', ("New York", "7", "b")),
        (",a,b,c\n0,0,5,6\n1,5,0,7\n2,6,7,0", ("a", "b", "c")),
        ("a,b,c,site\n0,5,6,a\n5,0,7,b\n6,7,0,c", ("a", "b", "c")),
        ("km,8,4,9\n8,0,5,6\n4,5,0,7\n9,6,7,0", ("8", "4", "9")),
        (",0,1,2\na,0,5,6\nb,5,0,7\nc,6,7,0", ("a", "b", "c")),
        (",site,a,b,c\n0,a,0,5,6\n1,b,5,0,7\n2,c,6,7,0", ("a", "b", "c")),
        (",101,205,307\n101,0,5,6\n205,5,0,7\n307,6,7,0", ("101", "205", "307")),
        (
            "| | **a** | b | c |\n|---|---|---|---|\n| **a** | 0 | 5 | 6 |\n| `b` | 5 | 0 | **7** |\n| c "
            "| 6 | 7 | 0 |",
            ("a", "b", "c"),
        ),
        ('{"a": {"b": 5, "c": 6}, "b": {"c": 7, "a": 5}}', ("a", "b", "c")),
        (
            '{"index": ["c", "a", "b"], "columns": ["a", "b", "c"], "values": [[6,7,0], [0,5,6], [5,0,7]]}',
            ("a", "b", "c"),
        ),
        ('{"labels": ["a", "b", "c"], "matrix": [[0, 5, 6], [5, 0, 7], [6, 7, 0]]}', ("a", "b", "c")),
    ],
)
def test_labels_as_tools_write_them(text, sites):
    instance = load(text)
    assert (instance.sites, instance.cost.values.tolist()) == (sites, [[0, 5, 6], [5, 0, 7], [6, 7, 0]])


def test_a_nested_triangle_with_one_pair_twice_keeps_its_sites():
    instance = load('{"a": {"b": 1, "c": 2, "d": 3}, "b": {"c": 30, "d": 5}, "c": {"b": 30, "d": 6}}')
    assert values_of(instance) == [1, 2, 3, 30, 5, 6]


def test_a_triangle_of_similarities_has_its_diagonal():
    assert values_of(load("1\n0.8 1\n0.6 0.7 1")) == [0.8, 0.6, 0.7]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("x,a\nx,b\ny,c", None),
        ("a,x\nb,x\nc,y", "2"),
        ("x,stray\nx,a\nx,b\ny,c", None),
        ("0,1\na,x\nb,x\nc,y", None),
    ],
)
def test_groups_with_no_header_keep_their_first_row(text, column):
    assert load_instance([5, 6, 7], sites=list("abc"), groups=source(text, column=column)).groups == (
        "x",
        "x",
        "y",
    )


def test_a_column_of_sites_for_each_group_is_refused():
    with pytest.raises(InputError, match="both columns hold sites"):
        load_instance([1] * 6, sites=list("abcd"), groups=source("east,west\na,c\nb,d"))


def test_a_point_between_semicolons_may_mark_thousands():
    assert noted(load("name;x;y\na;1.200;0\nb;950;0"), "Warning", "thousands", "1.200")
    assert not noted(load("name;lat;lon\na;48,856;2,352\nb;1;1"), "Warning")
