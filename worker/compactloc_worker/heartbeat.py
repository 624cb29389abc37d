"""A worker process's background threads, which talk to SQL while the main one searches."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import psutil

from compactloc.model.instance import Instance
from compactloc.rounds.rounds import Incumbent
from compactloc.running.search import best_so_far
from compactloc_db import Store, Unavailable
from compactloc_db.roster import Roster, this_host
from compactloc_db.work import Task, Work

TICK_SECONDS = 0.2
COMPLAINT_SECONDS = 10

_log = logging.getLogger(__name__)


class TaskChannel:
    """A running task's `Channel`. It answers from memory, which the heartbeat keeps fresh."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.instance: Instance | None = None
        self.began = self.renewed = time.monotonic()
        self.wanted = True
        self.found: Incumbent | None = None  # written by the searching thread alone
        self.known = task.best  # written by the heartbeat alone

    def share(self, found: Incumbent | None) -> Incumbent | None:
        self.found = _best(self.found, found)
        return _best(self.found, self.known)

    def stopped(self) -> bool:
        return not self.wanted


class Heartbeat:
    """Keeps the process on the roster, renews its lease, trades placements and notices a cancel."""

    def __init__(self, store: Store, work: Work, worker_id: str, lease_seconds: float) -> None:
        self._store = store
        self._roster = Roster(store.database)
        self._work = work
        self._worker_id = worker_id
        self._lease_seconds = lease_seconds
        self._channel: TaskChannel | None = None
        self._reported: float | None = None
        self._stopping = threading.Event()
        # Two threads, as describing a placement may have to wait for the compiler, and a lease cannot.
        self._threads = [
            threading.Thread(target=self._repeat, args=(step,), daemon=True)
            for step in (self._keep_alive, self._trade)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(timeout=2)
        if self._reported is not None:
            with suppress(Unavailable):
                self._roster.bury(this_host(), lambda pid: pid == os.getpid())

    @contextmanager
    def holding(self, task: Task) -> Iterator[TaskChannel]:
        self._channel = TaskChannel(task)
        try:
            yield self._channel
        finally:
            self._channel = None

    def share_found(self, channel: TaskChannel) -> None:
        """Put the slice's best placement on the job, if it is better than what the job is known to have."""
        found, task = channel.found, channel.task
        if (
            found is not None
            and channel.instance is not None
            and _best(channel.known, found) != channel.known
        ):
            so_far = best_so_far(channel.instance, task.problem, task.plan.round, found)
            seconds = task.plan.round.seconds + min(
                time.monotonic() - channel.began, task.plan.round.pace.longest
            )
            self._work.share(task, found, replace(so_far, seconds=seconds))

    def _repeat(self, step: Callable[[], None]) -> None:
        quiet_until = time.monotonic() + COMPLAINT_SECONDS
        while True:
            try:
                step()
            except Unavailable as error:
                if time.monotonic() > quiet_until:
                    _log.warning("Waiting: %s", error)
                    quiet_until = time.monotonic() + COMPLAINT_SECONDS
            except Exception:
                _log.exception("A heartbeat failed")
                self._stopping.wait(5)
            if self._stopping.wait(TICK_SECONDS):
                return

    def _keep_alive(self) -> None:
        if (channel := self._channel) and self._is_due(channel.renewed):
            self._work.renew(channel.task)
            channel.renewed = time.monotonic()
        self._report()

    def _trade(self) -> None:
        if (channel := self._channel) and time.monotonic() - channel.began >= TICK_SECONDS / 2:
            channel.wanted, channel.known = self._work.look(channel.task)
            self.share_found(channel)

    def _report(self) -> None:
        if self._reported is None:
            self._store.check()
            # This process may be the successor of one that died with a lease.
            self._roster.bury(this_host(), lambda pid: not _is_running(pid))
        elif not self._is_due(self._reported):
            return
        self._roster.report(self._worker_id, this_host(), os.getpid(), self._lease_seconds)
        self._reported = time.monotonic()

    def _is_due(self, last: float) -> bool:
        return time.monotonic() - last >= self._lease_seconds / 4


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _best(one: Incumbent | None, other: Incumbent | None) -> Incumbent | None:
    return one if other is None or (one is not None and one <= other) else other
