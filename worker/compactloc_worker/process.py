"""What a worker process has at hand for any task, and how it judges a task's error."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TypeVar

from compactloc.errors import CompactlocError, LaterRelease
from compactloc.rounds.rounds import Round
from compactloc_db import Store, Unavailable
from compactloc_db.chords import Chord, Plan
from compactloc_db.roster import Roster, new_process_id
from compactloc_db.turns import Turns
from compactloc_worker.app import BROKER_ERRORS
from compactloc_worker.broker import Broker
from compactloc_worker.cache import InstanceCache
from compactloc_worker.fitness import Fitness
from compactloc_worker.heartbeat import Heartbeat
from compactloc_worker.packing import cut
from compactloc_worker.progress import progress
from compactloc_worker.settings import Settings
from compactloc_worker.vitals import Vitals

# How long a task waits for the database before it leaves its work to be published again.
PATIENCE_SECONDS = 60

Value = TypeVar("Value")

_log = logging.getLogger(__name__)


class Blame(Enum):
    JOB = auto()  # the error was raised on purpose, and would only recur
    DATABASE = auto()  # which may take a lease and still have no room for an outcome
    RELEASE = auto()  # a later one is needed
    PROCESS = auto()  # which has stood down
    UNKNOWN = auto()


class Process:
    """Made after the fork."""

    def __init__(self, settings: Settings, broker: Broker, vitals: Vitals) -> None:
        self.id = new_process_id()
        self.settings = settings
        self.vitals = vitals
        self.store = Store(settings.database)
        self.instances = InstanceCache(partial(patiently, self.store.instances.data), settings.cache_bytes)
        self.fitness = Fitness(self.store, vitals, self.id, settings.lease_seconds)
        self.heartbeat = Heartbeat(self.fitness, settings.lease_seconds)
        self._broker = broker
        self._roster, self._turns = Roster(self.store.database), Turns(self.store.database)

    def plan(self, round_: Round, units_per_task: int | None) -> Plan:
        """The round, cut for the workers that there are."""
        return cut(round_, patiently(self._roster.count), units_per_task, self.settings)

    def begin(self, chord: Chord) -> None:
        """Publish a new round's chord, or as much of a heavy job's as is its due."""
        if chord.heavy:
            self.go_on(chord.job_id, 1, 2 * max(1, patiently(self._roster.count)))
        else:
            self._publish(chord)

    def go_on(self, job_id: str, most: int, most_alone: int) -> None:
        """Within a turn, a job's next slices go ahead of others' turns, and wait for no dispatcher."""
        with suppress(Unavailable):
            if chord := self._turns.go_on(job_id, most, most_alone):
                self._publish(replace(chord, heavy=False))

    def _publish(self, chord: Chord) -> None:
        with suppress(*BROKER_ERRORS):  # the round is in SQL, where the dispatcher will find it
            self._broker.publish(chord)

    def blame(self, job_id: str, error: Exception) -> Blame:
        """Whose fault an error is, which is also logged."""
        if isinstance(error, Unavailable):
            _log.warning("A task is put off: %s", error)
            return Blame.DATABASE
        if isinstance(error, LaterRelease):
            _log.warning("A job waits for another worker: %s", error)
            return Blame.RELEASE
        if isinstance(error, CompactlocError):
            _log.warning("Job %s failed: %s", job_id, error)
            return Blame.JOB
        return Blame.PROCESS if self.fitness.is_at_fault(job_id, error) else Blame.UNKNOWN


def patiently(step: Callable[..., Value], *arguments: object) -> Value:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        progress.note_step()
        try:
            return step(*arguments)
        except Unavailable:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.25)
