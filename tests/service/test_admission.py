"""The order of turns, with the real store and broker, and one worker process whose times are made up."""

import json
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from compactloc.model.instance import Shape
from compactloc_db import Caller, Store
from compactloc_db.chords import Plan
from compactloc_db.roster import Roster
from compactloc_db.turns import Turns
from compactloc_worker.admission import Admission
from compactloc_worker.app import LANES, App, lane_key
from compactloc_worker.broker import Broker
from compactloc_worker.settings import Settings
from tests.db.steps import JOB, NORMAL, packer, plan, result, worker


class Service:
    """A job is the seconds of its first turn, those of each later slice, and how many slices it has."""

    def __init__(self, store, broker, client):
        self.store, self._broker, self._client = store, broker, client
        self._dispatchers = []
        self.add_dispatcher()
        self.clock, self.had = 0.0, Counter()

    def add_dispatcher(self):
        database = self.store.database
        self._dispatchers.append(Admission(Turns(database), Roster(database), self._broker))

    def submit(self, *jobs, owner="one"):
        jobs = [replace(JOB, name=json.dumps(job)) for job in jobs]
        time.sleep(0.002)  # SQLite's clock tells milliseconds apart
        return self.store.as_seen_by(Caller(owner)).batches.submit(jobs).id

    def run(self, seconds):
        """What each batch has in the next so many seconds."""
        self.had, end = Counter(), self.clock + seconds
        while self.clock < end:
            self._run_one()
        return self.had

    def wait(self, batch):
        """The seconds until all of a batch's tasks have run."""
        began = self.clock
        while not all(map(_has_run, self.store.jobs.stream(batch))):
            self._run_one()
        return self.clock - began

    def _dispatch(self):
        self._dispatchers.reverse()
        self._dispatchers[0].step()

    def _run_one(self):
        self._dispatch()
        message = next(filter(None, (self._client.rpop(lane_key(lane)) for lane in LANES)))
        subject, round, number, *_ = json.loads(message)["headers"]["id"].split(".")
        batch, seconds = self._pack(subject) if round == "pack" else self._slice(subject, int(number))
        self.clock += seconds
        self.had[batch] += seconds

    def _pack(self, batch):
        pack = packer(self.store).take(batch, NORMAL, 1)
        self._dispatch()
        if not pack.jobs:
            return batch, 0
        (job,) = pack.jobs
        seconds, _, slices = json.loads(self.store.jobs.get(job.id).name)
        job.outcome = Plan(plan(slices).round.then(seconds=1), 1) if slices else result()
        packer(self.store).settle(replace(pack, began=time.monotonic() - seconds))
        return batch, seconds

    def _slice(self, job, number):
        task = worker(self.store).lease(job, 1, number)
        _, seconds, _ = json.loads(self.store.jobs.get(job).name)
        self._dispatch()
        worker(self.store).store(replace(task, began=time.monotonic() - seconds), {}, 0.0)
        if chord := Turns(self.store.database).go_on(job, 1, 1):
            self._broker.publish(replace(chord, heavy=False))
        return task.batch_id, seconds


def _has_run(job):
    return job.state == "done" or job.tasks == json.loads(job.name)[2] > 0


TINY, PACKFUL = (0.01, 0, 0), (0.5, 0, 0)
SHORT, LONG, FINE = (0.5, 0.5, 5), (0.5, 2, 1000), (0.01, 1, 1000)


@pytest.fixture
def service(valkey, tmp_path):
    with (
        Store(f"sqlite:///{tmp_path}/jobs.db") as store,
        closing(Broker(App(Settings(broker_url=valkey.url)))) as broker,
        valkey.client() as client,
    ):
        client.flushall()
        store.migrate()
        store.instances.put("a", b"bytes", Shape(10, False), {})
        yield Service(store, broker, client)


@pytest.mark.parametrize("load", [[[LONG]] * 40, [[LONG] * 20]], ids=["many batches", "one batch"])
def test_a_small_job_does_not_wait_for_what_came_before(service, load):
    for jobs in load:
        service.submit(*jobs)
    for seconds in (0, 3):
        service.run(seconds)
        assert service.wait(service.submit(TINY)) <= 3
        assert service.wait(service.submit(SHORT)) <= 13


def test_a_small_job_behind_long_ones_of_its_own_batch_has_its_turn(service):
    batch = service.submit(*[LONG] * 20, TINY)
    service.run(30)
    assert service.store.jobs.get(f"{batch}-21").state == "done"


@pytest.mark.parametrize("dispatchers", [1, 2])
def test_owners_share_the_time_equally_and_then_their_batches(service, dispatchers):
    if dispatchers == 2:
        service.add_dispatcher()
    many = [service.submit(LONG, LONG, LONG), service.submit(LONG)]
    few = [service.submit(*[PACKFUL] * 100, owner="bulk"), service.submit(FINE, owner="fine")]
    service.run(20)
    had = service.run(48)
    assert [had[batch] for batch in (*many, *few)] == pytest.approx([8, 8, 16, 16], abs=4)


def test_a_stream_of_new_batches_starves_no_old_one(service):
    old = service.submit(LONG)
    service.run(10)
    had = 0
    for _ in range(15):
        for _ in range(3):
            service.submit(LONG)
        had += service.run(0.1)[old]
    assert had >= (service.clock - 10) / 8


def test_time_that_nobody_else_wanted_is_not_paid_for(service):
    first = service.submit(LONG)
    service.run(60)
    service.submit(LONG, owner="other")
    assert service.run(20)[first] >= 4
