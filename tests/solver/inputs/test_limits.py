"""Past a limit the refusal names it and takes little memory, also where a small file would expand."""

import io
import tracemalloc

import numpy as np
import pytest

from tests.solver.inputs.samples import load, refusal, with_sheet_xml, workbook

BOOK = workbook(data=[[None, "a", "b"], ["a", 0, 1], ["b", 1, 0]])
ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]>'


def rows_added(xml):
    return with_sheet_xml(BOOK, lambda sheet: sheet.replace(b"</sheetData>", xml + b"</sheetData>"))


def npy_header(size):
    data = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        data, {"descr": "<f8", "fortran_order": False, "shape": (size, size)}
    )
    return data.getvalue()


def tsplib(size, weights):
    fields = f"DIMENSION: {size}\nEDGE_WEIGHT_TYPE: {weights}\nEDGE_WEIGHT_FORMAT: FULL_MATRIX"
    return f"{fields}\nEDGE_WEIGHT_SECTION\n1 2\nNODE_COORD_SECTION\n1 0 0"


EXPANDING = {
    "host range": ("SwitchName=s Nodes=n[1-999999999999]", "COMPACTLOC_MAX_SITES"),
    "host product": ("SwitchName=s Nodes=r[1-9999]n[1-9999]", "COMPACTLOC_MAX_SITES"),
    "host lines": ("SwitchName=s Nodes=a[1-600000]\nSwitchName=t Nodes=b[1-600000]", "COMPACTLOC_MAX_SITES"),
    "switch range": ("SwitchName=s Switches=s[1-99999999]", "COMPACTLOC_MAX_SITES"),
    "long host names": (f"SwitchName=s Nodes={'n' * 9999}[1-999999]", "255 characters"),
    "dimension": (tsplib(10**12, "EUC_2D"), "COMPACTLOC_MAX_SITES"),
    "explicit dimension": (tsplib(10_001, "EXPLICIT"), "COMPACTLOC_MAX_MATRIX_SITES"),
    "false dimension": (tsplib(10_000, "EXPLICIT"), "there are 2"),
    "npy shape": (npy_header(10**6), "(1000000, 1000000)"),
    "false npy shape": (npy_header(10_000), "cut short"),
    "wide row": ("0," * 10**6, "COMPACTLOC_MAX_MATRIX_SITES"),
    "xml entities": (f"{ENTITIES}<graphml>&b;</graphml>", "entities"),
    "workbook entities": (with_sheet_xml(BOOK, lambda sheet: ENTITIES.encode() + sheet), "entities"),
    "workbook that unpacks": (rows_added(b"<row><c><v>1</v></c></row>" * 200_000), "100 times its size"),
    "far cells": (rows_added(b'<row><c r="XFD9"><v>1</v></c></row>' * 70), "mostly empty cells"),
    "deep json": ("[" * 100_000, "nested too deeply"),
}


@pytest.mark.parametrize(("data", "words"), EXPANDING.values(), ids=EXPANDING)
def test_a_small_file_that_would_expand(data, words):
    tracemalloc.start()
    try:
        message = refusal(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert words in message
    assert peak < 20 * 2**20


@pytest.mark.parametrize(
    ("setting", "text", "kind"),
    [
        ("MATRIX_SITES", "0,1,2\n1,0,3\n2,3,0", None),
        ("MATRIX_SITES", ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0", None),
        ("MATRIX_SITES", '{"a": {"b": 1, "c": 2}, "b": {"c": 3}}', None),
        ("MATRIX_SITES", "[[0, 1, 2], [1, 0, 3], [2, 3, 0]]", None),
        ("MATRIX_SITES", "from,to,v\na,b,1\nb,c,1\na,c,1", None),
        ("MATRIX_SITES", "from,to,v\na,b,1\nb,c,1\na,c,1", "links"),
        ("SITES", "from,to,v\na,b,1\nb,c,1", "links"),
        ("SITES", "name,x,y\na,0,0\nb,1,1\nc,2,2", None),
        ("SITES", "(a:1,b:1,c:1);", None),
        ("SITES", "SwitchName=s Nodes=n[1-3]", None),
        ("SITES", "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] ]", None),
    ],
)
def test_each_limit_is_a_setting(setting, text, kind, monkeypatch):
    monkeypatch.setenv(f"COMPACTLOC_MAX_{setting}", "3")
    assert len(load(text, kind).sites) == 3
    monkeypatch.setenv(f"COMPACTLOC_MAX_{setting}", "2")
    assert f"COMPACTLOC_MAX_{setting}" in refusal(text, kind)


def test_a_tree_is_not_held_to_the_limit_of_a_matrix(monkeypatch):
    monkeypatch.setenv("COMPACTLOC_MAX_MATRIX_SITES", "2")
    assert len(load("from,to,v\na,b,1\nb,c,1", "links").sites) == 3


def test_a_workbook_counts_as_unpacked(monkeypatch):
    monkeypatch.setenv("COMPACTLOC_MAX_UPLOAD_BYTES", str(len(BOOK)))
    assert "COMPACTLOC_MAX_UPLOAD_BYTES" in refusal(BOOK)
