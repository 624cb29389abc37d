"""An upgrade from the first release's own processes, with a backlog, in the most careless order."""

import subprocess
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from compactloc.model.problem import Problem
from compactloc_cli.client import Client
from compactloc_db import Store
from tests.servers import Role, clean_environment, free_port, wait_for
from tests.service.workload import FRONTIER, PROBES, WIDEST, Case, undisturbed

FIRST_RELEASE = "6b10db3"
PACKAGES = ("solver", "db", "worker", "api", "cli")
# The paper's methods need few kernels, and the first release has to compile its own.
BACKLOG = [PROBES, *[Case(PROBES.instance, Problem(4, max_diameter=0.5, method="paper"))] * 10] * 4


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """The setting under which a role runs that release's code."""
    folder, root = tmp_path_factory.mktemp("release"), Path(__file__).parents[2]
    archive = subprocess.run(["git", "archive", FIRST_RELEASE, *PACKAGES], cwd=root, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return {"PYTHONPATH": ":".join(str(folder / package) for package in PACKAGES)}


def test_no_job_fails_whichever_release_s_processes_run(first_release, postgres, valkey, tmp_path):
    database = postgres.new_database()
    settings = {"COMPACTLOC_DATABASE_URL": database, "COMPACTLOC_BROKER_URL": valkey.url}
    new = clean_environment(**settings, COMPACTLOC_LEASE_SECONDS="3", TMPDIR=str(tmp_path))
    old = new | first_release
    old_port, new_port = free_port(), free_port()
    old_url, new_url = f"http://127.0.0.1:{old_port}", f"http://127.0.0.1:{new_port}"
    with ExitStack() as stack, Store(database) as store, Client(old_url) as client:

        def start(name, environment, *arguments):
            return stack.enter_context(Role(arguments, environment, tmp_path / f"{name}.log"))

        def post(url, cases):
            body = {"jobs": [case.body(instance) for case in cases]}
            return httpx.post(f"{url}/v1/batches", json=body, trust_env=False, timeout=60)

        assert start("migrate", old, "migrate").process.wait() == 0
        old_api = start("old-api", old, "serve", "--port", old_port)
        old_worker = start("old-worker", old, "worker", "--concurrency", 1)
        new_api = start("new-api", new, "serve", "--port", new_port)
        new_worker = start("new-worker", new, "worker", "--concurrency", 1)
        old_api.wait_until_up(f"{old_url}/readyz")
        new_api.wait_until_up(f"{new_url}/healthz")
        tables = {role: getattr(PROBES.instance, role).values.tolist() for role in ("cost", "delay")}
        tables["sites"] = PROBES.instance.sites
        instance = httpx.post(f"{old_url}/v1/instances", json=tables, trust_env=False).json()["id"]

        # Before the migration, the new processes wait and the old ones work.
        wait_for(lambda: all("compactloc migrate" in role.log.read_text() for role in (new_api, new_worker)))
        assert post(new_url, [WIDEST]).status_code == 503
        batches = {post(old_url, BACKLOG).json()["id"]: BACKLOG}
        wait_for(lambda: client.batch(*batches).counts.done >= 3)
        store.migrate()
        assert not store.batches.get(*batches).finished

        # After it, the old ones can harm neither the backlog nor jobs with fields that they do not know.
        unknown = [Case(PROBES.instance, case.problem) for case in (WIDEST, FRONTIER)] * 5
        batches[post(new_url, unknown).json()["id"]] = unknown
        batches[post(old_url, [PROBES]).json()["id"]] = [PROBES]
        wait_for(lambda: "jobs.round" in old_api.log.read_text())
        done = store.figures().counts["done"]
        wait_for(lambda: not (figures := store.figures()).backlog or figures.counts["done"] >= done + 10)
        old_api.kill()
        old_worker.kill()

        wait_for(lambda: not store.figures().backlog)
        for id, cases in batches.items():
            for case, job in zip(cases, store.jobs.stream(id), strict=True):
                assert (job.state, job.error) == ("done", None)
                assert job.result["objective"] == pytest.approx(undisturbed(case)[0].objective)
