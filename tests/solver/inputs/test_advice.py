"""A refusal's way out is taken, and must lead to the right reading."""

import json
import re

import networkx as nx
import pandas as pd
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.inputs.sources import KINDS
from tests.solver.inputs import layouts
from tests.solver.inputs.known.clusters import ROWS
from tests.solver.inputs.known.towns import (
    DEGREES,
    FROM_1,
    IDS,
    KM,
    SPOTS,
    WHOLE_SPOTS,
    csv,
    lines,
    listed,
    on_globe,
    placed,
    square,
    straight,
    truth,
)
from tests.solver.inputs.samples import load, pairs_of, refusal

SOURCE = re.compile(r"(?:(\w+):)?\bFILE(?:#([^\s;]*[^\s;,]))?")
PAIRS, PATH = listed(), [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "e", 4)]
ALONG = truth("abcde", [[abs(a - b) for a in (0, 1, 3, 6, 10)] for b in (0, 1, 3, 6, 10)])
HOPS = truth("abcde", [[abs(a - b) for a in range(5)] for b in range(5)])
BOTH_ENDS = pd.concat(
    [listed(headings=["src_name", "dst_name", "km"]), listed(IDS, ["src_id", "dst_id", "n"])], axis=1
)
TWO_WEIGHTS = nx.Graph([(a, b, {"price": fee, "ms": 9}) for a, b, fee in PATH])


def readings_on_advice(read, kind=None, column=None, steps=2):
    """Whatever can be reached by writing the source as a refusal says."""
    try:
        yield pairs_of(read(kind, column))
    except InputError as error:
        ways = SOURCE.findall(str(error).partition(" (in Python")[0]) if steps else []
        for other, columns in ways:
            yield from readings_on_advice(read, other or kind, columns or column, steps - 1)


@pytest.mark.parametrize(
    ("data", "kind", "right"),
    [
        (csv(PAIRS.assign(fare=2.5)).data, None, truth()),
        (csv(PAIRS.rename(columns={"km": "no"})).data, None, truth()),
        (csv(BOTH_ENDS.drop(columns="n")).data, None, truth()),
        (lines(PATH).data, None, ALONG),
        (lines([("id", "from", "to"), *((7 * n, a, b) for a, b, n in PATH)]).data, "links", HOPS),
        (lines([("from", "to"), *(link[:2] for link in PATH)]).data, None, HOPS),
        ("1,2,17\n1,3,42\n2,3,29", None, truth([1, 2, 3])),
        (csv(placed(SPOTS - 3, ["mass", "size"])).data, None, straight(SPOTS)),
        (lines(SPOTS - 3).data, None, straight(SPOTS, FROM_1)),
        (json.dumps(SPOTS.tolist()), None, straight(SPOTS, FROM_1)),
        (lines((*row, 0) for row in WHOLE_SPOTS).data, "points", straight(WHOLE_SPOTS, FROM_1)),
        (csv(placed(DEGREES, ["lat", "lon"]).assign(x=1, y=2)).data, None, on_globe()),
        (csv(placed(DEGREES, ["lat", "lon"]).assign(gps_lat=1, gps_lon=2)).data, None, on_globe()),
        ("x,y,z\n0,17,42\n17,0,29\n42,29,0", None, truth("xyz")),
        (json.dumps({"about": {"run": {"by": "me"}}, "km": square().to_dict()}), None, truth()),
        (json.dumps(nx.node_link_data(TWO_WEIGHTS, edges="links")), None, ALONG),
        ("host,pod,row\na,x,1\nb,x,1\nc,y,1\nd,y,2", None, ROWS),
        ("a x 1\nb x 1\nc y 1\nd y 2", "levels", ROWS),
        (lines(PATH, " ").data, "graph", ALONG),
    ],
    ids=range(19),
)
def test_a_source_that_is_written_as_advised(data, kind, right):
    assert "unknown format" not in refusal(data, kind)
    assert pytest.approx(right) in list(readings_on_advice(lambda *choice: load(data, *choice), kind))


