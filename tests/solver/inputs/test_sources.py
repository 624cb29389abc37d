"""Gzip, standard input, and files of no known kind."""

import gzip
import io
import sys

import pandas as pd
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.inputs.sources import KINDS
from tests.solver.inputs.samples import load, refusal, source, values_of

PAIRS = "from,to,km,ms\na,b,5,1\na,c,6,2\nb,c,7,3\n"


def test_gzip():
    groups = source(gzip.compress(b"a,x\nb,x\nc,y"))
    instance = load(gzip.compress(PAIRS.encode()), column="km", groups=groups)
    assert (values_of(instance), instance.groups) == ([5, 6, 7], ("x", "x", "y"))
    assert source(b"", name="Trees.NWK.gz").extension == ".nwk"


@pytest.mark.parametrize(
    "packed",
    [gzip.compress(b"0," * 10**6), pd.DataFrame({"x": [0] * 10**5}).to_parquet()],
    ids=["gzip", "parquet"],
)
def test_the_size_limit_counts_what_is_unpacked(packed, monkeypatch):
    monkeypatch.setenv("COMPACTLOC_MAX_UPLOAD_BYTES", str(10**5))
    assert len(packed) < 10**4
    with pytest.raises(InputError, match=r"^data.*unpacked.*COMPACTLOC_MAX_UPLOAD_BYTES"):
        load(packed)


def test_parquet_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "compactloc[parquet]" in refusal(b"PAR1 PAR1")


def test_standard_input_is_read_once_for_all_who_name_it(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"name,x,y,z,rack\na,0,0,0,r\nb,3,4,0,r")))
    instance = load_instance("-", "points:-#x,z", groups="-#rack")
    assert (values_of(instance), values_of(instance, "delay"), instance.groups) == ([5], [3], ("r", "r"))


def test_standard_input_with_nothing_piped(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match="nothing is piped"):
        load_instance("-")


def test_an_upload_named_with_a_dash_is_its_own_bytes(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert values_of(load(PAIRS, column="km", name="-")) == [5, 6, 7]


@pytest.mark.parametrize(
    "data",
    [
        "Hello there\nhow are you",
        "NODES (\n a ( 1 2 )\n b ( 3 4 )\n)\nLINKS (\n L ( a b ) 0 0 0 0 ( 1 2 )\n)",
        '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2 5\n1 3 6\n2 3 7',
        "p edge 3 2\ne 1 2\ne 2 3",
        "graph G {\n a -- b [weight=3];\n}",
        '{"origin_addresses": ["a"], "destination_addresses": ["a"], "rows": [{"elements": []}]}',
        '{"a": 1, "b": 2}',
        "<?xml version='1.0'?><gexf/>",
        bytes(range(256)),
    ],
)
def test_an_unknown_format_is_called_that(data):
    message = refusal(data)
    assert "unknown format" in message
    assert ", ".join(KINDS) in message
