"""Requests that must be refused, with a reason and with nothing queued, by a service that has keys."""

import asyncio
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from compactloc_api import access, keyring
from tests.api.samples import KEY, OTHER_KEY, TABLES, connect, refusal, submit, upload
from tests.servers import wait_for

JSON = {"Content-Type": "application/json"}
MATRIX = ("m.csv", b"0,1\n1,0\n")


@pytest.fixture
def stranger(idle):
    with connect(idle.url) as client:
        yield client


def batch_count(http):
    return len(http.get("/v1/batches?limit=1000").json()["items"])


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"p": 5}, "p", "only 4 sites"),
        ({"p": None}, "p", "required"),
        ({"p": True}, "p", "whole number"),
        ({"p": [2, 3]}, "p", "whole number"),
        ({"p": 10**30}, "p", "whole number"),
        ({"max_sum": float("nan")}, "max_sum", "finite"),
        ({"time_limit": float("inf")}, "time_limit", "finite"),
        ({"max_sum": 1, "max_mean": 1}, "max_mean", "one budget"),
        ({"max_diamter": 1}, "max_diamter", "did you mean 'max_diameter'"),
        ({"cost": "prices.csv"}, "cost", "in the upload"),
        ({"groups": "racks.csv#rack"}, "groups", "in the upload"),
        ({"instance": "0" * 32}, "instance", "no instance"),
        ({"instance": "a\0b"}, "instance", "no instance"),
        ({"instance": 7}, "instance", "required"),
        ({"include": ["B"]}, "include", "did you mean 'b'"),
        ({"exclude": ["\0"]}, "exclude", "no site"),
        ({"include": ["a"], "method": "paper"}, "include", "cannot honour"),
        ({"max_per_group": 1}, "max_per_group", "needs groups"),
        ({"symmetrize": "median"}, "symmetrize", "max, mean or min"),
        ({"symmetrize": []}, "symmetrize", "max, mean or min"),
        ({"name": "a\0b"}, "name", "not a printable"),
        ({"name": "x" * 1001}, "name", "at most 1,000"),
        ({"name": {}}, "name", "text"),
        ({"priority": []}, "priority", "high, normal or low"),
        ({"units_per_task": 0}, "units_per_task", "from 1 up"),
        ({"units_per_task": "1"}, "units_per_task", "from 1 up"),
    ],
)
def test_one_bad_job_refuses_the_batch(keyed, change, field, cause):
    good = {"instance": upload(keyed), "p": 2}
    before = batch_count(keyed)
    body = json.dumps({"jobs": [good, good | change, good]})
    problem = refusal(keyed.post("/v1/batches", content=body, headers=JSON), 422)
    assert (problem["index"], problem["field"]) == (1, field)
    assert cause in problem["detail"]
    assert batch_count(keyed) == before


@pytest.mark.parametrize("route", ["/v1/instances", "/v1/batches"])
@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"", 400),
        (b'{"jobs": [', 400),
        (b'{"name": "\xff"}', 400),
        (b'{"name": "\\ud800"}', 400),
        (b"[" * 100_000 + b"]" * 100_000, 400),
        (b'{"p": ' + b"9" * 10_000 + b"}", 400),
        (b"[]", 422),
        (b"{}", 422),
        (b'{"jobs": []}', 422),
        (b'{"jobs": [null]}', 422),
        (b'{"jobs": {"a": 1}}', 422),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_malformed_body_is_refused(keyed, route, body, status):
    refusal(keyed.post(route, content=body, headers=JSON), status)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"cost": [[0, 1], [1]]}, "cost"),
        ({"cost": []}, "cost"),
        ({"cost": [[0, -1], [-1, 0]]}, "cost"),
        ({"cost": [[0, float("nan")], [1, 0]]}, "cost"),
        ({"cost": [[0, "1"], [1, 0]]}, "cost"),
        ({"cost": [[0, True], [1, 0]]}, "cost"),
        ({"cost": [[0, 10**400], [1, 0]]}, "cost"),
        ({"delay": [[0]]}, "delay"),
        ({"sites": ["a", "a"]}, "sites"),
        ({"sites": ["a", "\0"]}, "sites"),
        ({"sites": ["a", "b", "c"]}, "sites"),
        ({"groups": ["x"]}, "groups"),
        ({"symmetrize": "most"}, "symmetrize"),
        ({"dellay": []}, "dellay"),
        ({"attributes": "sites.csv"}, "attributes"),
    ],
)
def test_bad_tables_are_refused(keyed, change, field):
    body = json.dumps({"sites": ["a", "b"], "cost": [[0, 1], [1, 0]]} | change)
    assert refusal(keyed.post("/v1/instances", content=body, headers=JSON), 422)["field"] == field