@pytest.mark.parametrize(
    ("data", "right"),
    [
        (PAIRS.assign(fare=2.5), truth()),
        (PATH, ALONG),
        ({(a, b): km for a, b, km in PATH}, ALONG),
        (listed(IDS).to_numpy(), truth(IDS)),
        (SPOTS, straight(SPOTS, FROM_1)),
        (placed(SPOTS, "ab"), straight(SPOTS)),
        (dict(zip("abcde", SPOTS.tolist(), strict=True)), straight(SPOTS, "abcde")),
        (TWO_WEIGHTS, ALONG),
    ],
    ids=range(8),
)
def test_data_in_python_that_is_paired_as_advised(data, right):
    with pytest.raises(InputError, match=re.escape('(data, "KIND:#COLUMN")')):
        load_instance(data)

    def read(kind, column):
        choice = f"{kind}:" * bool(kind) + f"#{column}" * bool(column)
        return load_instance((data, choice) if choice else data)

    assert pytest.approx(right) in list(readings_on_advice(read))


@pytest.mark.parametrize("write", [layouts.pairs, layouts.points])
def test_a_generated_table_that_is_refused_can_be_read_on_advice(write):
    refused = 0
    for written in map(write, range(150)):
        try:
            load(written.text, written.kind, written.column)
        except InputError as error:
            if len(written.values) < 30 and "name_column" not in str(error):
                refused += 1
                found = list(
                    readings_on_advice(
                        lambda *way, w=written: load(w.text, *way), written.kind, written.column
                    )
                )
                assert found, (written, error)
    assert refused > 3


@pytest.mark.parametrize(
    ("text", "old", "new", "right"),
    [
        (",14,27,33\n14,,17,42\n27,17,,29\n33,42,29,", ",14", "site,14", truth(IDS[:3])),
        (",17,42\n17,,29\n42,29,", ",17,42\n17,,29\n42,29,", "0,17,42\n17,0,29\n42,29,0", truth([1, 2, 3])),
        ('from,to,km\na,b,"1,234"', '"1,234"', "1234", {("a", "b"): 1234}),
        (",a,b,c\na,0,17,42\nb,17,0\nc,42,29,0", "17,0\n", "17,0,-\n", truth("abc")),
        ("from to km\nNew York b 5\nb c 5\nc d 5", "New York", '"New York"', None),
    ],
)
def test_a_table_that_is_edited_as_advised(text, old, new, right):
    assert re.search("write|put quotes", refusal(text))
    found = pairs_of(load(text.replace(old, new, 1)))
    assert found == right if right else found["New York", "b"] == 5


def test_a_column_that_is_given_as_name_column():
    text = lines(zip([48, 14, 61, 27, 33], *WHOLE_SPOTS.T, strict=True)).data
    column = re.search(r"column '(\w+)' may hold names.*name_column", refusal(text, "points"))[1]
    assert pairs_of(load(text, "points", name_column=column)) == pytest.approx(
        straight(WHOLE_SPOTS, [48, 14, 61, 27, 33])
    )


def test_a_matrix_is_told_what_is_wrong_with_it_and_not_that_it_is_unknown():
    message = refusal(lines(KM[:4]).data)
    assert "4 rows of 5 values" in message
    assert "unknown" not in message


@pytest.mark.parametrize(
    "text",
    [
        "The way from here to there\nis long, and takes 3 days\nif it does not rain.",
        "from os import path\nimport sys\n\nx = 1\nprint(x, path)",
        "[server]\nhost = example\nport = 8080\n\n[client]\nretries = 3",
        ">one\nACGTACGT\n>two\nACGTTCGT",
        "name: demo\nsteps:\n  - run: make\n  - run: make test",
        "SELECT name, x, y\nFROM sites\nWHERE x > 3;",
        "digraph {\n  a -> b;\n  b -> c;\n}",
        "<osm>\n<node id='1' lat='1' lon='2'/>\n</osm>",
        '{"name": "demo", "scripts": {"a": {"run": "x"}}, "tools": {"b": {"run": "y"}}}',
        "first,last\nred,fox\ngrey,owl",
    ],
    ids=range(10),
)
def test_a_file_of_no_known_kind_gets_no_complaint_about_its_columns(text):
    message = refusal(text)
    assert message.startswith("data: unknown format")
    assert ", ".join(KINDS) in message
