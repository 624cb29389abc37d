"""Whether a worker process should take work, and if not, why.

An error alone does not say whose fault it is: a batch may be full of jobs that meet the same bug, and that
must not stop the workers. So a process stands down only on evidence against itself.
"""

import logging
import math
import os
import threading
import time
from contextlib import suppress

import numpy as np
import psutil

from compactloc.errors import CompactlocError
from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.running.threads import run_search
from compactloc_db import Store, Unavailable
from compactloc_db.roster import Roster, this_host, worker_of
from compactloc_db.transitions import described
from compactloc_worker.logs import NEWS
from compactloc_worker.vitals import Vitals

EXAMINE_SECONDS = 2
# When this many of the last jobs that failed here were done elsewhere, the worker sits out for a while.
DONE_ELSEWHERE, SIT_OUT_SECONDS = 3, 60

_log = logging.getLogger(__name__)


class Fitness:
    """It also keeps the process on the roster. Threads may share it."""

    def __init__(self, store: Store, vitals: Vitals, process_id: str, lease_seconds: float) -> None:
        self._store = store
        self._vitals = vitals
        self._roster = Roster(store.database)
        self._process_id = process_id
        self._lease_seconds = lease_seconds
        self._lock = threading.Lock()
        self._trouble: str | None = None
        self._enrolled = False
        self._doubted = False
        self._examined = self._reported = -math.inf

    def is_fit(self) -> bool:
        """Whether to take work, by an examination of the last moments."""
        with self._lock:
            if time.monotonic() - self._examined >= EXAMINE_SECONDS:
                self._examine()
            return self._trouble is None

    def is_at_fault(self, job_id: str, error: Exception) -> bool:
        """Note an unexpected error, and say whether the process now stands down."""
        _log.warning("A task of job %s failed: %s", job_id, described(error), exc_info=error)
        with self._lock:
            self._vitals.note_failure(job_id)
            self._doubted = True
            self._examine()
            return self._trouble is not None

    def stay_listed(self) -> None:
        if self._enrolled and time.monotonic() - self._reported >= self._lease_seconds / 4:
            self._report()

    def leave(self) -> None:
        if self._enrolled:
            with suppress(Unavailable):
                self._roster.bury(this_host(), lambda pid: pid == os.getpid())

    def _examine(self) -> None:
        earlier = self._trouble
        try:
            self._store.check()
            if not self._store.database.is_sqlite:  # others learn of a server's full disk from the roster
                self._store.database.check_writable()
            if not self._enrolled:
                self._enrol()
            self._trouble = self._own_fault()
            if self._trouble != earlier:
                self._report()
        except Unavailable as error:
            self._trouble = f"waits: {error}"
        if self._trouble != earlier:
            _log.warning("This process %s", self._trouble or "takes work again", extra=NEWS)
        self._examined = time.monotonic()

    def _enrol(self) -> None:
        # What killed a predecessor may kill this process too. If so, it should not be holding a task.
        dead = self._roster.bury(this_host(), lambda pid: not _is_running(pid))
        for process_id, job_id in dead.items():
            if job_id and worker_of(process_id) == worker_of(self._process_id):
                self._vitals.note_failure(job_id)
        self._doubted = bool(dead)
        self._trouble = "checks itself, as a process on its host died" if self._doubted else None
        self._report()
        self._enrolled = True

    def _own_fault(self) -> str | None:
        if self._doubted:
            try:
                _solve_a_known_job()
            except Exception as error:
                return f"stood down, as it fails a job that is known to be sound: {described(error)}"
            self._doubted = False
        failed = self._vitals.failed_jobs
        if failed and self._roster.done_by_others(self._process_id, failed) >= DONE_ELSEWHERE:
            self._vitals.sit_out(SIT_OUT_SECONDS)
        if self._vitals.sits_out:
            return f"stood down for {SIT_OUT_SECONDS} s, as other workers do the jobs that it fails"
        if self._vitals.deaf_seconds > self._lease_seconds:
            return "gets no tasks, as its worker's main process is stuck or cut off from the broker"
        return None

    def _report(self) -> None:
        self._roster.report(self._process_id, this_host(), os.getpid(), self._lease_seconds, self._trouble)
        self._reported = time.monotonic()


def _solve_a_known_job() -> None:
    """Of some points on a line, the three that lie closest together."""
    spots = np.array([0.0, 9, 20, 21, 23, 40, 55, 58])
    apart = Matrix(np.abs(spots[:, None] - spots))
    sites = run_search(Instance(tuple("abcdefgh"), apart, apart), Problem(3, max_mean=30), threads=1).sites
    if sites != ["c", "d", "e"]:
        raise CompactlocError(f"it chose {sites}")


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
