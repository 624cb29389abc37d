"""Each row, column and site is used or reported."""

import io

import openpyxl
import pytest
import xlsxwriter

from tests.solver.inputs.samples import load, noted, refusal, saved, source, values_of

PAIRS = "from,to,km\na,b,5\na,c,6\nb,c,7\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Made up\n{PAIRS}", ["left out row 1, 'Made up'"]),
        (f"{PAIRS}# a,b,9\n", ["left out row 5"]),
        (f"{PAIRS}{PAIRS}Measured in March", ["left out row 5", "1 other"]),
        (f"one\ntwo\nthree\nfour\n{PAIRS * 2}", ["Warning", "left out row 1"]),
        ("name,x,y\na,0,0\nb,3,4\nMean,1.5,2", ["Warning", "row 4, 'Mean 1.5 2'", "a summary"]),
        ("name,x,y,people\na,0,0,5\nb,3,4,9", ["left out 1 column: 'people' (kept as attributes)"]),
        ("site,country,a,b\na,FR,0,1\nb,DE,1,0", ["left out 1 column: 'country'"]),
        ("from,,to,km\n" + "a,,b,1\n" * 99 + "a,late,b,1", ["left out 1 column: '2'"]),
        ("x,y\n0,0\n,1\n3,4", ["Warning", "left out 1 site with no coordinates: '2'"]),
    ],
)
def test_what_is_left_out_is_named(text, words):
    assert noted(load(text), *words)


@pytest.mark.parametrize(
    "text", [PAIRS, ',from,to,km\n0,"a\nb",c,5\n1,c,d,6', "2\na 0 1\nb 1 0", ",a,b\na,0,1\nb,1,0"]
)
def test_a_table_that_is_all_used_has_no_such_note(text):
    assert not noted(load(text), "left out")


@pytest.mark.parametrize("rows", [680, 681, 682, 683, 1363, 1364, 1365])
def test_a_footer_is_found_wherever_a_chunk_ends(rows):
    instance = load(
        "name,x,y\n" + "".join(f"s{at},{at},1\n" for at in range(rows)) + "Total,1,1\nMade up here"
    )
    assert len(instance.sites) == rows


def test_the_columns_of_groups_are_accounted_for_too():
    assert noted(
        load(PAIRS, groups=source("site,rack,room\na,1,1", column="rack")),
        "groups: left out 1 column: 'room'",
    )


@pytest.mark.parametrize(
    "text",
    ["name,x,y\na,0,0\n# 2 pump,3,4\nc,9,9", ",a,# 2,c\na,0,1,2\n# 2,1,0,3\nc,2,3,0", f"{PAIRS}# 2,a,1"],
)
def test_a_row_that_may_be_a_comment_or_a_site_is_a_comment_with_a_warning(text):
    assert noted(load(text), "Warning", "left out row", "'# 2")


def test_a_hash_with_no_space_starts_a_name_with_a_warning_unless_all_have_one():
    text = "name,x,y\na,0,0\n#b,3,4\nc,9,9"
    assert noted(load(text), "Warning", "'#b' is read as a site")
    assert load(text.replace("#", "# ")).sites == ("a", "c")
    assert not noted(load("name,x,y\n#1,0,0\n#2,3,4"), "Warning")


def test_quotes_make_it_a_site():
    assert load('name,x,y\na,0,0\n"# 2 pump",3,4').sites == ("a", "# 2 pump")


def written_by_xlsxwriter(*rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["from", "to", "km", "remark"], *rows]):
            sheet.write_row(at, 0, row)
    return data.getvalue()


def test_a_formula_that_was_stored_as_zero_is_refused_only_if_it_is_used():
    assert "cell C2: the formula has no stored value" in refusal(written_by_xlsxwriter(["a", "b", "=1+1"]))
    assert values_of(
        load(written_by_xlsxwriter(["a", "b", 2, "=1+1"], ["Total", None, "=SUM(C2)"]), column="km")
    ) == [2]


def test_merged_cells_give_each_row_its_group():
    book = openpyxl.Workbook()
    for row in [["Racks"], ["rack", "site"], ["x", "a"], [None, "b"], ["y", "c"]]:
        book.active.append(row)
    book.active.merge_cells("A1:B1")
    book.active.merge_cells("A3:A4")
    assert load(PAIRS, groups=source(saved(book))).groups == ("x", "x", "y")
