"""What a worker process does with a message: run one slice, or one reduce."""

import logging
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from compactloc.errors import CompactlocError
from compactloc.model.result import Result
from compactloc.running.search import best_so_far, reduce_round, run_slice
from compactloc_db import Store, Unavailable
from compactloc_db.chords import REDUCE, Chord
from compactloc_db.roster import Roster
from compactloc_db.work import Task, Work
from compactloc_worker.app import BROKER_ERRORS
from compactloc_worker.broker import Broker
from compactloc_worker.cache import InstanceCache
from compactloc_worker.heartbeat import Heartbeat, TaskChannel
from compactloc_worker.packing import cut
from compactloc_worker.settings import Settings

# How long a task waits for the database before it leaves its work to be published again.
PATIENCE_SECONDS = 60

Value = TypeVar("Value")

_log = logging.getLogger(__name__)


class Runner:
    """One for each worker process, made after the fork."""

    def __init__(self, settings: Settings, broker: Broker) -> None:
        store, worker_id = Store(settings.database), secrets.token_hex(8)
        self._settings = settings
        self._broker = broker
        self._roster = Roster(store.database)
        self._work = Work(store.database, worker_id, settings.lease_seconds)
        self._instances = InstanceCache(partial(_patiently, store.instances.data), settings.cache_bytes)
        self.heartbeat = Heartbeat(store, self._work, worker_id, settings.lease_seconds)

    def run(self, job_id: str, round: int, slice: int) -> bool:
        """Run a slice or `REDUCE`, and say whether that completed a chord's header.

        An error of the search fails the job at once, as it would only recur.
        """
        try:
            return self._lease_and_run(job_id, round, slice)
        except Unavailable:
            raise
        except Exception as error:
            _log.warning("Job %s failed: %s", job_id, error, exc_info=not isinstance(error, CompactlocError))
            _patiently(self._work.fail, job_id, round, error)
            return False

    def _lease_and_run(self, job_id: str, round: int, slice: int) -> bool:
        step = _patiently(self._work.lease, job_id, round, slice)
        if isinstance(step, Task):
            with self.heartbeat.holding(step) as channel:
                if slice != REDUCE:
                    return self._search(channel)
                step = self._reduce(step)
        if step is not None:
            with suppress(*BROKER_ERRORS):  # the round is in SQL, where the dispatcher will find it
                self._broker.publish(step)
        return False

    def _search(self, channel: TaskChannel) -> bool:
        task, plan = channel.task, channel.task.plan
        channel.instance = self._instances.get(task.instance_id)
        outcome = run_slice(channel.instance, task.problem, plan.round, plan.units(task.slice), channel)
        if channel.stopped():
            return False
        if plan.slices > 1:  # or else the reduce is about to say it
            _patiently(self.heartbeat.share_found, channel)
        return _patiently(self._work.store, task, outcome, _progress(task))

    def _reduce(self, task: Task) -> Chord | None:
        outcomes = _patiently(self._work.outcomes, task)
        if outcomes is None:
            return None
        instance = self._instances.get(task.instance_id)
        following = reduce_round(instance, task.problem, task.plan.round, outcomes)
        if isinstance(following, Result):
            _patiently(self._work.finish, task, following)
            return None
        plan = cut(following, _patiently(self._roster.count), task.units_per_task, self._settings)
        so_far = best_so_far(instance, task.problem, following, task.best)
        return _patiently(self._work.advance, task, plan, so_far)


def _progress(task: Task) -> float:
    """Only the search knows how many rounds are left, so a round's slices count for half of what remains."""
    round_ = task.plan.round
    share = 0.0 if round_.timed else (task.stored + 1) / task.plan.slices / 2
    return round_.progress + (1 - round_.progress) * share


def _patiently(step: Callable[..., Value], *arguments: object) -> Value:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return step(*arguments)
        except Unavailable:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.25)
