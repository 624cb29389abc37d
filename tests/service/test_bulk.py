"""Many jobs, long jobs and bad jobs on one service: none holds up or harms another."""

import json
import time
from dataclasses import replace

import pytest
from sqlalchemy import select

from compactloc.model.instance import Shape
from compactloc.model.problem import Problem
from compactloc_db import NewJob, models
from compactloc_db.leases import MOST_ATTEMPTS
from compactloc_worker.app import LANES, lane_key
from compactloc_worker.broker import Lane
from tests.db.steps import rows
from tests.servers import Deployment, wait_for
from tests.service.ailments.sitecustomize import SPINS
from tests.service.harm import AILING, busy_processes, kill_among, open_slices
from tests.service.workload import (
    ENDLESS,
    HARD,
    PROBES,
    SMALL,
    VERTICES,
    Case,
    faults_in,
    finished,
    regions,
    submit,
)

LEASE_SECONDS = 3
# It computes until it is cancelled, and never pauses.
GREEDY = Case(SMALL.instance, replace(SMALL.problem, time_limit=SPINS), units_per_task=1)


@pytest.fixture(scope="module")
def deployment(postgres, valkey):
    env = AILING | {"COMPACTLOC_LEASE_SECONDS": str(LEASE_SECONDS)}
    with Deployment(postgres.new_database(), valkey.url, env=env) as deployment:
        yield deployment


def done(store, batch):
    return store.batches.get(batch.id).counts["done"]


def test_nothing_is_left_in_sql_or_on_the_broker(store, valkey):
    cases = [SMALL] * 40 + [PROBES]
    assert faults_in(store, submit(store, *cases), *cases) == []
    assert rows(store, models.Round) == rows(store, models.Slice) == 0
    with valkey.client() as client:
        wait_for(
            lambda: all(
                key.startswith(b"_kombu.binding") or key == b"unacked_mutex" for key in client.scan_iter()
            ),
            30,
        )


def test_a_small_job_overtakes_a_large_batch_that_stays_off_the_broker(store, valkey):
    large = submit(store, *[SMALL] * 30_000)
    wait_for(lambda: done(store, large) >= 20)
    assert faults_in(store, submit(store, PROBES), PROBES) == []
    with valkey.client() as client:
        assert sum(client.llen(lane_key(lane)) for lane in LANES) < 300
    counts = store.batches.cancel(large.id).counts
    assert counts["cancelled"] > 15_000 and counts["cancelled"] + counts["done"] == 30_000


def test_higher_priorities_run_first(store, valkey):
    blockers = submit(store, GREEDY, GREEDY)
    wait_for(lambda: len(busy_processes(store)) == 2)
    priorities = ["low", "normal", "high"]
    batch = store.batches.submit([VERTICES.job(store, priority=priority) for priority in priorities])
    with valkey.client() as client:
        wait_for(lambda: all(client.llen(lane_key(Lane.FIRST.of(priority))) for priority in range(3)))
    store.jobs.cancel(blockers.job_ids[0])  # which frees one process
    low, normal, high = finished(store, batch)
    assert high.finished_at <= normal.started_at <= normal.finished_at <= low.started_at


def test_slices_that_outlast_their_time_let_others_by_and_keep_what_they_did(store):
    long = submit(store, ENDLESS, ENDLESS)
    wait_for(lambda: len(busy_processes(store)) == 2)
    assert faults_in(store, submit(store, SMALL), SMALL) == []
    with store.read() as connection:
        bookmarks = select(models.Slice.bookmark).where(models.Slice.bookmark.is_not(None))
        first = set(connection.scalars(bookmarks))
        later = wait_for(lambda: set(connection.scalars(bookmarks)) - first)
    assert first and all(json.loads(bookmark)["start"] for bookmark in first | later)
    assert store.batches.get(long.id).counts["running"] == 2


