import io
import json
import pickle

import numpy as np
import openpyxl
import pytest

from compactloc.errors import InputError
from compactloc.inputs.tables import text_table
from compactloc.inputs.tables.values import Numbers
from compactloc.model.storage import dump_instance
from tests.solver.inputs.samples import NONE, load, noted, pairs_of, refusal, saved, values_of, workbook

LABELLED = {
    "rows in another order": ",a,b,c\nc,6,7,0\na,0,5,6\nb,5,0,7",
    "upper triangle": ",a,b,c\na,0,5,6\nb,,0,7\nc,,,0",
    "lower triangle": "site,a,b,c\na,-,-,-\nb,5,-,-\nc,6,7,-",
    "ragged lower": ",a,b,c\na,0\nb,5,0\nc,6,7,0",
    "ragged upper": "a b c\na 0 5 6\nb 0 7\nc 0",
    "ragged upper with no diagonal": "a b c\na 5 6\nb 7\nc",
    "as R prints it": "  a b\nb 5\nc 6 7",
    "no first row or last column": ",a,b\nb,5,\nc,6,7",
    "no last row or first column": ",b,c\na,5,6\nb,,7",
    "a hash in the corner": "#\ta\tb\tc\nc\t6\t7\t0\na\t0\t5\t6\nb\t5\t0\t7",
    "a row of empty quotes": 'a b c\na 0 5 6\n""\nb 5 0 7\nc 6 7 0',
    "no corner": '"a","b","c"\n"a",0,5,6\n"b",5,0,7\n"c",6,7,0',
    "anything on the diagonal": "Source,a,b,c\na,x,5,6\nb,5,-1,7\nc,6,7,0.3",
    "only columns labelled": "a,b,c\n0,5,6\n5,0,7\n6,7,0",
    "only rows labelled": "3\na 0 5 6\nb 5 0 7\nc 6 7 0",
    "a column of text": "site,country,a,b,c\na,FR,0,5,6\nb,DE,5,0,7\nc,FR,6,7,0",
    "totals": ",a,b,c,Total\na,0,5,6,11\nb,5,0,7,12\nc,6,7,0,13\nTotal,11,12,13,36",
    "a remark below": ",a,b,c\na,0,5,6\nb,5,0,7\nc,6,7,0\nMeasured in March",
    "markdown": "| | a | b | c |\n|---|---|---|---|\n| a | 0 | 5 | 6 |\n| b | 5 | 0 | 7 |\n| c | 6 | 7 | 0 |",
    "json": '{"a": {"b": 5, "c": "6"}, "b": {"a": 5, "b": 0.2, "c": null}, "c": {"b": 7}}',
    "json under a key": '{"unit": "ms", "data": {"a": {"b": 5, "c": 6}, "b": {"c": 7}}}',
    "json rows": '{"sites": ["a", "b", "c"], "cost": [[0, 5, 6], [5, 0, 7], [null, 7, 0]]}',
}
BARE = {
    "whitespace": " 0\t5  6\n5 0 7\n6 7 0",
    "a count on top": "3\n0 5 6\n5 0 7\n6 7 0",
    "a year in the title": "Latency 2024\n\n0 5 6\n5 0 7\n6 7 0",
    "a title of three words": "Latency in ms\n0 5 6\n5 0 7\n6 7 0",
    "dashes on the diagonal": "-,5,6\n5,-,7\n6,7,-",
    "letters on the diagonal": "x,5,6\n5,x,7\n6,7,x",
    "a blank diagonal": ",5.0,6.0\n5.0,,7\n6.0,7,",
    "lower triangle": "0\n5 0\n6 7 0",
    "upper triangle": "0 5 6\n0 7\n0",
    "lower with no diagonal": "5.0\n6.0 7",
    "upper with no diagonal": ",5.0,6.0\n,,7\n,,",
    "labels 1 to 3": ",1,2,3\n1,0,5,6\n2,5,0,7\n3,6,7,0",
    "labels 1 to 3 and a blank diagonal": ",1,2,3\n1,,5,6\n2,5,,7\n3,6,7,",
    "labels 1 to 3 between spaces": "  1 2 3\n1 0 5 6\n2 5 0 7\n3 6 7 0",
    "column numbers only": "1,2,3\n0,5,6\n5,0,7\n6,7,0",
    "json": "[[0, 5, 6], [5, 0, 7], [6, 7, 0]]",
}


