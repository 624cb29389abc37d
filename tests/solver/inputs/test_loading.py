import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_and_inspect, load_instance
from compactloc.inputs.sources import Source
from compactloc.model.storage import dump_instance
from tests.solver.inputs.samples import NONE, load, noted, pairs_of, refusal, source, values_of

ABC = "from,to,v\na,b,1\na,c,2\nb,c,3"
ROWS = [[0, 1, 2], [1, 0, None], [2, None, 0]]


def error_of(*arguments, **options):
    with pytest.raises(InputError) as caught:
        load_instance(*arguments, **options)
    return caught.value.field, str(caught.value)


@pytest.mark.parametrize(
    "cost",
    [
        ROWS,
        np.array(ROWS),
        np.array(ROWS, np.float32, order="F"),
        np.nan_to_num(np.array(ROWS, float), nan=np.inf),
        np.ma.masked_equal([[-5, 1, 2], [1, 0, 9], [2, 9, 0]], 9),
        {1: {2: 1, 3: 2}, 2: {1: 1}, 3: {1: 2}},
        pd.DataFrame(ROWS[::-1], index=[3, 2, 1], columns=[1, 2, 3]),
    ],
)
def test_arrays_and_their_like(cost):
    before = repr(cost)
    instance = load_instance(cost)
    assert pairs_of(instance) == {("1", "2"): 1, ("1", "3"): 2, ("2", "3"): NONE}
    assert instance.delay is instance.cost
    values = instance.cost.values
    assert (values.dtype, values.flags.c_contiguous, values.flags.writeable) == (np.float64, True, True)
    assert repr(cost) == before


def test_sites_name_the_rows_of_a_bare_matrix():
    instance, inspection = load_and_inspect([[0, 1], [2, 0]], source(ABC), sites=["c", "a"])
    assert (instance.sites, values_of(instance), values_of(instance, "delay")) == (("c", "a"), [2], [2])
    assert inspection.cost.asymmetry.sites == ("c", "a")


@pytest.mark.parametrize(
    ("arguments", "options", "field", "words"),
    [
        ([np.ones((2, 3))], {}, "cost", "(2, 3)"),
        ([ROWS, [[0, -1], [1, 0]]], {}, "delay", "delay: row 1, column 2: -1 is negative"),
        ([ROWS, np.ones((2, 2))], {}, "delay", "of one size"),
        ([[[0, True], [1, 0]]], {}, "cost", "not a number"),
        ([[[0, 10**400], [1, 0]]], {}, "cost", "too large"),
        ([[[0, 1], 2]], {}, "cost", "not a list"),
        ([[1, 2]], {}, "cost", "condensed"),
        ([[[0]]], {}, "cost", "at least 2"),
        ([None], {}, "cost", "required"),
        (["absent.csv"], {}, "cost", "absent.csv: no such file"),
        ([ROWS], {"sites": ["a", "b"]}, "sites", "2 names"),
        ([ROWS], {"sites": ["a", "b", "a"]}, "sites", "repeated"),
        ([ROWS], {"sites": "abc"}, "sites", "list of names"),
        ([source(ABC)], {"sites": ["x", "y", "z"]}, "sites", "names already"),
        ([ROWS], {"symmetrize": "median"}, "symmetrize", "max, mean or min"),
        ([ROWS], {"groups": ["x"]}, "groups", "3 sites"),
        ([ROWS], {"groups": {"x": ["1", "2"]}}, "groups", "one group"),
        ([ROWS], {"groups": 5}, "groups", "int"),
    ],
)
def test_an_error_blames_its_field(arguments, options, field, words):
    blamed, message = error_of(*arguments, **options)
    assert blamed == field
    assert words in message


def test_sites_are_matched_by_name():
    delay = "name,x,y\nd,9,9\nc,3,4\na,0,0"
    instance, inspection = load_and_inspect(source(ABC), source(delay))
    assert (pairs_of(instance), pairs_of(instance, "delay")) == ({("a", "c"): 2}, {("a", "c"): 5})
    assert (inspection.cost.left_out, inspection.delay.left_out) == (("b",), ("d",))
    assert noted(instance, "delay: left out 1 site", "'d'")


def test_sources_that_share_few_names_show_some_of_each():
    delay = source("from,to,v\nA,B,1", name="delay.csv")
    field, message = error_of(source(ABC, name="cost.csv"), delay)
    assert field == "delay"
    assert "cost.csv has 'a', 'b', 'c'; delay.csv has 'A', 'B'" in message


