"""A damaged file gives a sound result or a clear error, and never any other exception."""

import gzip
import io
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from compactloc.errors import InputError
from compactloc.inputs.jobfile import read_jobs
from compactloc.model.storage import dump_instance, restore_instance
from tests.solver.inputs.samples import load, source, table_of, with_sheet_xml, workbook

ARRAY = io.BytesIO()
np.save(ARRAY, np.ones((3, 3)))
BOOK = workbook(data=[[None, "a", "b"], ["a", 0, 1.5], ["b", 1, 0]])
PAIRS = "from,to,ms\na,b,1.5 ms\na,c,2 ms\nb,c,\n"

SOURCES = {
    "matrix": "Title\n,a,b,c\na,0,1.5,2\nb,1,0,-\nc,2,3,0\n",
    "numbered matrix": ";1;2;3\n1;;1,5;2\n2;1;;\n3;2;3;\n",
    "bare matrix": "0 1 2 4\n1 0 3 5\n2 3 0 6\n4 5 6 0\n",
    "triangle": "a b c\na 0 1 2\nb 0 3\nc 0\n",
    "bare triangle": "a\nb,1\nc,2,3\nd,4,5,6\n",
    "pairs": PAIRS,
    "edge list": "1\t2\t1\n2\t3\t1\n3\t1\t1\n3\t4\t2\n1\t4\t2\n",
    "points": 'name,lat,lon\n"a, b",1.5,2\nc,3° S,4\nd,5,6\n',
    "nested json": '{"data": {"a": {"b": 1, "c": 2}, "b": {"a": 1, "c": null}, "c": {"a": "2"}}}',
    "json rows": '{"sites": ["a", "b"], "cost": [[0, 1], [null, 0]]}',
    "json records": '{"from": "a", "to": "b", "v": 1}\n{"from": "a", "to": "c", "v": 2}',
    "node-link": '{"nodes": [{"id": 1, "lat": 1, "lon": 2}, {"id": 2}], '
    '"links": [{"source": 1, "target": 2, "weight": 3}]}',
    "gml": 'graph [ directed 1 node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 weight 3 ] ]',
    "graphml": '<?xml version="1.0" encoding="latin-1"?><graphml><key id="w" attr.name="weight"/><graph>'
    '<node id="a"/><node id="b"/><edge source="a" target="b"><data key="w">1</data></edge></graph></graphml>',
    "tsplib points": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 1.5 2\n3 4 5\nEOF\n",
    "tsplib weights": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2\n3\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n3 2 2\n",
    "slurm": "SwitchName=s0 Nodes=n[01-03,5]x\nSwitchName=s1 Nodes=a,b\nSwitchName=t Switches=s[0-1]\n",
    "newick": "[&R]((a:1,'b c':2e0)x:3,(c:0,d:1):1);",
    "npy": ARRAY.getvalue(),
    "xlsx": BOOK,
    "split json": '{"columns": ["a", "b"], "index": ["b", "a"], "data": [[1, 0], [0, 1]]}',
    "json columns": '{"x": {"a": 0, "b": 1}, "y": {"a": 2, "b": 3}}',
    "geojson": '{"type": "FeatureCollection", "features": [{"properties": {"name": "a"}, "geometry": '
    '{"type": "Point", "coordinates": [1, 2]}}, {"id": 2, "properties": {"name": "b"}, "geometry": '
    '{"type": "Point", "coordinates": [3, 4]}}]}',
    "phylip": "3\n7 0 1\n 2\n8 1 0\n 3\n5 2 3\n 0\n",
    "gzip": gzip.compress(PAIRS.encode(), mtime=0),
    "parquet": pd.DataFrame({"name": ["a", "b"], "x": [0, 1], "y": [2.0, 3.0]}).to_parquet(),
}
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|:=#\"'()[]{}<>\\-.019ae\x00\xff"),
    *b'.. -1 1e999 nan null true [] {} "" 99999999999 \\ud800 \xc2\xb2 \xd9\xa3 \xff\xfe'.split(),
    *b"Total x lat to".split(),
]
edits = st.lists(
    st.tuples(
        st.integers(0, 9999), st.sampled_from([0, 0, 1, 1, 2, 5, 12, 9999]), st.sampled_from([b"", *PIECES])
    ),
    min_size=1,
    max_size=4,
)
# Set COMPACTLOC_TEST_EXAMPLES for a longer hunt.
seeded = settings(
    max_examples=int(os.environ.get("COMPACTLOC_TEST_EXAMPLES", "40")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def damaged(data, changes):
    data = data.encode() if isinstance(data, str) else data
    for at, removed, added in changes:
        at %= len(data) + 1
        data = data[:at] + added + data[at + removed :]
    return data


def assert_clear(error, name):
    message = str(error)
    assert message.startswith(name)
    assert message.isprintable()
    assert len(message) < 1000


def check(data, kind=None, column=None, **options):
    try:
        instance = load(data, kind, column, **options)
    except InputError as error:
        assert_clear(error, ("data: ", *options))
        return
    assert len(set(instance.sites)) == len(instance.sites) == instance.cost.size >= 2
    table = table_of(instance.cost.take(np.arange(min(instance.cost.size, 20))))
    assert (table >= 0).all()
    assert np.array_equal(table, table.T)
    assert not table.diagonal().any()


@pytest.mark.parametrize("data", SOURCES.values(), ids=SOURCES)
@seeded
@given(
    changes=edits,
    kind=st.sampled_from(
        [None] * 12 + ["matrix", "pairs", "links", "points", "tsplib", "graph", "slurm", "newick"]
    ),
    column=st.sampled_from([None] * 10 + ["hops", "km", "1", "ms", "lat,lon"]),
    options=st.sampled_from([{}] * 6 + [{"metric": "cosine"}, {"name_column": "name"}, {"number_from": 0}]),
)
def test_sources(data, changes, kind, column, options):
    check(damaged(data, changes), kind, column, **options)


@pytest.mark.parametrize("data", SOURCES.values(), ids=SOURCES)
def test_the_samples_are_sound_before_the_damage(data):
    assert len(load(data).sites) >= 2


@seeded
@given(changes=edits)
def test_the_xml_of_a_sheet(changes):
    check(with_sheet_xml(BOOK, lambda sheet: damaged(sheet, changes)))


@pytest.mark.parametrize("data", ["site,rack\na,1\nb,1\nc,2\n", '{"a": "x", "b": 1}'], ids=["table", "json"])
@seeded
@given(changes=edits, column=st.sampled_from([None, "rack", "2"]))
def test_groups(data, changes, column):
    try:
        assert (
            len(load(PAIRS, groups=source(damaged(data, changes), column=column, name="racks")).groups) == 3
        )
    except InputError as error:
        assert_clear(error, "racks: ")


@pytest.mark.parametrize(
    "data",
    [
        'name,cost,p,max_sum,include,time_limit\nx,m#c,2..4,"[1, 2]",a|b,5 s\ny,links:m,3,1.5,,\n',
        '[{"name": "x", "cost": "m", "p": [2, "3..4"], "include": ["a"], "priority": "low", "max_sum": 1}]',
    ],
    ids=["table", "json"],
)
@seeded
@given(changes=edits)
def test_job_files(data, changes, tmp_path):
    (tmp_path / "m").touch()
    (tmp_path / "jobs").write_bytes(damaged(data, changes))
    try:
        assert read_jobs(tmp_path / "jobs")
    except InputError as error:
        assert_clear(error, str(tmp_path / "jobs"))


BESIDE = {
    "table": "site,price,zone\na,$1.5,x\nb,,y\nc,$3,\n",
    "keyed by site": '{"a": {"price": 1.5, "zone": "x"}, "b": {"zone": "y"}, "c": null}',
    "keyed by column": '{"price": [1.5, null, 3], "zone": {"a": "x", "b": "y"}}',
    "records": '{"sites": [{"id": "a", "price": 1.5}, {"id": "b", "price": 2}]}',
}


@pytest.mark.parametrize("data", BESIDE.values(), ids=BESIDE)
@seeded
@given(changes=edits, role=st.sampled_from(["attributes", "attributes", "groups"]))
def test_damaged_attributes(data, changes, role):
    try:
        instance = load(PAIRS, **{role: source(damaged(data, changes), name="beside")})
    except InputError as error:
        assert_clear(error, "beside: ")
        return
    columns = restore_instance(dump_instance(instance)[1]).attributes.values()
    assert all(len(column.numbers) == 3 and not np.isinf(column.numbers).any() for column in columns)


@pytest.mark.parametrize("data", ["name,bits\na,0110\nb,1100\nc,0011\n", '["0110", "1100", "0011"]'])
@seeded
@given(changes=edits, metric=st.sampled_from(["hamming", "jaccard"]))
def test_damaged_strings(data, changes, metric):
    check(damaged(data, changes), metric=metric)