def test_a_hard_job_shows_its_best_lets_others_by_and_keeps_its_best_when_cancelled(store):
    (id,) = submit(store, HARD).job_ids
    wait_for(lambda: (job := store.jobs.get(id)).result and job.result["sites"] and job.tasks)
    assert faults_in(store, submit(store, SMALL, PROBES), SMALL, PROBES) == []
    before = store.jobs.get(id)
    after = store.jobs.cancel(id)
    assert (before.state, after.state, after.result["status"]) == ("running", "cancelled", "feasible")
    assert after.result["objective"] <= before.result["objective"]
    objectives = [objective for _, objective, _ in store.jobs.history(id) if objective is not None]
    assert objectives == sorted(objectives, reverse=True) and objectives[-1] == after.result["objective"]


def test_a_frontier_shows_its_points_as_they_come_through_a_fault_and_keeps_them(deployment, store):
    (id,) = submit(store, Case(regions(200), Problem(14, frontier="sum"))).job_ids

    def points():
        return (store.jobs.get(id).result or {}).get("frontier", [])

    early = wait_for(points)
    wait_for(lambda: kill_among(deployment.workers[0].children(), busy_processes(store, id)), pause=0.01)
    later = wait_for(lambda: len(found := points()) > len(early) + 2 and found)
    job = store.jobs.cancel(id)
    assert job.state == "cancelled" and len(job.result["frontier"]) >= len(later)
    assert job.result["objective"] == min(point["objective"] for point in job.result["frontier"])


def test_a_slice_may_outlast_its_lease_and_a_copy_of_it_is_dropped(deployment, store, valkey):
    (id,) = submit(store, GREEDY).job_ids
    holder = wait_for(lambda: busy_processes(store, id))
    with valkey.client() as client:
        for held in client.hvals("unacked"):
            client.lpush(lane_key(0), json.dumps(json.loads(held)[0]))
    time.sleep(LEASE_SECONDS + 1.5)
    assert open_slices(store) == [1]
    assert busy_processes(store, id) == holder


def test_a_task_that_always_kills_its_process_fails_only_its_own_job(deployment, store):
    batch, killed = submit(store, PROBES, GREEDY, VERTICES), set()
    poison = batch.job_ids[1]

    def kill_whoever_runs_it():
        if kill_among(deployment.workers[0].children(), pids := set(busy_processes(store, poison)) - killed):
            killed.update(pids)
        return store.jobs.get(poison).state == "failed"

    wait_for(kill_whoever_runs_it)
    first, failed, last = finished(store, batch)
    assert (PROBES.fault_in(first), VERTICES.fault_in(last)) == (None, None)
    assert f"Recovered job {poison} of owner _admin: round 1 stalled" in deployment.logs()
    assert len(killed) == MOST_ATTEMPTS and "worker process 4 times" in failed.error
    store.batches.retry(batch.id)
    wait_for(lambda: store.jobs.get(poison).state == "running")


def test_a_damaged_instance_fails_only_its_own_job(store):
    store.instances.put("damaged", b"not an archive", Shape(20, False), {})
    damaged, sound = finished(
        store, store.batches.submit([NewJob("damaged", SMALL.problem), SMALL.job(store)])
    )
    assert (damaged.state, bool(damaged.error), SMALL.fault_in(sound)) == ("failed", True, None)


def test_an_error_of_the_job_itself_fails_it_at_once(deployment, store):
    wrong = replace(SMALL, problem=replace(SMALL.problem, include=("nowhere",)))
    for job in finished(store, submit(store, wrong, replace(wrong, units_per_task=1))):
        assert job.state == "failed" and "no site is named 'nowhere'" in job.error
        assert deployment.logs().count(f"Job {job.id} failed") == 1


def test_sigterm_lets_running_tasks_finish(deployment, store):
    (id,) = submit(store, HARD).job_ids
    wait_for(lambda: busy_processes(store, id))
    assert deployment.workers[0].stop() == 0
    assert open_slices(store) == []
    assert store.jobs.get(id).tasks > 0
    assert store.figures().workers == 0
    deployment.workers[0].start()