def test_equal_content_gets_an_equal_id_whatever_its_file_is_called():
    one, other = load(ABC, name="one.csv"), load(ABC.replace(",", ";"), name="other.csv")
    assert dump_instance(one)[0] == dump_instance(other)[0]
    instance = load_instance(source(ABC), source(ABC))
    assert instance.delay is instance.cost


@pytest.mark.parametrize(
    "groups",
    [
        {"a": "x", "b": "-", "c": 7},
        ["x", None, 7],
        np.array(["x", "", "7"]),
        source("a,x\nb,\nc,7\nc,7"),
        source("rack,country,site\nx,FR,a\n7,DE,c", column="Rack"),
        source('{"a": "x", "c": 7}'),
        source('[{"site": "a", "rack": "x"}, {"site": "c", "rack": 7}]'),
    ],
)
def test_groups(groups):
    instance = load(ABC, groups=groups)
    assert instance.groups == ("x", None, "7")
    assert noted(instance, "1 site in no group", "'b'")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("site,rack,room\na,1,2", None, "'rack', 'room'"),
        ("site,rack\na,1", "rak", "did you mean 'rack'"),
        ("site,rack\na,1\nb,1\na,2", None, "row 4: the site 'a' has two values"),
        ("site,rack\nx,1\ny,2", None, "it has 'x', 'y', not 'a', 'b', 'c'"),
        ("site\na\nb", None, "second column"),
    ],
)
def test_group_refusals(text, column, words):
    field, message = error_of(source(ABC), groups=source(text, column=column, name="racks.csv"))
    assert field == "groups"
    assert message.startswith("racks.csv: ")
    assert words in message


def test_a_mistyped_site_in_the_groups_gets_a_suggestion():
    assert noted(load("from,to,v\nParis,Rome,1", groups={"Rome": 1, "Pariss": 1}), "did you mean 'Paris'")


def test_inspection():
    rows = [[0, 1, 9, 0], [3, 0, 4, 0], [9, 4, 0, None], [0, 0, None, 0]]
    instance, inspection = load_and_inspect(rows, sites=["a", "b", "c", "d"], symmetrize="mean")
    report = json.loads(json.dumps(inspection.to_dict(), allow_nan=False))["cost"]
    assert report == {
        "kind": "matrix",
        "column": None,
        "sites": 4,
        "left_out": [],
        "missing_pairs": 1,
        "asymmetry": {"pairs": 1, "sites": ["a", "b"], "low": 1, "high": 3},
        "tree": False,
        "metric": False,
        "worst_violation": {"sites": ["a", "c"], "via": "b", "direct": 9, "detour": 6},
        "zero_sites": ["d"],
        "assumptions": [],
        "triangles": "breaks the triangle inequality: 'a' to 'c' is 9, but is 6 through 'b'",
    }
    assert inspection.uneven
    assert dict(inspection.lines())["cost missing pairs"] == "1 pair with no value"
    assert noted(instance, "all distances are zero for 'd'")
    assert noted(instance, "the mean is used")
    assert not load_and_inspect(source(ABC))[1].uneven


def test_the_parts_of_a_source(tmp_path):
    (tmp_path / "run#2.csv").write_text(ABC)
    parsed = Source.parse("Links:run#2.csv#v", tmp_path)
    assert parsed == Source("run#2.csv", tmp_path / "run#2.csv", "links", "v")
    assert Source.parse("run#2.csv", tmp_path).column is None
    assert values_of(load_instance(tmp_path / "run#2.csv")) == [1, 2, 3]
    assert "did you mean 'run#2.csv'" in error_of(Source.parse("run2.csv", tmp_path))[1]
    assert "did you mean 'links'" in error_of("link:data.csv")[1]
    assert "folder" in error_of(tmp_path)[1]
    with pytest.raises(InputError, match="did you mean 'pairs'"):
        source(ABC, "pair")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b" \n", "empty"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b"PK\x03\x04junk", "damaged workbook"),
        (bytes(range(256)), "not a text file"),
        ("from,to,v\nжизнь,юный,1".encode("cp1251"), "save the file as UTF-8"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"hello", "no table"),
    ],
)
def test_files_of_no_kind(data, words):
    assert words in refusal(data)


def test_tables_and_trees_load_without_the_slow_imports():
    script = f"""
import sys
from compactloc.inputs.loading import Source, load_instance
load_instance(Source("pairs", {ABC.encode()}), Source("tree", b"(a:1,b:2,c:3);"))
load_instance(Source("slurm", b"SwitchName=s Nodes=n[1-4]"))
print(*sorted({{"numba", "scipy", "networkx", "openpyxl"}} & sys.modules.keys()))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
