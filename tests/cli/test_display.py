"""The table of a batch's jobs, at 80 columns."""

import pytest
from rich.cells import cell_len

from compactloc.problem import Problem
from compactloc.result import Measures, Result
from compactloc_cli.display.jobs import print_jobs

pytestmark = pytest.mark.usefixtures("folder")


def job(name=None, state="done", error=None, sites=("a", "b"), notes=(), gap=0.0, **problem):
    measures = Measures(sum=30.0, mean=10.0, diameter=12.0)
    result = Result(
        status="feasible" if gap else "optimal",
        sites=list(sites),
        objective=7.0,
        gap=gap,
        delay=measures,
        notes=list(notes),
        seconds=0,
    )
    asked = {"name": name, "instance": "0" * 32, "problem": Problem(**{"p": 2} | problem).to_dict()}
    return asked | {"state": state, "error": error, "result": None if error else result.to_dict()}


def test_each_note_is_said_once_with_the_jobs_that_have_it(capsys):
    print_jobs([job(max_sum=n, notes=["shared", *["some"] * (n in (1, 2, 3, 7))]) for n in range(1, 101)])
    out = capsys.readouterr().out
    assert out.endswith("\n\nNotes\n- shared\n- (#1-3, 7) some\n")
    assert "p = 2" in out and "  #  max_sum  status   cost  delay  sites\n" in out


def test_mixed_jobs_show_what_differs(capsys):
    print_jobs(
        [
            job("near", max_diameter=20),
            job("mean", max_mean=15, gap=0.031),
            job("lost", "failed", error="it broke"),
            job("stop", "cancelled"),
        ]
    )
    assert capsys.readouterr().out.splitlines()[3:] == [
        "#  name  budget       status     cost   gap  delay  sites",
        "1  near  diameter 20  optimal       7           12  a, b",
        "2  mean  mean 15      feasible      7  3.1%     10  a, b",
        "3  lost  none         failed        -            -  it broke",
        "4  stop  none         cancelled     7           12  a, b",
    ]


@pytest.mark.parametrize("count", [2, 3, 40])
def test_sites_wrap_whole_within_the_screen(capsys, count):
    sites = [f"東京 data-centre {number}" for number in range(count)]
    print_jobs([job(name, sites=sites) for name in ("[bold]x\x1b[2J\n", "y" * 500)])
    out = capsys.readouterr().out
    assert max(map(cell_len, out.splitlines())) <= 80
    assert all(site in out for site in sites)
    assert "[bold]x\\x1b[2J\\n" in out


def test_a_table_beside_a_file_is_cut_short_but_counts_every_job(capsys):
    print_jobs([job(max_sum=n) for n in range(30)], most_rows=5)
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], len(lines), lines[-1]) == (
        "30 jobs  30 optimal",
        10,
        "... and 25 more jobs in the file",
    )
