"""Requests that take their time: `?wait=`, and uploads that wait for their turn or stall."""

import asyncio
import json
import socket
import threading
from contextlib import ExitStack
from http.client import HTTPResponse

import httpx
import pytest

from compactloc.errors import InputError
from compactloc_api import body_limit
from compactloc_api.app import create_app
from compactloc_api.routes import instances
from compactloc_api.settings import ApiSettings
from tests.api.samples import KEY, TABLES, connect, refusal, submit, upload
from tests.servers import free_port, wait_for

# Far more than the API has threads or connections.
WAITERS = 150


def ask(stack, url, path):
    """Send a request now, and give a function that reads its status and answer."""
    address = httpx.URL(url)
    line = stack.enter_context(socket.create_connection((address.host, address.port), timeout=30))
    line.sendall(f"GET {path} HTTP/1.1\r\nHost: here\r\nAuthorization: Bearer {KEY}\r\n\r\n".encode())

    def answer():
        with HTTPResponse(line) as response:
            response.begin()
            return response.status, json.load(response)

    return answer


def test_many_wait_at_once_and_each_is_answered_when_its_own_work_ends(idle, keyed):
    batch, doomed = (submit(keyed, [{"instance": upload(keyed), "p": 2}] * 2) for _ in range(2))
    here, job = f"/v1/batches/{batch['id']}", f"/v1/jobs/{batch['jobs'][0]}"
    with ExitStack() as stack:
        for_batch = [ask(stack, idle.url, f"{here}?wait=60") for _ in range(WAITERS)]
        for_job = ask(stack, idle.url, f"{job}?wait=1e9")
        for_doomed = ask(stack, idle.url, f"/v1/batches/{doomed['id']}?wait=60")
        assert keyed.get(f"{here}?wait=0.2").json()["finished"] is False
        keyed.post(f"{job}/cancel")
        assert for_job()[1]["state"] == "cancelled"
        keyed.delete(f"/v1/batches/{doomed['id']}")
        assert for_doomed()[0] == 404
        keyed.post(f"{here}/cancel")
        assert [answer()[1]["counts"]["cancelled"] for answer in for_batch] == [2] * WAITERS
    for wait in ("-1", "nan", "inf", "soon"):
        assert refusal(keyed.get(f"{here}?wait={wait}"), 422)["field"] == "wait"


def test_a_server_deletes_what_it_is_not_to_keep_and_answers_those_who_wait_as_it_stops(idle, keyed):
    jobs = [{"instance": upload(keyed), "p": 2}]
    here, ended = (f"/v1/batches/{submit(keyed, jobs)['id']}" for _ in range(2))
    url = f"http://127.0.0.1:{(port := free_port())}"
    api = idle.run("serve", "--port", port, env={"COMPACTLOC_KEEP": "0.1s"})
    api.wait_until_up(f"{url}/healthz")
    with ExitStack() as stack, connect(url, KEY) as http:
        answer = ask(stack, url, f"{here}?wait=60")
        http.post(f"{ended}/cancel")
        wait_for(lambda: http.get(ended).status_code == 404)
        assert api.stop() == 0
        status, batch = answer()
    assert (status, batch["finished"]) == (200, False)
    assert "COMPACTLOC_KEEP deleted batch" in api.log.read_text()


@pytest.mark.parametrize("keep", ["30", "0d", "-1d", "a month"])
def test_a_doubtful_age_to_keep_is_refused_at_the_start(keep):
    with pytest.raises(InputError, match="COMPACTLOC_KEEP"):
        create_app(
            ApiSettings(keep=keep, database_url="sqlite:///unused.db", broker_url="redis://127.0.0.1:1")
        )


@pytest.fixture
def in_process(tmp_path):
    """Runs a coroutine with a client of an application in this process, whose parts a test can watch."""
    app = create_app(ApiSettings(database_url=f"sqlite:///{tmp_path}/a.db", broker_url="redis://127.0.0.1:1"))

    async def run(test):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost") as http:
            await test(http)

    with app.state.store as store:
        store.migrate()
        yield lambda test: asyncio.run(run(test))


def test_two_json_uploads_are_parsed_at_a_time_and_the_rest_hold_nothing_up(in_process, monkeypatch):
    parse, parsing, go_on = instances.json_object, [], threading.Event()

    def held(body):
        parsing.append(body)
        go_on.wait(60)
        return parse(body)

    async def test(http):
        uploads = asyncio.gather(*(http.post("/v1/instances", json=TABLES) for _ in range(50)))
        while len(parsing) < 2:
            await asyncio.sleep(0.01)
        for _ in range(10):
            refusal(await http.post("/v1/batches", json={"jobs": []}), 422)
        at_once = len(parsing)
        go_on.set()
        assert ({answer.status_code for answer in await uploads}, at_once) == ({201}, 2)

    monkeypatch.setattr(instances, "json_object", held)
    in_process(test)


@pytest.mark.parametrize("media", ["application/json", "multipart/form-data; boundary=b"])
def test_a_stalled_upload_times_out(in_process, monkeypatch, media):
    async def stalling():
        yield b"--b\r\n"
        await asyncio.Event().wait()

    async def test(http):
        answer = await http.post("/v1/instances", content=stalling(), headers={"Content-Type": media})
        assert "stalled" in refusal(answer, 408)["detail"] and answer.headers["connection"] == "close"

    monkeypatch.setattr(body_limit, "STALL_SECONDS", 0.05)
    in_process(test)