@pytest.mark.parametrize(
    ("files", "fields", "field"),
    [
        ({"cost": ("m.csv", b"0,-1\n-1,0\n")}, {}, "cost"),
        ({"cost": MATRIX, "delay": ("empty.csv", b"")}, {}, "delay"),
        ({"attributes": MATRIX}, {}, "cost"),
        ({"cost": MATRIX}, {"cost_kind": "table"}, "cost_kind"),
        ({"cost": MATRIX}, {"groups_column": "rack"}, "groups"),
        ({"cost": MATRIX}, {"symmetrize": "\0"}, "symmetrize"),
        ({"cost": MATRIX, "costs": MATRIX}, {}, "costs"),
        ([("cost", MATRIX), ("cost", MATRIX)], {}, "cost"),
    ],
)
def test_bad_forms_are_refused(keyed, files, fields, field):
    assert refusal(keyed.post("/v1/instances", files=files, data=fields), 422)["field"] == field


@pytest.mark.parametrize("name", ["a\0", "\ud800"], ids=ascii)
def test_a_file_cannot_bring_in_a_name_that_is_not_text(keyed, name):
    refusal(keyed.post("/v1/instances", files={"cost": ("m.json", json.dumps({name: {"b": 1}}))}), 422)


def test_the_service_opens_no_path_that_a_client_names(keyed, tmp_path):
    path = tmp_path / "m.csv"
    path.write_bytes(MATRIX[1])
    for role in ("cost", "delay", "groups"):
        as_json = keyed.post("/v1/instances", json={"cost": [[0, 1], [1, 0]], role: str(path)})
        as_form = keyed.post("/v1/instances", files={"cost": MATRIX, role: (None, str(path))})
        assert refusal(as_json, 422)["field"] == refusal(as_form, 422)["field"] == role
    refusal(keyed.post("/v1/instances", files={"cost": (str(path), b"")}), 422)


def test_limits_are_named_and_apply_while_a_body_is_read(keyed):
    for body in (b" " * 600_000, iter([b" " * 60_000] * 10)):  # with its length declared, and without
        problem = refusal(keyed.post("/v1/instances", content=body, headers=JSON), 413)
        assert "COMPACTLOC_MAX_UPLOAD_BYTES" in problem["detail"]
    refusal(keyed.post("/v1/instances", files={"cost": ("m.csv", b" " * 600_000)}), 413)
    for tables in ({"cost": [[0] * 10_001]}, {"cost": [], "sites": list(map(str, range(10_001)))}):
        assert (
            "COMPACTLOC_MAX_MATRIX_SITES" in refusal(keyed.post("/v1/instances", json=tables), 422)["detail"]
        )
    job = {"instance": upload(keyed), "p": 2}
    problem = refusal(keyed.post("/v1/batches", json={"jobs": [job] * 51}), 422)
    assert "COMPACTLOC_MAX_BATCH_JOBS" in problem["detail"]
    assert len(submit(keyed, [job | {"name": '"instance":'}] * 50)["jobs"]) == 50


def test_wrong_addresses_are_refused(keyed):
    batch = submit(keyed, [{"instance": upload(keyed), "p": 2}])["id"]
    for path in ("jobs/%00", "batches/%00/jobs", "batches/none/results.csv", "instances/%ff", "nothing"):
        refusal(keyed.get(f"/v1/{path}"), 404)
    for query in ("limit=0", "limit=1001", "cursor=-1", "cursor=%00", f"cursor={'9' * 30}"):
        assert refusal(keyed.get(f"/v1/batches/{batch}/jobs?{query}"), 422)["field"] == query.split("=")[0]
    for age in ("nan", "inf", "-1", "1e300", "30d"):
        assert refusal(keyed.delete(f"/v1/batches?older_than={age}"), 422)["field"] == "older_than"
    refusal(keyed.put("/v1/batches"), 405)
    refusal(keyed.post("/v1/batches", content="{}", headers={"Content-Type": "text/plain"}), 415)


