"""Small files that stand for very much are refused by a process that may not grow by more than 400 MiB."""

import gzip
import json
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.solver.inputs.known.towns import made
from tests.solver.inputs.known.typed import zipped

READER = """
import json, pathlib, resource, sys
import psutil, pyarrow.compute, pyarrow.parquet
from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance

most = psutil.Process().memory_info().data + 400 * 2**20
resource.setrlimit(resource.RLIMIT_DATA, (most, most))
found = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        found[path.name] = f"read {len(load_instance(path).sites)} sites"
    except (InputError, MemoryError) as error:
        found[path.name] = repr(error)
print(json.dumps(found))
"""
TREE = "- topology: t\n  tree:\n    switches:\n"


def doubling(last):
    lists = "".join(f"  k{at + 1}: &k{at + 1} [{', '.join([f'*k{at}'] * 9)}]\n" for at in range(12))
    return f"- topology: t\n  k0: &k0 [x]\n{lists}  {last}\n  tree: {{switches: [{{switch: s, nodes: a}}]}}\n"


def aliased_hosts(hosts, uses):
    first = f"    - {{switch: s, nodes: &h '{hosts}', children: leaf}}\n    - {{switch: leaf, nodes: a}}\n"
    return (
        TREE + first + "".join(f"    - {{switch: s{at}, nodes: *h, children: leaf}}\n" for at in range(uses))
    )


def repeated(value, times):
    return pa.DictionaryArray.from_arrays(np.zeros(times, np.int32), pa.array([value]))


def parquet(**columns):
    return made(lambda file: pq.write_table(pa.table(columns), file, compression="zstd", store_schema=False))


def packed(piece, megabytes, start=b""):
    """Members of a gzip file are read one after another, so one is compressed and repeated."""
    return gzip.compress(start) + gzip.compress(piece * (2**20 // len(piece))) * megabytes


FILES = {
    "aliases": (lambda: doubling("cluster_default: *k12"), "aliases"),
    "aliased hosts": (lambda: aliased_hosts("n[1-999999]", 7), "COMPACTLOC_MAX_SITES"),
    "aliased names": (lambda: aliased_hosts(",".join(["n"] * 20_000), 900), "aliases"),
    "deep yaml": (lambda: TREE + "      " + "[" * 100_000, "nesting"),
    "parquet rows": (
        lambda: parquet(x=pa.nulls(8_000_000, pa.int8()), y=pa.nulls(8_000_000, pa.int8())),
        "under a bit for each",
    ),
    "parquet points": (
        lambda: parquet(x=np.zeros(2_000_000, np.int8), y=np.zeros(2_000_000, np.int8)),
        "COMPACTLOC_MAX_SITES",
    ),
    "parquet text": (lambda: parquet(name=repeated("n" * 50_000, 50_000)), "text, once unpacked"),
    "parquet lists": (
        lambda: parquet(
            x=[0, 1],
            y=[0, 1],
            tags=pa.ListArray.from_arrays([0, 50_000, 100_000], repeated("t" * 50_000, 100_000)),
        ),
        "read 2 sites",
    ),
    "yaml values": (lambda: packed(b"a,", 5, b"apiVersion: v1\nitems: ["), "once in memory"),
    "json lists": (lambda: packed(b"[],", 30, b"["), "once in memory"),
    "json objects": (lambda: packed(b'{"a":0},', 30, b"["), "once in memory"),
    "json numbers": (lambda: packed(b"0,", 40, b"["), "once in memory"),
    "comments": (lambda: packed(b"#\n", 30, b"a,b,1\n"), "once in memory"),
    "archive": (lambda: zipped(**{"a.json": "[" + "{}," * 3_000_000}), "once in memory"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expanding")
    for name, (make, _) in FILES.items():
        (folder / name).write_bytes(data.encode() if isinstance(data := make(), str) else data)
        assert (folder / name).stat().st_size < 200_000
    return json.loads(subprocess.check_output([sys.executable, "-c", READER, folder]))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps this limit on memory")
@pytest.mark.parametrize("name", FILES)
def test_under_a_cap_on_memory(name, outcomes):
    assert FILES[name][1] in outcomes[name]
