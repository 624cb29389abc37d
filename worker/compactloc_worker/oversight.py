"""A worker's processes watch themselves and each other, and end one that is frozen or stuck.

The main process replaces a pool process, and whatever supervises the worker replaces the main one.
"""

import logging
import os
import signal
from collections import defaultdict
from contextlib import suppress

import psutil
from celery.worker import state

from compactloc.errors import CompactlocError
from compactloc_worker.health import check_broker
from compactloc_worker.progress import progress
from compactloc_worker.settings import Settings
from compactloc_worker.vitals import Vitals
from compactloc_worker.watchdog import STUCK_SECONDS, Stillness

# When the main process has been deaf for this long, it asks whether that is the broker's fault.
ASK_SECONDS = 5

_log = logging.getLogger(__name__)


class PoolProcessWatch:
    """The `verdict` of a pool process's watchdog."""

    def __init__(self, settings: Settings, vitals: Vitals, index: int) -> None:
        self._vitals, self._index = vitals, index
        self._limit = max(STUCK_SECONDS, 2 * settings.lease_seconds)
        self._main = Stillness()

    def __call__(self) -> str | None:
        self._vitals.beat(self._index)
        progress.look()
        if progress.still_seconds > self._limit:
            return f"its task has made no progress for {self._limit:.0f} s"
        if self._main.of(self._vitals.main_beats) > self._limit:
            if os.getppid() == self._vitals.main_pid:
                _log.error("Killing the worker: its main process has been frozen for %d s", self._limit)
                os.kill(self._vitals.main_pid, signal.SIGKILL)
            return "its worker has ended"  # on Linux, that has killed this process too
        return None


class MainProcessWatch:
    """The `verdict` of the main process's watchdog. It also kills frozen pool processes."""

    def __init__(self, settings: Settings, vitals: Vitals) -> None:
        self._settings, self._vitals = settings, vitals
        self._pool: defaultdict[int, Stillness] = defaultdict(Stillness)
        self._stopping, self._deafness = Stillness(), Stillness()

    def __call__(self) -> str | None:
        self._vitals.beat_main()
        for index, (pid, beats) in self._vitals.pool_beats().items():
            with suppress(psutil.Error):
                self._kill_if_frozen(psutil.Process(pid), beats, self._pool[index])
        if state.should_stop is not None or state.should_terminate is not None:
            overdue = self._stopping.of(True) > STUCK_SECONDS
            return f"it was told to stop {STUCK_SECONDS} s ago" if overdue else None
        deaf = self._is_deaf_by_own_fault()
        if self._deafness.of(deaf) > STUCK_SECONDS and deaf:
            return f"it has fetched nothing for {STUCK_SECONDS} s from a broker that answers"
        return None

    def _kill_if_frozen(self, process: psutil.Process, beats: int, stillness: Stillness) -> None:
        """One that computes is not frozen, although a long call may keep its other threads from running."""
        still = stillness.of((process.pid, beats, process.cpu_times()))
        lasting = still > self._settings.lease_seconds
        if lasting and process.ppid() == os.getpid() and process.status() != psutil.STATUS_ZOMBIE:
            _log.warning("Killing the pool process %d, which has been frozen for %d s", process.pid, still)
            process.kill()
            stillness.of(None)

    def _is_deaf_by_own_fault(self) -> bool:
        if self._vitals.deaf_seconds > ASK_SECONDS:
            with suppress(CompactlocError):
                check_broker(self._settings)
                return True
        return False