def test_one_idempotency_key_makes_one_batch(keyed):
    jobs = [{"instance": upload(keyed), "p": 2}] * 50
    before = batch_count(keyed)

    def send(jobs):
        return keyed.post("/v1/batches", json={"jobs": jobs}, headers={"Idempotency-Key": "once"})

    refusal(send([{"p": 2}]), 422)  # a refusal does not use the key up
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(send, [jobs] * 8))
    answers.append(send([dict(reversed(job.items())) for job in jobs]))
    assert {answer.status_code for answer in answers} == {202}
    assert len({tuple(answer.json()["jobs"]) for answer in answers}) == 1
    assert refusal(send(jobs[1:]), 409)["field"] == "Idempotency-Key"
    assert batch_count(keyed) == before + 1


def test_keys_guard_all_but_the_health_routes(keyed, stranger):
    document = keyed.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path, methods in document.items() for method in methods]
    routes += [("get", path) for path in ("/", "/docs", "/openapi.json", "/jobs/1", "/healthz/")]
    opened = {path for method, path in routes if stranger.request(method, path).status_code != 401}
    assert opened == {"/healthz", "/readyz"}
    for offered in (
        "Bearer",
        "Bearer x",
        f"Basic {KEY}",
        f"Bearer {KEY}x",
        f"Bearer {KEY[:-1]}",
        b"Bearer \xe9",
    ):
        response = stranger.get("/v1/batches", headers={"Authorization": offered})
        assert refusal(response, 401) and response.headers["www-authenticate"] == "Bearer"
    for key in (KEY, OTHER_KEY):
        headers = {"Authorization": f"bearer {key}", "Host": "placements.example"}
        assert stranger.get("/v1/batches", headers=headers).status_code == 200


def session(key):
    cookie = asyncio.run(keyring.Keyring([key], None).new_session(key))
    return {"Cookie": f"{access.SESSION_COOKIE}={cookie}"}


def test_a_session_opens_the_service_to_its_own_pages(stranger, idle, monkeypatch):
    browser = stranger.get("/jobs/1?a=b", headers={"Accept": "text/html"})
    assert browser.headers["location"] == "/sign-in?next=%2Fjobs%2F1%3Fa%3Db"
    own = session(KEY) | {"Origin": idle.url}
    assert stranger.post("/v1/instances", json=TABLES, headers=own).status_code == 201
    refusal(stranger.post("/v1/instances", json=TABLES, headers=own | {"Origin": "http://a.example"}), 403)
    refusal(stranger.get("/v1/batches", headers=session("a-withdrawn-key")), 401)
    with monkeypatch.context() as patch:
        patch.setattr(keyring, "SESSION_SECONDS", -5)
        ended = session(KEY)
    refusal(stranger.get("/v1/batches", headers=ended), 401)
    prolonged = f"{access.SESSION_COOKIE}={int(time.time()) + 999}.{ended['Cookie'].partition('.')[2]}"
    refusal(stranger.get("/v1/batches", headers={"Cookie": prolonged}), 401)


def test_schemathesis_finds_no_fault(idle, keyed, tmp_path):
    instance = upload(keyed)
    batch, spare = (submit(keyed, [{"instance": instance, "p": 2}]) for _ in range(2))
    known = {"SPARE_BATCH": spare["id"], "INSTANCE": instance, "BATCH": batch["id"], "JOB": batch["jobs"][0]}
    settings = Path(__file__).with_name("schemathesis.toml")
    command = [sys.executable, "-m", "schemathesis.cli", "--config-file", settings, "run"]
    command += [f"{idle.url}/openapi.json", "--header", f"Authorization: Bearer {KEY}"]
    done = subprocess.run(command, cwd=tmp_path, env=idle.environment | known, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert "Traceback" not in idle.logs()
    assert keyed.get(f"/v1/batches/{batch['id']}").json()["counts"]["cancelled"] == 1


def test_outages_show_in_readyz_and_no_secret_in_the_log(idle, keyed, stranger):
    job = {"instance": upload(keyed), "p": 2}
    idle.broker.kill()
    assert "broker" in refusal(stranger.get("/readyz"), 503)["detail"]
    submit(keyed, [job])
    idle.postgres.kill()
    assert refusal(stranger.get("/readyz"), 503)["detail"] == "the database does not answer"
    refusal(keyed.post("/v1/batches", json={"jobs": [job]}), 503)
    assert stranger.get("/healthz").status_code == 200
    idle.postgres.start()
    idle.broker.start()
    wait_for(lambda: stranger.get("/readyz").status_code == 200)
    passwords = [url.rpartition("@")[0].rpartition(":")[2] for url in (idle.database_url, idle.broker.url)]
    assert "Listening" in idle.logs()
    assert [secret for secret in (KEY, *passwords) if secret in idle.logs()] == []
