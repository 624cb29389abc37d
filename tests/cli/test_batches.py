"""The commands and the client, against one running service."""

import csv
import json
import threading
from contextlib import contextmanager
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from sqlalchemy import update

import compactloc as library
from compactloc_cli import delivery
from compactloc_cli.client import Client, InvalidJob, ServiceError, operations
from compactloc_db import Store
from compactloc_db.models import InstancePart
from tests.api.samples import connect
from tests.cli import hard
from tests.servers import free_port, wait_for

HEADER = "cost,delay,p,max_diameter,include\n"
SWEEP = "routes.csv#price,routes.csv#rtt,2..3,20|100,\n"


@pytest.fixture
def client(service):
    with Client() as client:
        yield client


@pytest.fixture
def jobs(folder):
    (folder / "jobs.csv").write_text(HEADER + SWEEP)
    return folder / "jobs.csv"


def test_submit_waits_and_gives_the_jobs_in_file_order(compactloc, service, jobs, folder, monkeypatch):
    uploads = []
    upload = Client.upload
    monkeypatch.setattr(Client, "upload", lambda *args, **more: uploads.append(args) or upload(*args, **more))
    monkeypatch.setattr(operations, "_PAGE_SIZE", 3)
    ran = compactloc("submit", jobs, "--wait", "--json", "--out", "out.csv")
    answers = json.loads(ran.out)
    assert (ran.status, len(uploads)) == (0, 1)
    assert [job["result"]["objective"] for job in answers] == [2, 1, 7, 4]
    with connect(service.url, service.environment["COMPACTLOC_API_KEYS"]) as http:
        assert answers == http.get(f"/v1/batches/{answers[0]['batch']}/jobs").json()["items"]
        assert (folder / "out.csv").read_bytes() == http.get(
            f"/v1/batches/{answers[0]['batch']}/results.csv"
        ).content
    with (folder / "out.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["sites"] == "paris|london"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("routes.csv#price,,1,,", "p must be a whole number"),
        ("routes.csv#price,,5,,", "only 4 sites"),
        ("routes.csv#price,,2,,pariss", "did you mean 'paris'"),
        ("routes.csv#prize,,2,,", "did you mean 'price'"),
        ("none.csv,,2,,", "no such file"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_queued(compactloc, client, jobs, row, cause):
    jobs.write_text(f"{HEADER}{SWEEP}{row}\n")
    before = [batch.id for batch in client.batches()]
    ran = compactloc("submit", jobs.name)
    assert (ran.status, ran.out) == (2, "")
    assert "jobs.csv, row 3" in ran.err and cause in ran.err
    assert [batch.id for batch in client.batches()] == before


@pytest.mark.parametrize("command", ["run", "submit"])
@pytest.mark.parametrize("out", ["out.xlsx", "none/out.csv", "folder.csv", "jobs.csv", "routes.csv"])
def test_a_bad_out_is_refused_before_the_work(compactloc, jobs, folder, monkeypatch, command, out):
    monkeypatch.setenv("COMPACTLOC_URL", f"http://127.0.0.1:{free_port()}")
    (folder / "folder.csv").mkdir()
    ran = compactloc(command, jobs, "--out", out)
    assert ran.status == 2 and ran.err.startswith(f"error: --out {out}: ")


def test_results_are_printed_when_the_file_fails_after_all(compactloc, service, jobs, folder, monkeypatch):
    def full_disk(jobs):
        yield "half"
        raise OSError(28, "No space left on device")

    (folder / "out.csv").write_text("earlier")
    monkeypatch.setitem(delivery._OUT_FORMATS, ".csv", full_disk)
    monkeypatch.setattr(delivery, "_ROWS_BESIDE_A_FILE", 1)
    ran = compactloc("submit", jobs, "--out", "out.csv")
    assert ran.status == 1 and "No space left" in ran.err
    assert "paris, london, virginia" in ran.out
    assert (folder / "out.csv").read_text() == "earlier"
    assert sorted(path.name for path in folder.iterdir()) == ["jobs.csv", "out.csv", "routes.csv"]


def test_a_failed_job_is_reported_and_can_be_retried(compactloc, client, service):
    good, spoiled = (client.upload([[0, cost], [cost, 0]]) for cost in (1, 41))
    with Store(service.database_url) as store:
        whole = store.instances.data(spoiled)

        def stored_as(data):
            with store.database.write() as connection:
                connection.execute(update(InstancePart).filter_by(instance_id=spoiled).values(data=data))

        stored_as(b"not an instance")
        batch = client.submit({"instance": instance, "p": 2} for instance in (good, spoiled))
        ran = compactloc("results", batch.id, "--wait")
        assert ran.status == 1 and "1 optimal, 1 failed" in ran.out
        assert "Error" in compactloc("status", batch.jobs[1]).out
        assert compactloc("retry", batch.jobs[1]).status == 0
        assert client.wait(batch.id).counts.failed == 1
        stored_as(whole)
    assert json.loads(compactloc("retry", batch.id, "--json").out)["counts"]["failed"] == 0
    ran = compactloc("results", batch.id, "--wait", "--json")
    assert (ran.status, json.loads(ran.out)[1]["result"]["objective"]) == (0, 41)


def test_cancelling_keeps_the_best_so_far(compactloc, client, folder):
    hard.write_sources(folder)
    (folder / "hard.json").write_text(json.dumps([hard.FIELDS] * 2))
    batch = json.loads(compactloc("submit", "hard.json", "--json").out)
    wait_for(lambda: any(job.result and job.result.sites for job in client.jobs(batch["id"])))
    with pytest.raises(TimeoutError):
        client.wait(batch["id"], timeout=0)
    assert "results so far" in compactloc("results", batch["id"]).err
    placed = next(job.id for job in client.jobs(batch["id"]) if job.result and job.result.sites)
    job = json.loads(compactloc("cancel", placed, "--json").out)
    assert (job["state"], len(job["result"]["sites"])) == ("cancelled", 60)
    assert not client.batch(batch["id"]).finished
    assert "2 cancelled" in compactloc("cancel", batch["id"]).out


def test_batches_are_listed_and_deleted(compactloc, client, jobs, monkeypatch):
    monkeypatch.setattr(operations, "_PAGE_SIZE", 1)
    first, again, second = (
        compactloc("submit", jobs, "--idempotency-key", key).out.strip() for key in ("one", "one", "two")
    )
    assert first == again != second
    assert [batch["id"] for batch in json.loads(compactloc("status", "--json").out)][:2] == [second, first]
    client.wait(first)
    assert f"{first}  20" in compactloc("status").out
    assert compactloc("delete", second).out.startswith("Deleted 1 batch ")
    assert compactloc("status", second).status == compactloc("delete", "..").status == 2
    assert json.loads(compactloc("delete", "--older-than", "1h", "--json").out)["batches"] == 0
    for batch in client.batches():  # the pages still follow on when their last batch is gone
        if batch.id != first:
            client.delete(batch.id)
    assert client.delete_older_than(timedelta(0)).batches == 1
    assert "no batches" in compactloc("status").out


def test_a_missing_service_or_key_is_explained(compactloc, service, monkeypatch):
    monkeypatch.setenv("COMPACTLOC_API_KEY", "wrong")
    ran = compactloc("status")
    assert ran.status == 1 and "COMPACTLOC_API_KEY" in ran.err
    with (
        Client(f"127.0.0.1:{free_port()}", retry_seconds=0) as client,
        pytest.raises(ServiceError, match="compactloc up"),
    ):
        client.batch("any")


def test_the_client_gives_what_the_library_does(client):
    cost = np.array([[0, 1, 4, np.nan], [1, 0, 2, 3], [4, 2, 0, np.inf], [np.nan, 3, np.inf, 0]])
    groups = {"paris": "eu", "london": "uk", "frankfurt": "eu", "virginia": "uk"}
    routes, spots = pd.read_csv("routes.csv"), np.random.default_rng(0).random((6, 3))
    for sources, fields in [
        ({"cost": cost, "sites": np.array(list("abcd"))}, {"p": np.int64(3)}),
        ({"cost": "routes.csv#price", "groups": groups}, {"p": 2, "max_per_group": 1, "exclude": {"paris"}}),
        ({"cost": (routes, "price"), "delay": "routes.csv#rtt"}, {"p": 3, "max_diameter": 20}),
        ({"cost": pl.DataFrame({"town": list("abc"), "lat": [50, 51, 60], "lon": [0, 1, 9]})}, {"p": 2}),
        ({"cost": pd.DataFrame(cost), "groups": pd.Series(list("xxyy"))}, {"p": 2, "max_per_group": 1}),
        ({"cost": (nx.grid_2d_graph(3, 3), "hops")}, {"p": 3, "include": [(0, 0), (0, 2)]}),
        ({"cost": [[0, 5], [1, 0]], "metric": "manhattan", "number_from": 0}, {"p": 2}),
        ({"cost": spots, "metric": "cosine", "sites": range(10, 16)}, {"p": 3, "maximize": "minimum"}),
        ({"cost": pd.DataFrame(spots[:3]), "metric": "manhattan"}, {"p": 2}),
        ({"cost": routes[["from", "to", "rtt"]], "metric": "euclidean"}, {"p": 2}),
        ({"cost": np.float32([0.1, 0.2, 0.3])}, {"p": 2, "max_sum": np.float32(0.1)}),
        ({"cost": [[0, 3, None], [5, 0, 1], [None, 1, 0]]}, {"p": 2, "maximize": "sum"}),
    ]:
        batch = client.submit([{"instance": client.upload(**sources), **fields}])
        seen = []
        assert client.wait(batch.id, progress=seen.append) == seen[-1]
        [job] = client.jobs(batch.id)
        alone = library.solve(**sources, **fields)
        assert isinstance(job.result, library.Result)
        assert (job.result.status, job.result.sites, job.result.cost) == (
            alone.status,
            alone.sites,
            alone.cost,
        )


def test_a_frontier_in_a_job_file_reaches_the_terminal_and_the_client(compactloc, client, jobs):
    jobs.write_text("cost,delay,p,frontier\nroutes.csv#price,routes.csv#rtt,3,sum\n")
    out = compactloc("submit", jobs, "--wait").out
    assert "1.1  optimal     7     33  paris, london, frankfurt\n1.2  optimal     4    165" in out
    [job] = client.jobs(out.split()[1].rstrip(":"))
    alone = library.frontier("routes.csv#price", "routes.csv#rtt", p=3, budget="sum")
    assert [point.sites for point in job.frontier] == [point.sites for point in alone]
    assert "delay sum  cost sum" in compactloc("status", job.id).out


def test_the_client_names_a_wrong_job(client):
    instance = client.upload("routes.csv#price")
    with pytest.raises(InvalidJob) as refused:
        client.submit({"instance": instance, "p": 2, "max_sum": most} for most in (1, float("nan")))
    assert (refused.value.index, refused.value.field) == (1, "max_sum")


@contextmanager
def losing_answers(url):
    """A proxy that passes every request on, but of three answers drops one and turns one into a 502."""
    passed = []

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            answer = http.request(self.command, self.path, content=body, headers=dict(self.headers))
            passed.append(self.path)
            if len(passed) % 3 == 2:
                self.send_error(502)
            elif len(passed) % 3 == 0:
                self.send_response(answer.status_code)
                self.end_headers()
                self.wfile.write(answer.content)

        do_GET = do_POST = do_DELETE = relay

    with connect(url) as http, HTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", passed
        finally:
            server.shutdown()


def test_lost_answers_are_asked_for_again_and_queue_nothing_twice(client, service):
    before = len(list(client.batches()))
    with losing_answers(service.url) as (url, passed), Client(url) as unlucky:
        batch = unlucky.submit([{"instance": unlucky.upload("routes.csv#price"), "p": 2}])
        assert passed.count("/v1/batches") == 3
        assert len(list(client.batches())) == before + 1
        assert unlucky.wait(batch.id).counts.done == 1
        assert unlucky.delete(batch.id).batches == 1
    assert len(list(client.batches())) == before
