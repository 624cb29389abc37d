"""Named keys from the command line, and the client against a service that has neither owners nor `?wait=`."""

import json
from types import SimpleNamespace

import pytest

from compactloc_cli.client import Client, operations
from compactloc_cli.embedded.folder import DataFolder
from tests.api.samples import connect, refusal
from tests.servers import Deployment, Valkey


def test_keys_work_at_once_on_a_running_service_which_then_stays_closed(compactloc, folder, monkeypatch):
    data = folder / ".compactloc"
    data.mkdir()
    with (
        Valkey() as broker,
        Deployment(DataFolder(data).database_url, broker.url, workers=0) as service,
        connect(service.url) as stranger,
    ):
        monkeypatch.setenv("COMPACTLOC_URL", service.url)
        (folder / "jobs.csv").write_text("cost,p\nroutes.csv#price,2\n")
        earlier = compactloc("submit", "jobs.csv", "--name", "earlier").out.strip()
        alice = compactloc("keys", "add", "alice", "--data-dir", data).out
        vera = compactloc("keys", "add", "vera", "--role", "viewer").out
        assert len(alice.split()) == 1
        refusal(stranger.get("/v1/batches"), 401)

        monkeypatch.setenv("COMPACTLOC_API_KEY", alice)
        own = compactloc("submit", "jobs.csv").out.strip()
        assert compactloc("cancel", earlier).status == 2
        assert compactloc("cancel", own).status == 0
        monkeypatch.setenv("COMPACTLOC_API_KEY", vera)
        assert "can change nothing" in compactloc("delete", own).err
        assert "alice" in compactloc("status").out
        for filters, wanted in {
            "--owner alice": [own],
            "--finished": [own],
            "--unfinished": [earlier],
            "--name EARL": [earlier],
        }.items():
            listed = json.loads(compactloc("status", "--json", *filters.split()).out)
            assert [batch["id"] for batch in listed] == wanted
        assert compactloc("status", own, "--finished").status == 2

        assert "revoke it first" in compactloc("keys", "add", "alice").err
        assert "vera   viewer" in compactloc("keys", "list").out
        assert [compactloc("keys", "revoke", name).status for name in ("alice", "vera", "vera")] == [0, 0, 2]
        assert json.loads(compactloc("keys", "list", "--json").out) == []
        assert "needs a valid API key" in compactloc("status").err
        refusal(stranger.get("/v1/batches"), 401)


def test_only_adding_a_key_starts_a_database(compactloc, folder):
    ran = compactloc("keys", "list", "--data-dir", "new")
    assert ran.status == 2 and "holds no database" in ran.err and not (folder / "new").exists()
    assert "new database" in compactloc("keys", "add", "alice", "--data-dir", "new").err
    assert (folder / "new").stat().st_mode & 0o077 == 0
    assert "alice" in compactloc("keys", "list", "--data-dir", "new").out


def batch(name, finished):
    counts = dict.fromkeys(("queued", "running", "done", "failed", "cancelled"), 0)
    times = {"created_at": "2026-01-01T00:00:00Z", "finished_at": None}
    return {"id": name, "name": name, "total": 0, "counts": counts, "finished": finished} | times


@pytest.mark.parametrize("holds", [True, False], ids=["current", "older"])
def test_the_client_waits_in_the_service_or_else_polls_it(monkeypatch, holds):
    now, asked = [0.0], []

    def pass_time(seconds):
        now[0] += seconds

    def send(method, path, params):
        asked.append(float(params["wait"]))
        pass_time(min(asked[-1], 100 - now[0]) if holds else 0.001)
        return batch("b", now[0] >= 100)

    monkeypatch.setattr(operations, "time", SimpleNamespace(monotonic=lambda: now[0], sleep=pass_time))
    with Client("127.0.0.1:1") as client:
        monkeypatch.setattr(client._connection, "send", send)
        with pytest.raises(TimeoutError):
            client.wait("b", timeout=10)
        assert 10 <= now[0] < 10.6
        assert client.wait("b").finished
    assert (asked == [0, 10, 0, 30, 30, 30]) if holds else (200 < len(asked) < 250)


def test_the_client_filters_for_a_service_that_ignores_filters(monkeypatch):
    page = {"items": [batch("Night", True), batch("day", True), batch("nightly", False)], "next": None}
    with Client("127.0.0.1:1") as client:
        monkeypatch.setattr(client._connection, "send", lambda *_, **__: page)
        assert [one.id for one in client.batches(name="night", finished=True)] == ["Night"]
        assert (len(list(client.batches())), list(client.batches(owner="alice"))) == (3, [])
