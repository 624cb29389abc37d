"""What runs on the real broker, as Flower sees it, and who may see Flower."""

import re
from collections import Counter
from dataclasses import replace

import httpx
import pytest
from kombu.exceptions import ContentDisallowed
from kombu.serialization import loads, prepare_accept_content

from compactloc.errors import InputError
from compactloc.model.instance import Shape
from compactloc.rounds.rounds import MOST_SLICES
from compactloc_worker.app import App
from compactloc_worker.packing import check_packing
from compactloc_worker.roles import run_flower
from compactloc_worker.settings import Settings
from tests.servers import Deployment, free_port, wait_for
from tests.service.workload import PAIRS, PROBES, SMALL, VERTICES, faults_in, finished, submit, undisturbed


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, valkey):
    with Deployment(f"sqlite:///{tmp_path_factory.mktemp('tasks')}/jobs.db", valkey.url) as deployment:
        yield deployment


def start_flower(deployment, **env):
    port = free_port()
    deployment.run("flower", "--port", port, env=env).wait_until_up(f"http://127.0.0.1:{port}/healthcheck")
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60)


@pytest.fixture(scope="module")
def flower(deployment):
    with start_flower(deployment) as flower:
        wait_for(lambda: flower.get("/api/workers?status=1").json(), what="Flower to hear of the worker")
        yield flower


def tasks_in(flower, job):
    """A job's tasks by name, once Flower has seen its last reduce and every task succeed."""

    def seen():
        tasks = [task for id, task in flower.get("/api/tasks").json().items() if id.startswith(f"{job.id}.")]
        names = Counter(task["name"] for task in tasks if task["state"] == "SUCCESS")
        whole = names["reduce"] and names.total() == len(tasks) >= job.tasks + names["reduce"]
        return whole and max(tasks, key=lambda task: task["received"])["name"] == "reduce" and names

    return wait_for(seen, pause=0.2)


def test_there_is_one_task_a_vertex_a_pair_and_a_probe(store, flower):
    rounds = undisturbed(PROBES)[1]
    probes, pairs = sum(tasks for _, tasks in rounds), 24 * 23 // 2
    assert len(rounds) > 1 and MOST_SLICES < pairs <= 2 * MOST_SLICES
    jobs = finished(store, submit(store, VERTICES, PAIRS, PROBES))
    assert [job.tasks for job in jobs] == [30, pairs, probes]
    assert [tasks_in(flower, job) for job in jobs] == [
        {"vertex": 30, "reduce": 1},
        {"tree_pair": pairs, "reduce": 1},
        {"probe": probes, "reduce": len(rounds)},
    ]
    assert 'task="tree_pair",type="task-succeeded"' in flower.get("/metrics").text


def test_quick_jobs_share_a_task_that_says_what_it_did(store, flower):
    batch = submit(store, *[SMALL] * 200)
    assert {job.tasks for job in finished(store, batch)} == {1}

    def packs():
        tasks = [task for id, task in flower.get("/api/tasks").json().items() if id.startswith(batch.id)]
        done = [int(count) for task in tasks for count in re.findall(r"(\d+) done", task["result"] or "")]
        return sum(done) == 200 and tasks

    tasks = wait_for(packs, pause=0.2)
    assert {task["name"] for task in tasks} == {"pack"} and len(tasks) < 100


@pytest.mark.parametrize("case", [VERTICES, PAIRS, PROBES], ids=["vertex", "tree_pair", "probe"])
def test_any_packing_gives_the_same_sites(store, case):
    packings = [replace(case, units_per_task=units) for units in (None, 2 if case is PROBES else 7, 10**12)]
    batch = submit(store, *packings)
    assert faults_in(store, batch, *packings) == []
    assert [job.result["sites"] for job in finished(store, batch)] == [undisturbed(case)[0].sites] * 3


def test_an_absurd_number_of_tasks_is_refused_with_a_way_out():
    huge, settings = Shape(100_000, tree=True), Settings()
    with pytest.raises(InputError, match=r"4,999,950,000 tree_pair tasks.*at least 5000$"):
        check_packing(huge, PAIRS.problem, 1, settings)
    check_packing(huge, PAIRS.problem, 5000, settings)


def test_messages_are_json_only(valkey):
    accepted = prepare_accept_content(App(Settings(broker_url=valkey.url)).conf.accept_content)
    with pytest.raises(ContentDisallowed):
        loads(b"", "application/x-python-serialize", "binary", accept=accepted)


def test_flower_without_a_login_serves_only_this_machine_s_own_pages(flower, valkey):
    assert flower.get("/").status_code == 200
    assert flower.get("/api/tasks", headers={"Host": "elsewhere.example"}).status_code == 403
    assert flower.get("/api/tasks", headers={"Origin": "http://elsewhere.example"}).status_code == 403
    assert flower.post("/api/task/revoke/x").status_code == 403
    password = httpx.URL(valkey.url).password
    for page in ("/broker", "/api/workers?refresh=1"):
        assert password not in flower.get(page).raise_for_status().text


def test_flower_s_login_guards_its_metrics_too(deployment):
    with start_flower(deployment, COMPACTLOC_FLOWER_AUTH="me:right") as flower:
        for page in ("/", "/metrics", "/api/tasks"):
            answers = [flower.get(page, auth=login) for login in (None, ("me", "wrong"), ("me", "right"))]
            assert [answer.status_code for answer in answers] == [401, 401, 200]


def test_flower_will_not_be_reachable_without_a_login(valkey):
    with pytest.raises(InputError, match="COMPACTLOC_FLOWER_AUTH"):
        run_flower(Settings(broker_url=valkey.url, flower_auth=None), "0.0.0.0", free_port())
