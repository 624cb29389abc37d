"""The order of turns, with the real store and broker, and one worker process whose times are made up."""

import json
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import pytest

from compactloc.model.instance import Shape
from compactloc_db import Caller, Store
from compactloc_db.chords import REDUCE, Plan
from compactloc_db.roster import Roster
from compactloc_db.turns import Turns
from compactloc_worker.admission import Admission
from compactloc_worker.app import LANES, App, lane_key
from compactloc_worker.broker import Broker
from compactloc_worker.settings import Settings
from tests.db.steps import JOB, NORMAL, packer, plan, result, worker


class Job(NamedTuple):
    first: float  # seconds in its pack
    each: float = 0  # seconds of a slice
    slices: int = 0  # of a round
    rounds: int = 1

    def step(self):
        return Plan(plan(self.slices).round.then(seconds=1), 1)


class Service:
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
        """The seconds until a batch has finished."""
        began = self.clock
        while not self.store.batches.get(batch).finished:
            self._run_one()
        return self.clock - began

    def _dispatch(self):
        self._dispatchers.reverse()
        self._dispatchers[0].step()

    def _run_one(self):
        self._dispatch()
        message = next(filter(None, (self._client.rpop(lane_key(lane)) for lane in LANES)))
        subject, round, number, *_ = json.loads(message)["headers"]["id"].split(".")
        batch, seconds = self._pack(subject) if round == "pack" else self._slice(subject, round, number)
        self.clock += seconds
        self.had[batch] += seconds

    def _pack(self, batch):
        pack = packer(self.store).take(batch, NORMAL, 1)
        self._dispatch()
        if not pack.jobs:
            return batch, 0
        (job,) = pack.jobs
        made_up = self._job(job.id)
        job.outcome = made_up.step() if made_up.slices else result()
        packer(self.store).settle(replace(pack, began=time.monotonic() - made_up.first))
        return batch, made_up.first

    def _slice(self, job, round, number):
        """The last of a round is followed by its reduce, which takes no time."""
        work, made_up = worker(self.store), self._job(job)
        task = work.lease(job, int(round), int(number))
        self._dispatch()
        if work.store(replace(task, began=time.monotonic() - made_up.each), {}, 0.0):
            reduce = work.lease(job, task.round, REDUCE)
            if task.round < made_up.rounds:
                work.advance(reduce, made_up.step(), result())
            else:
                work.finish(reduce, result())
        if chord := Turns(self.store.database).go_on(job, 1, 1):
            self._broker.publish(replace(chord, heavy=False))
        return task.batch_id, made_up.each

    def _job(self, id):
        return Job(*json.loads(self.store.jobs.get(id).name))


TINY, PACKFUL = Job(0.01), Job(0.5)
SHORT, LONG, FINE = Job(0.5, 0.5, 5), Job(0.5, 2, 1000), Job(0.01, 1, 1000)
# As the exact method searches: it can claim no further turn while its round's last slice is out.
SHORT_SEARCH, LONG_SEARCH = Job(0.5, 0.5, 1, rounds=5), Job(0.5, 0.5, 2, rounds=1000)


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


@pytest.mark.parametrize(
    ("load", "short", "seconds"),
    [([[LONG]] * 40, SHORT, 13), ([[LONG] * 20], SHORT, 13), ([[LONG_SEARCH]] * 40, SHORT_SEARCH, 9)],
    ids=["many batches", "one batch", "many searches"],
)
def test_a_small_job_does_not_wait_for_what_came_before(service, load, short, seconds):
    for jobs in load:
        service.submit(*jobs)
    for pause in (0, 3):
        service.run(pause)
        assert service.wait(service.submit(TINY)) <= 3
        assert service.wait(service.submit(short)) <= seconds


def test_a_small_job_has_its_first_turn_before_newer_long_ones_have_had_their_time(service):
    tiny = service.submit(TINY)
    for _ in range(3):
        service.submit(LONG_SEARCH)
    assert service.wait(tiny) <= 7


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