@pytest.mark.parametrize("text", LABELLED.values(), ids=LABELLED)
def test_labelled_layouts(text):
    assert pairs_of(load(text)) == {("a", "b"): 5, ("a", "c"): 6, ("b", "c"): 7}


@pytest.mark.parametrize("text", BARE.values(), ids=BARE)
def test_bare_layouts(text):
    assert pairs_of(load(text)) == {("1", "2"): 5, ("1", "3"): 6, ("2", "3"): 7}


@pytest.mark.parametrize(
    "names", [["x", "y", "z"], ["from", "to", "lat"], ["101", "7", "007"], ["NA", "1", "2"]]
)
def test_names_that_could_be_taken_for_something_else(names):
    a, b, c = names
    instance = load(f",{a},{b},{c}\n{a},0,5,6\n{b},5,0,7\n{c},6,7,0")
    assert list(instance.sites) == names
    assert instance.cost.values.tolist() == [[0, 5, 6], [5, 0, 7], [6, 7, 0]]


def test_three_sites_with_equal_distances_are_not_rows_of_pairs():
    assert values_of(load("0,30,30\n30,0,24\n30,24,0")) == [30, 30, 24]


@pytest.mark.parametrize(("rule", "expected"), [("max", 9), ("mean", 6), ("min", 3)])
def test_symmetrize(rule, expected):
    assert values_of(load(",a,b,c\na,0,3,\nb,9,0,\nc,4,,0", symmetrize=rule)) == [expected, 4, NONE]


@pytest.mark.parametrize("form", ["whole", "lower", "shuffled"])
def test_more_rows_than_are_looked_at_to_find_the_layout(form):
    random = np.random.default_rng(5)
    values = random.integers(1, 99, (200, 200))
    np.fill_diagonal(values, 0)
    order = random.permutation(200) if form == "shuffled" else range(200)
    rows = [f"s{at} " + " ".join(map(str, values[at, : at + 1 if form == "lower" else None])) for at in order]
    instance = load("\n".join([" ".join(f"s{at}" for at in range(200)), *rows]))
    given = np.tril(values) if form == "lower" else values
    assert np.array_equal(instance.cost.values, np.maximum(given, given.T))


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("gap", [",", "\t", " "])
@pytest.mark.parametrize(
    "cell", ["2.5", "1e2", "-0", "", "-", "nan", "inf", "-1", "1e101", "1_0", "0x1", "7 ms"]
)
def test_the_short_cut_for_plain_numbers_agrees_with_the_full_reader(labelled, gap, cell, monkeypatch):
    rows = [["c", "6", "7", "0.2"], ["a", "0", cell, "6"], ["b", "1", "0", "8"]]
    rows = [["site", "a", "b", "c"], *rows] if labelled else [row[1:] for row in sorted(rows)]
    text = "\n".join(map(gap.join, rows))

    def outcome():
        try:
            return dump_instance(load(text))[0]
        except InputError as error:
            return str(error)

    full = outcome()
    monkeypatch.setattr(text_table, "_PLAIN_COLUMNS", 2)
    if cell in ("2.5", "1e2", "-0"):
        monkeypatch.delattr(Numbers, "read")
    assert outcome() == full


def test_sites_on_one_side_only_are_left_out():
    instance = load(",a,b,zero\na,0,5,0\nb,5,0,0\nrow,1,2,0")
    assert pairs_of(instance) == {("a", "b"): 5}
    assert noted(instance, "only as a row", "'row'")
    assert noted(instance, "only as a column", "'zero'")
    assert noted(instance, "column of 'zero' is all zeros")


def test_addresses_that_differ_in_their_dots_are_different_sites():
    assert load(",a,b,1.11.x\na,0,5,1\nb,5,0,2\n11.1.x,1,2,3").sites == ("a", "b")


