"""One table gives one answer, however it was saved: as a source, as groups and as jobs."""

import unicodedata

import pytest

from compactloc.inputs.jobfile import read_jobs
from tests.solver.inputs.samples import NONE, load, pairs_of, source, workbook

SITES = ["São Paulo", "NA", "007"]
MATRIX = [["site", *SITES], ["São Paulo", 0, 12.5, 1230], ["NA", 12.5, 0, None], ["007", 1230, None, 0]]
PAIRS = [["from", "to", "rtt"], ["São Paulo", "NA", 12.5], ["007", "São Paulo", 1230], ["NA", "007", None]]
POINTS = [["name", "x", "y"], ["São Paulo", 0, 0], ["NA", 1.5, 2], ["007", -1.5, -2]]
GROUPS = [["site", "provider"], ["São Paulo", "Nuvem Azul"], ["NA", "NA"], ["007", "NA"]]
JOBS = [["name", "cost", "p", "max_sum"], ["São Paulo", "m.csv", "2|3", 12.5], ["007", "m.csv", 2, None]]


def text(rows, gap=",", end="\n", mark=".", blank="", quote=False):
    def cell(value):
        if isinstance(value, str):
            return f'"{value}"' if quote or (gap == " " and " " in value) else value
        return blank if value is None else str(value).replace(".", mark)

    return "".join(gap.join(map(cell, row)) + end for row in rows)


def spread(rows):
    wide = [["", row[0], "", *row[1:], ""] for row in rows]
    return [[""] * len(wide[0]), *wide[:2], [""] * len(wide[0]), *wide[2:], [""] * len(wide[0])]


def shouted(rows):
    return [[f" {name.upper().replace('_', ' ')} " for name in rows[0]], *rows[1:]]


FORMS = {
    "plain": text,
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda rows: text(rows).encode("utf-16-be"),
    "utf-32": lambda rows: text(rows).encode("utf-32"),
    "windows code page": lambda rows: text(rows).encode("cp1252"),
    "accents stored apart": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "no-break spaces": lambda rows: text(rows).replace(" ", "\N{NO-BREAK SPACE}"),
    "windows line ends": lambda rows: text(rows, end="\r\n"),
    "old mac line ends": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows).rstrip("\n"),
    "semicolons": lambda rows: text(rows, ";"),
    "decimal commas": lambda rows: text(rows, ";", mark=","),
    "tabs": lambda rows: text(rows, "\t"),
    "tabs and decimal commas": lambda rows: text(rows, "\t", mark=","),
    "spaces": lambda rows: text(rows, " ", blank="-"),
    "spaces and decimal commas": lambda rows: text(rows, " ", mark=",", blank="-"),
    "aligned": lambda rows: text(rows, "   ", blank="-"),
    "a space after commas": lambda rows: text(rows, ", "),
    "quotes": lambda rows: text(rows, quote=True),
    "excel's hint": lambda rows: "sep=;\n" + text(rows, ";"),
    "code fence": lambda rows: f"```csv\n{text(rows)}```\n",
    "colour codes": lambda rows: text(rows).replace("São", "\x1b[01;31m\x1b[KSão\x1b[m\x1b[K"),
    "title": lambda rows: "Round trips in 2024\n\n" + text(rows),
    "title with a comma": lambda rows: "Round trips, March\n" + text(rows, ";", mark=","),
    "title above spaces": lambda rows: "Round trips from here to there\n\n" + text(rows, " ", blank="-"),
    "comments": lambda rows: "# made up, for a test\n" + text(rows[:2]) + "# more\n" + text(rows[2:]),
    "empty rows and columns": lambda rows: text(spread(rows)),
    "case and spacing": lambda rows: text(shouted(rows)),
    "dashes": lambda rows: text(rows, blank="-"),
    "N/A": lambda rows: text(rows, blank="N/A"),
    "xlsx": lambda rows: workbook(data=rows),
    "xlsx with a title": lambda rows: workbook(about=[["Made up"]], data=[["Round trips"], *spread(rows)]),
}

every_form = pytest.mark.parametrize("save", FORMS.values(), ids=FORMS)


@every_form
@pytest.mark.parametrize("rows", [MATRIX, PAIRS], ids=["matrix", "pairs"])
def test_values(save, rows):
    expected = {("007", "NA"): NONE, ("007", "São Paulo"): 1230, ("NA", "São Paulo"): 12.5}
    assert pairs_of(load(save(rows))) == expected


@every_form
def test_points(save):
    expected = {("007", "NA"): 5, ("007", "São Paulo"): 2.5, ("NA", "São Paulo"): 2.5}
    assert pairs_of(load(save(POINTS))) == expected


@every_form
@pytest.mark.parametrize("column", [None, "provider"])
def test_groups(save, column):
    assert load(text(MATRIX), groups=source(save(GROUPS), column=column)).groups == ("Nuvem Azul", "NA", "NA")


@every_form
def test_jobs(save, tmp_path):
    (tmp_path / "m.csv").touch()
    data = save(JOBS)
    (tmp_path / "jobs").write_bytes(data.encode() if isinstance(data, str) else data)
    found = [
        (job.handling["name"], job.problem.p, job.problem.max_sum) for job in read_jobs(tmp_path / "jobs")
    ]
    assert found == [("São Paulo", 2, 12.5), ("São Paulo", 3, 12.5), ("007", 2, None)]


@pytest.mark.parametrize("form", ["plain", "utf-16", "decimal commas", "title", "spaces", "xlsx"])
def test_a_bare_matrix(form):
    rows = [row[1:] for row in MATRIX[1:]]
    assert pairs_of(load(FORMS[form](rows))) == {("1", "2"): 12.5, ("1", "3"): 1230, ("2", "3"): NONE}


def test_one_byte_of_another_encoding_spoils_no_other_name():
    data = text(PAIRS).encode().replace(b"NA", "Zürich".encode("cp1252"))
    assert set(load(data).sites) == {"São Paulo", "Zürich", "007"}
