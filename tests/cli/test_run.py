"""`run` and `up`, as the processes that a user starts."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil

from compactloc_cli.client import Client
from compactloc_db import Store, Unavailable
from tests.cli import hard
from tests.servers import is_running, wait_for


def start(*arguments, **settings):
    command = [sys.executable, "-m", "compactloc_cli", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | settings, start_new_session=True, **streams)


def test_a_file_that_the_service_refuses_leaves_no_data_folder(folder):
    (folder / "jobs.csv").write_text("cost,p\nroutes.csv#price,2\nroutes.csv#price,9\n")
    (folder / "tmp").mkdir()
    # A proxy in the environment must not come between the command and its own service.
    with start("run", "jobs.csv", "--workers", 1, TMPDIR=str(folder / "tmp"), ALL_PROXY="unusable://") as run:
        out, err = run.communicate()
    assert (run.returncode, out) == (2, "")
    assert err.endswith("error: jobs.csv, row 3: p is 9, but there are only 4 sites\n")
    assert list((folder / "tmp").glob("compactloc-*")) == []


def test_ctrl_c_gives_the_results_so_far_and_up_shows_them_later(folder):
    hard.write_sources(folder)
    (folder / "jobs.json").write_text(json.dumps([{"cost": "routes.csv#price", "p": 2}, hard.FIELDS]))
    database = folder / "data/compactloc.db"

    def both_placed():
        assert run.poll() is None, run.stderr.read()
        jobs = []
        if database.exists():
            with Store(f"sqlite:///{database}") as store, suppress(Unavailable):
                jobs = [job for batch in store.batches.page() for job in store.jobs.stream(batch.id)]
        return jobs and jobs[0].state == "done" and jobs[1].result and jobs[1].result["sites"]

    with start("run", "jobs.json", "--json", "--data-dir", "data", "--out", "out.jsonl") as run:
        try:
            wait_for(both_placed, pause=0.2)
            children = psutil.Process(run.pid).children(recursive=True)
        finally:
            os.killpg(run.pid, signal.SIGINT)  # to the whole group, as a terminal does
        out, _ = run.communicate()
    easy, cut_short = jobs = json.loads(out)
    assert (run.returncode, easy["state"], cut_short["state"]) == (130, "done", "cancelled")
    assert len(cut_short["result"]["sites"]) == 60
    assert [json.loads(line) for line in (folder / "out.jsonl").read_text().splitlines()] == jobs
    assert children and not any(map(is_running, children))

    with start("up", "--data-dir", "data", "--port", 0, "--flower-port", 0, "--workers", 1) as up:
        try:
            with Client(up.stdout.readline().split()[-1]) as client:
                assert [job.to_dict() for job in client.jobs(easy["batch"])] == jobs
        finally:
            up.terminate()
        up.communicate()
    assert up.returncode == 0
