"""What `solve` and its kin print for people, and for a scheduler."""

import io
import json
import sys

import pytest

from compactloc.model.result import Result
from compactloc_cli.display import progress
from tests.servers import wait_for

SOURCES = ("--cost", "routes.csv#price", "--delay", "routes.csv#rtt")
RACKS = """SwitchName=top Switches=r[1-2]
SwitchName=r1 Nodes=n[01-12]
SwitchName=r2 Nodes=n[13-32]
"""


@pytest.fixture
def racks(folder):
    (folder / "topology.conf").write_text(RACKS)
    return "--cost", "topology.conf"


def test_a_maximum_is_given_in_its_own_direction(compactloc):
    out = compactloc("solve", *SOURCES, "-p", 3, "--maximize", "minimum", "--min-separation", 9).out
    assert "Objective   2 (the minimum of cost, maximised)" in out
    assert "at least 9; the nearest two are 9 apart" in out
    out = compactloc("frontier", *SOURCES, "-p", 3, "--maximize", "sum", "--budget", "diameter").out
    assert [line.split()[:2] for line in out.splitlines()[1:3]] == [["14", "7"], ["90", "8"]]
    assert (
        "bound"
        not in compactloc("evaluate", *SOURCES, "--sites", "paris,london", "--maximize", "sum").out.partition(
            "Notes"
        )[0]
    )


def test_a_maximised_cost_takes_the_smaller_of_two_values(compactloc, folder):
    (folder / "m.csv").write_text(",a,b\na,0,3\nb,5,0\n")
    for more, cost in [((), 3), (("--symmetrize", "max"), 5)]:
        ran = compactloc("solve", "--cost", "m.csv", "-p", 2, "--maximize", "sum", "--json", *more)
        assert (json.loads(ran.out)["objective"], json.loads(ran.out)["delay"]["sum"]) == (cost, 5)


def test_one_source_is_shown_once_with_its_hosts_in_ranges(compactloc, racks):
    out = compactloc("solve", *racks, "-p", 20).out
    assert "Sites      n[13-32]\n" in out and "Delay" not in out


def test_host_lists_go_in_and_come_out(compactloc, folder, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(RACKS.encode())))
    ran = compactloc("solve", "--cost", "-", "-p", 4, "--only", "n[01,03,13-15,20]\nn02", "--hostlist")
    assert (ran.status, ran.out, ran.err) == (0, "n[13-15,20]\n", "")


def test_a_scheduler_gets_nothing_where_no_placement_fits(compactloc, racks):
    ran = compactloc("solve", *racks, "-p", 21, "--max-diameter", 2, "--hostlist")
    assert (ran.status, ran.out) == (3, "") and "No placement fits" in ran.err
    assert compactloc("solve", *racks, "-p", 2, "--hostlist", "--json").status == 2


def test_a_host_list_can_be_scored(compactloc, racks):
    assert (
        json.loads(compactloc("evaluate", *racks, "--sites", "n[01,12-13]", "--json").out)["objective"] == 10
    )


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"objective": 8, "lower_bound": 6, "gap": 0.25}, "best 8, lower bound 6, gap 25%"),
        ({"objective": 6, "upper_bound": 8, "gap": 0.25}, "best 6, upper bound 8, gap 25%"),
        ({"lower_bound": 6}, "no placement yet, lower bound 6"),
    ],
)
def test_a_long_search_shows_on_a_terminal_and_leaves_no_trace(monkeypatch, known, words):
    screen = io.StringIO()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    with progress.search_progress() as watch:
        assert watch is None
    screen.isatty = lambda: True
    with progress.search_progress() as watch:
        watch(Result(status="feasible", notes=[], seconds=0, **known))
        wait_for(lambda: f" s  {words}" in screen.getvalue())
    assert screen.getvalue().split("\r")[-2].isspace() and "\n" not in screen.getvalue()
