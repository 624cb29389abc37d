"""What a worker's processes know together, in memory that outlives any one process of the pool.

There is no lock, as a process that was killed would hold it for ever. At worst a race forgets a failure.
"""

import os
import time

from billiard.sharedctypes import RawArray, RawValue

FAILURES_KEPT = 16
_ID_BYTES = 101
_MOST_PROCESSES = 1024


class Vitals:
    """Made before the fork."""

    def __init__(self) -> None:
        self._listened = RawValue("d", time.monotonic())
        self._out_until = RawValue("d", 0.0)
        self._failed = RawArray("c", FAILURES_KEPT * _ID_BYTES)
        self.main_pid = os.getpid()
        self._main_beats = RawValue("L", 0)
        self._pids, self._beats = (RawArray("L", _MOST_PROCESSES) for _ in range(2))

    def beat_main(self) -> None:
        self._main_beats.value += 1

    @property
    def main_beats(self) -> int:
        return int(self._main_beats.value)

    def beat(self, index: int) -> None:
        """This process, which has that place in the pool, is not frozen."""
        self._pids[index % _MOST_PROCESSES] = os.getpid()
        self._beats[index % _MOST_PROCESSES] += 1

    def pool_beats(self) -> dict[int, tuple[int, int]]:
        """For each place in the pool, the id of its latest process and a count that rises while that runs."""
        return {index: (pid, self._beats[index]) for index, pid in enumerate(self._pids[:]) if pid}

    def note_listening(self) -> None:
        """The main process, which alone fetches messages, is connected to the broker and runs."""
        self._listened.value = time.monotonic()

    @property
    def deaf_seconds(self) -> float:
        return time.monotonic() - float(self._listened.value)

    @property
    def failed_jobs(self) -> list[str]:
        """The last jobs that raised an error here or lost their process, less those that were forgiven."""
        return list(self._failed.value.decode().split())

    def note_failure(self, job_id: str) -> None:
        if job_id not in (failed := self.failed_jobs):
            self._keep([*failed, job_id])

    def forgive(self) -> None:
        """A search that worked makes up for one that did not, so rare failures never add up."""
        if failed := self.failed_jobs:
            self._keep(failed[:-1])

    def sit_out(self, seconds: float) -> None:
        self._out_until.value = time.monotonic() + seconds
        self._keep([])

    @property
    def sits_out(self) -> bool:
        return time.monotonic() < float(self._out_until.value)

    def _keep(self, job_ids: list[str]) -> None:
        self._failed.value = " ".join(job_ids[-FAILURES_KEPT:]).encode()
