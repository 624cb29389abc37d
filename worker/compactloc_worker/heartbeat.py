"""A worker process's background threads, which talk to SQL while the main one searches."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from compactloc.model.instance import Instance
from compactloc.rounds.rounds import Incumbent, Round
from compactloc.running.search import best_so_far
from compactloc_db import Unavailable
from compactloc_db.work import Task, Work
from compactloc_worker.fitness import Fitness
from compactloc_worker.progress import progress

TICK_SECONDS = 0.2

_log = logging.getLogger(__name__)


class TaskChannel:
    """A running slice's `Channel`. It answers from memory, which the heartbeat keeps fresh."""

    def __init__(self, work: Work, task: Task, instance: Instance, round_: Round) -> None:
        self._work, self._task, self._instance, self._round = work, task, instance, round_
        self._began = time.monotonic()
        self._wanted = True
        self._found: Incumbent | None = None  # written by the searching thread alone
        self._known = task.best  # written by the heartbeat alone

    def share(self, found: Incumbent | None) -> Incumbent | None:
        self._found = _best(self._found, found)
        return _best(self._found, self._known)

    def stopped(self) -> bool:
        return not self._wanted

    def trade(self) -> None:
        """Hear of a cancel and of other slices' placements, and tell of this one's."""
        if time.monotonic() - self._began >= TICK_SECONDS / 2:
            self._wanted, self._known = self._work.look(self._task)
            self.store_found()

    def store_found(self) -> None:
        """Put the slice's best placement on the job, if it is better than what the job is known to have."""
        found, round_ = self._found, self._round
        if found is not None and _best(self._known, found) != self._known:
            so_far = best_so_far(self._instance, self._task.problem, round_, found)
            seconds = round_.seconds + min(time.monotonic() - self._began, round_.pace.longest)
            self._work.share(self._task, found, replace(so_far, seconds=seconds))


class Heartbeat:
    """Keeps the process examined and on the roster, renews its lease, and trades for its slice."""

    def __init__(self, fitness: Fitness, lease_seconds: float) -> None:
        self._fitness = fitness
        self._lease_seconds = lease_seconds
        self._renew: Callable[[], None] | None = None
        self._renewed = 0.0
        self._channel: TaskChannel | None = None
        self._stopping = threading.Event()
        # Two threads, as whatever calls the solver may have to wait for the compiler, and a lease cannot.
        self._threads = [
            threading.Thread(target=self._repeat, args=(step,), daemon=True)
            for step in (self._keep_alive, self._look_around)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(timeout=2)
        self._fitness.leave()

    @contextmanager
    def renewing(self, renew: Callable[[], None]) -> Iterator[None]:
        self._renewed, self._renew = time.monotonic(), renew
        try:
            yield
        finally:
            self._renew = None

    @contextmanager
    def trading(self, channel: TaskChannel) -> Iterator[None]:
        self._channel = channel
        try:
            yield
        finally:
            self._channel = None

    def _repeat(self, step: Callable[[], None]) -> None:
        while True:
            try:
                with suppress(Unavailable):  # of which the examination tells
                    step()
            except Exception:
                _log.exception("A heartbeat failed")
                self._stopping.wait(5)
            progress.note_background()
            if self._stopping.wait(TICK_SECONDS):
                return

    def _keep_alive(self) -> None:
        """Only while the task moves on. A stuck one goes to another process, and this one stops counting."""
        if progress.still_seconds > self._lease_seconds / 4:
            return
        if (renew := self._renew) and time.monotonic() - self._renewed >= self._lease_seconds / 4:
            renew()
            self._renewed = time.monotonic()
        self._fitness.stay_listed()

    def _look_around(self) -> None:
        self._fitness.is_fit()
        if channel := self._channel:
            channel.trade()


def _best(one: Incumbent | None, other: Incumbent | None) -> Incumbent | None:
    return one if other is None or (one is not None and one <= other) else other
