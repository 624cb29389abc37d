"""What a worker's processes know together, in memory that outlives any one process of the pool.

There is no lock, as a process that was killed would hold it for ever. At worst a race forgets a failure.
"""

import time

from billiard.sharedctypes import RawArray, RawValue

FAILURES_KEPT = 16
_ID_BYTES = 101


class Vitals:
    """Made before the fork."""

    def __init__(self) -> None:
        self._listened = RawValue("d", time.monotonic())
        self._out_until = RawValue("d", 0.0)
        self._failed = RawArray("c", FAILURES_KEPT * _ID_BYTES)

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
