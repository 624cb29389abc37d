"""The commands that need no service."""

import json
import os
import subprocess
import sys

import pytest

from tests.cli import hard

SOURCES = ("--cost", "routes.csv#price", "--delay", "routes.csv#rtt")

# The command, after some code that arranges for a real SIGINT at the right moment.
COMMAND = """
import os, signal, sys
from compactloc_cli.main import main
{arrange}
main()
"""
ONCE_PLACED = """
from compactloc.running import threads
share = threads._SharedMemory.share
def signalling(self, found):
    best = share(self, found)
    if best:
        os.kill(os.getpid(), signal.SIGINT)
    return best
threads._SharedMemory.share = signalling
"""
# A compilation that never ends stands in for one that takes a minute.
WHILE_COMPILING = """
import threading
from numba.core.compiler_lock import global_compiler_lock
import compactloc.kernels.compiler
import compactloc.{module} as module
def compiling(*_, **__):
    with global_compiler_lock:
        os.kill(os.getpid(), signal.SIGINT)
        threading.Event().wait()
module.{function} = compiling
"""


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **options)


def test_help_imports_nothing_heavy():
    arrange = "import atexit; atexit.register(lambda: print(*sys.modules))"
    words = python(COMMAND.format(arrange=arrange), "--help").stdout.split()
    assert {"solve", "submit", "migrate", "typer"} <= set(words)
    assert not {"numpy", "celery", "fastapi", "sqlalchemy", "matplotlib", "httpx"} & set(words)


def test_solve_prints_only_json_and_says_when_there_is_no_placement(compactloc):
    fits = compactloc("solve", *SOURCES, "-p", 3, "--max-diameter", 20, "--json", "--threads", 1)
    assert (fits.status, json.loads(fits.out)["sites"]) == (0, ["paris", "london", "frankfurt"])
    tight = compactloc("solve", *SOURCES, "-p", 3, "--max-diameter", 5, "--json")
    assert (tight.status, json.loads(tight.out)["min_budget"]) == (3, 14)
    assert "14 would work" in compactloc("solve", *SOURCES, "-p", 3, "--max-diameter", 5).out


def test_lists_of_sites_take_spaces_quotes_and_repeats(compactloc, folder):
    (folder / "m.csv").write_text(
        ',a,b,c,"Washington, DC"\na,0,1,2,9\nb,1,0,3,8\nc,2,3,0,7\n"Washington, DC",9,8,7,0\n'
    )
    ran = compactloc(
        "solve", "--cost", "m.csv", "-p", 3, "--include", 'c, "Washington, DC"', "--include", "a", "--json"
    )
    assert sorted(json.loads(ran.out)["sites"]) == ["Washington, DC", "a", "c"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", *SOURCES), "p is required"),
        (("solve", *SOURCES, "-p", 9), "only 4 sites"),
        (("solve", *SOURCES, "-p", 2, "--max-sum", "nan"), "max_sum must be a finite number"),
        (("solve", *SOURCES, "-p", 2, "--exclude", "londn"), "did you mean 'london'"),
        (("solve", *SOURCES, "-p", "two"), "a whole number"),
        (("solve", "--cost", "route.csv", "-p", 2), "route.csv: no such file"),
        (("solve", *SOURCES, "-p", 2, "--plot", "map.jpg"), ".png or .svg"),
        (("solve", *SOURCES, "-p", 2, "--plot", "none/map.png"), "cannot write in none"),
        (("evaluate", *SOURCES, "--sites", "paris"), "at least 2"),
        (("evaluate", *SOURCES, "--sites", "paris,paris"), "paris"),
        (("evaluate", *SOURCES, "--sites", "paris,london", "-p", 3), "p is 3"),
        (("frontier", *SOURCES, "-p", 2, "--budget", "sum", "--max-points", 0), "max_points"),
        (("migrate",), "COMPACTLOC_DATABASE_URL"),
        (("delete",), "either"),
        (("delete", "--older-than", "30"), "such as 30d"),
        (("status", "--url", "http://me:secret@localhost"), "no user or password"),
        (("status", "--url", "ftp://localhost"), "http://HOST:PORT"),
    ],
)
def test_bad_input_gets_a_short_message(compactloc, arguments, message):
    ran = compactloc(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err and "secret" not in ran.err and len(ran.err) < 300


def test_frontier_evaluate_and_inspect_give_json(compactloc):
    points = json.loads(compactloc("frontier", *SOURCES, "-p", 3, "--budget", "sum", "--json").out)
    assert [(point["delay"]["sum"], point["objective"]) for point in points] == [(33, 7), (165, 4)]
    scored = compactloc("evaluate", *SOURCES, "--sites", "paris,virginia", "--max-sum", 9, "--json")
    assert (scored.status, json.loads(scored.out)["status"]) == (0, "over_budget")
    assert json.loads(compactloc("inspect", *SOURCES, "--json").out)["cost"]["kind"] == "pairs"


def test_plots_are_written(compactloc, folder):
    assert compactloc("solve", *SOURCES, "-p", 2, "--plot", "map.PNG").status == 0
    assert compactloc("frontier", *SOURCES, "-p", 2, "--budget", "sum", "--plot", "steps.svg").status == 0
    assert (folder / "map.PNG").read_bytes().startswith(b"\x89PNG")
    assert b"<svg" in (folder / "steps.svg").read_bytes()


def test_names_stay_text_in_the_terminal(compactloc, folder):
    (folder / "m.json").write_text(json.dumps({"[red]a[/]": {"\x1b[2J:smile:": 1}}))
    for command in (("solve", "-p", 2), ("frontier", "-p", 2, "--budget", "sum"), ("inspect",)):
        out = compactloc(*command, "--cost", "m.json").out
        assert "[red]a[/]" in out and "\\x1b[2J:smile:" in out and "\x1b" not in out


def test_a_name_outside_the_terminals_encoding_does_not_lose_the_answer(folder):
    (folder / "m.json").write_text(json.dumps({"東京": {"b": 1}}))
    ran = python(
        COMMAND.format(arrange=""),
        "solve",
        "--cost",
        "m.json",
        "-p",
        2,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert ran.returncode == 0 and "\\u6771\\u4eac" in ran.stdout


def test_ctrl_c_prints_the_best_so_far(folder):
    hard.write_sources(folder)
    options = [f"--{name.replace('_', '-')}={value}" for name, value in hard.FIELDS.items()]
    # A short search first, so that no kernel is being compiled when the signal comes.
    arrange = f"""
import compactloc
compactloc.solve(**{hard.FIELDS | {"time_limit": 0.5}})
{ONCE_PLACED}"""
    ran = python(COMMAND.format(arrange=arrange), "solve", *options, "--json")
    result = json.loads(ran.stdout)
    assert (ran.returncode, result["status"], len(result["sites"])) == (0, "feasible", 60)


@pytest.mark.parametrize(
    ("module", "function"), [("inputs.loading", "load_instance"), ("running.threads", "run_slice")]
)
def test_ctrl_c_does_not_wait_for_the_compiler(folder, module, function):
    arrange = WHILE_COMPILING.format(module=module, function=function)
    ran = python(COMMAND.format(arrange=arrange), "solve", *SOURCES, "-p", 3, "--json")
    assert (ran.returncode, json.loads(ran.stdout)["status"]) == (3, "unknown")
