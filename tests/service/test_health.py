"""One of two workers is sick, or jobs do harm, or come from a later release: no sound job fails."""

import io
import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import update

from compactloc.model.storage import FORMAT_VERSION, dump_instance
from compactloc_db import models
from compactloc_db.chords import ROUND_VERSION
from compactloc_db.roster import Roster
from tests.servers import Deployment, wait_for
from tests.service.ailments.sitecustomize import KILLS, RAISES
from tests.service.chaos import Chaos
from tests.service.harm import AILING, LaterProblem, ailment, open_slices, rewrite_problems, schema_version
from tests.service.ledger import Ledger
from tests.service.stalls import Stalls
from tests.service.workload import HARD, PROBES, SMALL, faults_in, finished, submit

SOUND = (*[SMALL] * 100, PROBES)


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, valkey):
    url, env = f"sqlite:///{tmp_path_factory.mktemp('health')}/jobs.db", {"COMPACTLOC_LEASE_SECONDS": "3"}
    with Deployment(url, valkey.url, workers=2, concurrency=1, env=AILING | env) as deployment:
        yield deployment


@pytest.fixture(autouse=True)
def roster(store):
    """The roster, once both workers take work."""
    roster = Roster(store.database)
    wait_for(lambda: roster.count() == 2)
    return roster


def marked(time_limit):
    return replace(SMALL, problem=replace(SMALL.problem, time_limit=time_limit))


def work_until(store, condition):
    """Run sound batches, every job of which must get its answer, until the condition holds."""
    wait_for(lambda: faults_in(store, submit(store, *SOUND), *SOUND) or condition())
    assert store.figures().counts["failed"] == 0


def logged(roles, text):
    return all(text in role.log.read_text() for role in roles)


@pytest.mark.parametrize(("what", "said"), [("fails", "stood down"), ("dies", "checks itself")])
def test_a_sick_worker_stands_down_says_why_and_comes_back(deployment, store, roster, what, said):
    with ailment(deployment, deployment.workers[0], what):
        work_until(store, lambda: any(said in trouble for trouble in roster.troubles()))
        assert faults_in(store, submit(store, *SOUND), *SOUND) == []
        assert roster.count() == 1
    wait_for(lambda: roster.count() == 2)


def test_when_every_worker_is_sick_jobs_wait(deployment, store, roster):
    first, second = deployment.workers
    with ailment(deployment, first, "fails"), ailment(deployment, second, "fails"):
        batch = submit(store, PROBES, *SOUND)
        wait_for(lambda: roster.count() == 0)
        assert logged(deployment.workers, "known to be sound: EOFError: a made-up damaged file")
    assert faults_in(store, batch, PROBES, *SOUND) == []


def test_workers_and_dispatchers_wait_while_the_tables_are_a_later_release_s(deployment, store, roster):
    batch = submit(store, *SOUND)
    with schema_version(store, "9999"):
        wait_for(lambda: roster.count() == 0)
        wait_for(lambda: logged([*deployment.workers, *deployment.apis], "migrated by a later release"))
    assert faults_in(store, batch, *SOUND) == []


def later_instance(store):
    with np.load(io.BytesIO(dump_instance(SMALL.instance)[1])) as arrays:
        header = json.loads(arrays["header"].tobytes()) | {"version": FORMAT_VERSION + 1}
    np.savez(archive := io.BytesIO(), header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    return store.instances.put("later", archive.getvalue(), SMALL.instance.shape, {}).id


def test_jobs_of_a_later_release_wait_and_hold_up_no_others(deployment, store):
    sound = SMALL.job(store)
    new_field, new_format = (
        replace(sound, problem=LaterProblem(4)),
        replace(sound, instance_id=later_instance(store)),
    )
    batch = store.batches.submit([*[new_field] * 40, new_format, *[sound] * 40])
    wait_for(lambda: store.batches.get(batch.id).counts["done"] >= 40)
    wait_for(
        lambda: all(text in deployment.logs() for text in ("field 'shade'", "instance was stored by a later"))
    )
    rewrite_problems(store, batch.id, 40, SMALL.problem)
    wait_for(lambda: store.batches.get(batch.id).counts["done"] == 80)
    assert store.batches.get(batch.id).counts["failed"] == 0


def test_a_round_of_a_later_release_waits_and_costs_no_attempt(deployment, store):
    (id,) = submit(store, HARD).job_ids

    def refused():
        with store.database.write() as connection:
            connection.execute(update(models.Round).values(plan={"version": ROUND_VERSION + 1}))
        return "round was stored by a later release" in deployment.logs()

    wait_for(refused, pause=0.005)
    wait_for(lambda: set(open_slices(store)) == {0})
    assert store.jobs.get(id).state == "running"


@pytest.mark.parametrize("what", ["fails users' jobs", "dies of users' jobs"])
def test_a_worker_that_passes_its_own_test_but_fails_what_others_do_stands_down(
    deployment, store, roster, what
):
    sick = deployment.workers[0]
    with ailment(deployment, sick, what):
        work_until(store, lambda: any("other workers do" in trouble for trouble in roster.troubles()))
    sick.stop()
    sick.start()


def test_a_worker_that_is_stuck_or_cut_off_says_so_and_a_damaged_cache_is_rebuilt(deployment, valkey, store):
    ledger = Ledger(store)
    chaos = Chaos(deployment, valkey, None, ledger, random.Random(0))
    chaos.strike("wrong_password")
    chaos.strike("frozen_worker", "damaged_cache")
    assert (ledger.audit(), deployment.ended()) == ([], [])


def test_jobs_that_meet_a_bug_fail_with_it_and_stop_no_worker(store, roster):
    jobs = finished(store, submit(store, *[marked(RAISES), SMALL] * 5))
    assert {(job.state, job.error) for job in jobs[::2]} == {("failed", "ZeroDivisionError: a made-up bug")}
    assert ([SMALL.fault_in(job) for job in jobs[1::2]], roster.troubles()) == ([None] * 5, [])


def test_a_pack_that_kills_its_process_is_split_and_only_the_culprit_fails(store):
    jobs = finished(store, submit(store, *[SMALL] * 5, marked(KILLS), *[SMALL] * 30))
    assert "worker process 4 times" in jobs.pop(5).error
    assert [SMALL.fault_in(job) for job in jobs] == [None] * 35


def test_a_frozen_pool_process_is_killed_although_it_holds_the_database_s_lock(deployment, valkey, store):
    ledger = Ledger(store)
    Stalls(deployment, valkey, None, ledger, random.Random(0)).frozen_process()
    assert (ledger.audit(), deployment.ended()) == ([], [])
    assert "Killing the pool process" in deployment.logs()
    assert re.search(r"Recovered batch \w+ of owner _admin: a pack was lost", deployment.logs())