def test_a_triangle_of_zeros_is_pointed_out():
    assert noted(load("0,5,6\n0,0,7\n0,0,0", symmetrize="mean"), "one triangle is all zeros")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b\na,0,1\nb,1,0\na,0,2", ["row label 'a' is repeated", "rows 2 and 4"]),
        (",a,b,a\na,0,1,0\nb,1,0,1", ["column label 'a' is repeated"]),
        ('{"a": {"b": 1}, "b": {"a": 1}, "a": {"b": 2}}', ["'a' is repeated"]),
        (",a,b,c\na,0,1,2\nb,1,0,-3\nc,2,3,0", ["row 3 ('b'), column 'c'", "negative"]),
        ("0,1,2\n1,0,3\n2,-3,0", ["row 3, column 2", "negative"]),
        ('{"a": {"b": -1}, "b": {"a": 1}}', ["from 'a' to 'b'", "negative"]),
        ('{"a": {"b": true}, "b": {"a": 1}}', ["not a number"]),
        (",a,b,c\na,0,1,2\nb,1,0\nc,2,3,0", ["row 3 has 2 values", "3 are expected"]),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,0", ["row 4 has 2 values"]),
        ("0 1 2\n1 0 3\n2 0", ["row 3 has 2 values"]),
        (",a,b,c\na,0,1,5,2\nb,1,0,3\nc,2,3,0", ["row 2 has 4 values", "3 are expected"]),
        ("0,1,2,3\n1,0,3,4", ["must be square", "2 rows of 4"]),
        ("Latency 2024\n\n144.5;199.25\n136", ["at least 2"]),
        ("[[0, 1], [1]]", ["row 2 has 1 value"]),
        (",a,b\np,1,2\nq,3,4", ["share 0", "'p', 'q'", "'a', 'b'", "points:"]),
        (",10,20\n10,,15\n20,15,", ["ambiguous", "'site'"]),
        ("1\n2,15\n3,78,65", ["first column", "ambiguous", "label both"]),
        ("101,205,307\n,35,27\n,67", ["first row", "ambiguous", "label both"]),
        ("x,y,z\n0,17,45\n17,0,34\n45,34,0", ["points:", "matrix:"]),
        ("1,2,5\n1,3,4\n2,3,1", ["ambiguous", "matrix:", "pairs:"]),
        ("price,size,age\n1,2,3\n4,5,6\n7,8,9", ["diagonal is not zero"]),
        ('{"p50": {"a": {"b": 1}}, "p99": {"a": {"b": 2}}}', ["'p50', 'p99'", "#p50"]),
        ('{"a": {"b": 1},\n "b": {"a": 1},}', ["line 2", "not valid JSON"]),
        (json.dumps({"a\0": {"b": 1}, "b": {"a\0": 1}}), ["not valid text"]),
    ],
)
def test_refusals(text, words):
    message = refusal(text)
    assert all(word in message for word in words), message


def test_a_column_on_a_matrix_is_not_ignored():
    assert "no sheet or value column 'rtt'" in refusal("0,1\n1,0", column="rtt")


def npy(array, **options):
    data = io.BytesIO()
    np.save(data, array, **options)
    return data.getvalue()


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "u1"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_npy(dtype, order):
    array = np.array([[0, 5, 6], [0, 0, 7], [0, 0, 0]], dtype, order=order)
    assert values_of(load(npy(array))) == [5, 6, 7]


def test_npy_refusals_name_the_cell_or_the_shape():
    assert "row 1, column 2" in refusal(npy(np.asfortranarray([[0, -1], [1, 0]])))
    assert "(2, 3)" in refusal(npy(np.ones((2, 3))))
    assert "cut short" in refusal(npy(np.ones((3, 3)))[:-1])


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


def test_nothing_is_unpickled():
    assert "pickle" in refusal(npy(np.array([[Trap()]]), allow_pickle=True))
    assert "pickle" in refusal(pickle.dumps(Trap()), name="data.npy")


def sheet(value):
    return [[None, "a", "b"], ["a", 0, value], ["b", value, 0]]


def test_sheets_are_chosen_by_name():
    rows = [["from", "to", "low", "high"], ["a", "b", 3, 4]]
    data = workbook(Cost=sheet(1), Delay=sheet(2), Pings=rows)
    for column, expected in [("Cost", 1), ("delay", 2), ("high", 4), ("Pings!low", 3)]:
        assert values_of(load(data, column=column)) == [expected]
    assert "'Cost', 'Delay', 'Pings'" in refusal(data)
    assert "did you mean 'Delay'" in refusal(data, column="Delai")


def test_a_formula_that_was_never_computed_is_not_a_missing_value():
    assert "cell C2: the formula has no stored value" in refusal(workbook(data=sheet("=1+1")))


def test_a_number_shown_with_leading_zeros_keeps_them():
    book = openpyxl.Workbook()
    for row in [["from", "to", "km"], [7, 12.0, 3]]:
        book.active.append(row)
    book.active["A2"].number_format = "000"
    assert load(saved(book)).sites == ("007", "12")
