"""The table of a batch's jobs, at 80 columns."""

import pytest
from rich.cells import cell_len

from compactloc.model.problem import Problem
from compactloc.model.result import Measures, Result
from compactloc.model.wording import WARNING
from compactloc_cli.display.jobs import print_jobs

pytestmark = pytest.mark.usefixtures("folder")


def job(name=None, state="done", error=None, sites=("a", "b"), notes=(), gap=0.0, **problem):
    measures = Measures(sum=30.0, mean=10.0, diameter=12.0)
    result = Result(
        status="feasible" if gap else "optimal",
        sites=list(sites),
        objective=7.0,
        gap=gap,
        cost=Measures(sum=7.0, mean=2.0, diameter=3.0),
        delay=measures,
        notes=list(notes),
        seconds=0,
    )
    asked = {"name": name, "instance": "0" * 32, "problem": Problem(**{"p": 2} | problem).to_dict()}
    return asked | {"state": state, "tasks": 1, "error": error, "result": None if error else result.to_dict()}


def test_each_note_is_said_once_with_the_jobs_that_have_it(capsys):
    print_jobs([job(max_sum=n, notes=["shared", *["some"] * (n in (1, 2, 3, 7))]) for n in range(1, 101)])
    out = capsys.readouterr().out
    assert out.endswith("\n\nNotes\n- shared\n- (#1-3, 7) some\n")
    assert "p = 2, least sum of cost, budget on the sum of delay\n" in out
    assert "  #  budget  status   cost  delay  sites\n" in out


def test_what_differs_goes_in_a_column_or_else_in_a_title(capsys):
    print_jobs(
        [
            job("near", max_diameter=20),
            job("near", max_diameter=30, minimize="diameter"),
            job("even", max_mean=15, gap=0.031, max_per_group=1),
            job("lost", "failed", error="it broke", method="paper"),
            job(None, "cancelled", exclude=["c", "d"]),
        ]
    )
    assert capsys.readouterr().out.splitlines() == [
        "5 jobs  2 optimal, 1 feasible, 1 failed, 1 cancelled",
        "Asked   p = 2",
        "",
        "  #  minimize  budget  status     cost   gap  delay  sites",
        "near: budget on the diameter of delay",
        "  1  sum           20  optimal       7           12  a, b",
        "  2  diameter      30  optimal       7           12  a, b",
        "even: budget on the mean of delay, at most 1 from a group",
        "  3  sum           15  feasible      7  3.1%     10  a, b",
        "lost: method paper",
        "  4  sum            -  failed        -            -  it broke",
        "instance 00000000: without c|d",
        "  5  sum            -  cancelled     7           12  a, b",
    ]


@pytest.mark.parametrize("count", [2, 3, 8])
def test_sites_wrap_whole_within_the_screen(capsys, count):
    sites = [f"東京 data-centre {number}" for number in range(count)]
    print_jobs([job(name, sites=sites) for name in ("[bold]x\x1b[2J\n", "y " * 500)])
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


def test_warnings_stand_apart_and_other_notes_are_few(capsys):
    left_out = f"{WARNING}left out 3 sites"
    print_jobs([job(max_sum=n, notes=[f"note {n}", *[left_out] * (n == 30)]) for n in range(1, 31)])
    _, _, warnings, notes = capsys.readouterr().out.split("\n\n")
    assert warnings == "Warning: (#30) left out 3 sites"
    assert notes.splitlines() == [
        "Notes",
        *(f"- (#{n}) note {n}" for n in (1, 2, 3)),
        "- and 27 more; --out and --json have them all",
    ]


def test_hosts_are_put_in_ranges_and_other_long_lists_are_cut(capsys):
    hosts, towns = [f"peta{n}" for n in range(19936, 20000)], [f"{n}-town" for n in range(500)]
    print_jobs([job(sites=hosts), job(sites=towns), job(sites=["us-east-1", "us-east-2"])])
    out = capsys.readouterr().out
    assert "  peta[19936-19999]\n" in out and "us-east-1, us-east-2" in out
    assert f"and {500 - out.count('-town')} more" in out and "--json" in out and len(out) < 700


def test_a_delay_that_only_repeats_the_cost_has_no_column(capsys):
    one_source = job()
    one_source["result"]["delay"] = one_source["result"]["cost"]
    print_jobs([one_source])
    assert "#  status   cost  sites\n" in capsys.readouterr().out


def test_a_frontier_has_a_row_for_each_point(capsys):
    points = [job(sites=sites)["result"] for sites in ("ab", "cd")]
    print_jobs([job(frontier="sum", maximize="minimum") | {"frontier": points}])
    assert capsys.readouterr().out.splitlines() == [
        "1 job  1 frontier",
        "Asked  p = 2, greatest minimum of cost, frontier against the sum of delay",
        "",
        "  #  status   cost  delay  sites",
        "1.1  optimal     7     30  a, b",
        "1.2  optimal     7     30  c, d",
    ]
