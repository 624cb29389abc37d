"""Publishing again the work that got lost.

An active job has a message on the broker or a task under lease, except for moments in between. One that has
neither, and shows no sign of life for a little while, is stalled, whatever the cause. Queueing and running
have no time limit, so a long wait or a long slice is never mistaken for a loss. A chord for which the
broker had no room is stalled in the same way, and goes out when there is.

A pack whose lease ran out is split: each of its jobs runs alone, so only one that kills its process can fail.
"""

import logging
import time
from dataclasses import replace

from compactloc_db.schedule import ActiveJob, Schedule
from compactloc_worker.broker import MOST_MESSAGES, Broker, slice_lane

# A job whose task was lost this often may be what kills the workers.
SUSPECT_ATTEMPTS = 2

_log = logging.getLogger(__name__)


class Recovery:
    def __init__(self, schedule: Schedule, broker: Broker, lease_seconds: float) -> None:
        self._schedule = schedule
        self._broker = broker
        self._grace = min(2.0, lease_seconds / 4)
        self._due = self._splits_from = 0.0
        self._quiet_since: dict[ActiveJob, float] = {}

    def step(self) -> None:
        """Look for stalled jobs, if it is time to."""
        if time.monotonic() < self._due:
            return
        if time.monotonic() >= self._splits_from:
            for batch_id, jobs in self._schedule.split_lost_packs().items():
                self._say(
                    batch_id, f"batch {batch_id}", f"a pack was lost, and its {jobs} jobs will run alone"
                )
        earlier, active = self._quiet_since, self._schedule.active()
        now = time.monotonic()
        self._due = now + self._grace / 2
        quiet = {job: earlier.get(job, now) for job in active if not job.leased}
        waiting = self._broker.waiting_jobs() if quiet.keys() & earlier.keys() else set()
        self._quiet_since = {job: since for job, since in quiet.items() if job.id not in waiting}
        stalled = [job for job, since in self._quiet_since.items() if now - since >= self._grace]

        depths = self._broker.depths() if stalled else []
        for job in sorted(stalled, key=quiet.__getitem__):
            lane = slice_lane(job.priority, job.heavy)
            if job.attempts < SUSPECT_ATTEMPTS and depths[lane] < MOST_MESSAGES:
                depths[lane] += self._publish(job)
        # Suspects run one at a time. A task that takes a whole worker down then stops taking the same
        # innocent task with it, and only its own job runs out of attempts.
        suspects = [job for job in active if job.attempts >= SUSPECT_ATTEMPTS]
        if suspects and all(job in stalled for job in suspects):
            self._publish(min(suspects, key=lambda job: (job.attempts, job.id)))

    def forget(self) -> None:
        """Start the wait afresh after an outage, which gives workers time to renew their leases."""
        self._quiet_since = {}
        self._due, self._splits_from = 0.0, time.monotonic() + self._grace

    def _publish(self, job: ActiveJob) -> int:
        suspect = job.attempts >= SUSPECT_ATTEMPTS
        chord = self._schedule.missing_chord(job, only_worst=suspect)
        if chord is None:
            return 0
        # Other suspects wait for this one, so it must not wait long itself.
        published = self._broker.publish(replace(chord, priority=0) if suspect else chord)
        tasks = f"{published} of its slices" if chord.slices else "its reduce"
        self._say(job.batch_id, f"job {job.id}", f"round {job.round} stalled, and {tasks} went out again")
        return published

    def _say(self, batch_id: str, what: str, how: str) -> None:
        _log.info("Recovered %s of owner %s: %s", what, self._schedule.owner(batch_id), how)
