"""Which batches the workers are asked to take a pack of next.

Batches take turns, and each has only as many `pack` messages waiting as keep the workers busy. So the queue
is always short, and a job that comes later does not wait for the batches that came before it. A message names
no job: one that is lost is simply replaced, and one too many finds nothing to do.
"""

import time
from collections.abc import Iterator
from itertools import islice
from math import ceil

from compactloc_db import PRIORITIES
from compactloc_db.roster import Roster
from compactloc_db.schedule import Schedule
from compactloc_worker.broker import Broker, Lane
from compactloc_worker.packing import MOST_LEAVERS, MOST_PACKED

# Packs shrink as more batches wait, so that a turn comes round soon; below this they would be wasteful.
SMALL_PACK = 32
# Packs go first, so while heavy tasks wait the two take turns of these lengths.
PACKS_SECONDS, HEAVY_SECONDS = 3, 1


class Admission:
    def __init__(self, schedule: Schedule, roster: Roster, broker: Broker) -> None:
        self._schedule = schedule
        self._roster = roster
        self._broker = broker
        self._served_last = [""] * len(PRIORITIES)
        self._heavy_from = [0.0] * len(PRIORITIES)

    def step(self) -> int | None:
        """Publish the packs that there is room for, and say how many; None if no job waits."""
        waiting = [priority for priority in range(len(PRIORITIES)) if self._schedule.next_batch(priority, "")]
        if not waiting:
            return None
        depths, workers = self._broker.depths(), max(1, self._roster.count())
        return sum(self._admit(one, workers) for one in waiting if not self._is_heavy_turn(one, depths))

    def _is_heavy_turn(self, priority: int, depths: list[int]) -> bool:
        """The turn counts from when the last pack has left the broker, which keeps dispatchers in step."""
        now, begins = time.monotonic(), self._heavy_from[priority]
        if not depths[Lane.HEAVY.of(priority)]:
            begins = now + PACKS_SECONDS
        elif now >= begins and depths[Lane.PACKS.of(priority)]:
            begins = now
        elif now >= begins + HEAVY_SECONDS:
            begins = now + PACKS_SECONDS
        self._heavy_from[priority] = begins
        return now >= begins

    def _admit(self, priority: int, workers: int) -> int:
        queued, active = self._broker.waiting_packs(priority), self._schedule.loads(priority)
        # Of active jobs and waiting packs: for the whole priority, and of active jobs for one batch.
        room = 256 + 8 * workers - sum(active.values()) - queued.total()
        batch_limit = MOST_LEAVERS * (workers + 1)
        open_batches = (batch for batch in self._turns(priority) if active.get(batch, 0) < batch_limit)
        batches = list(islice(open_batches, max(0, room) + len(queued)))
        published = 0
        for batch in batches:
            share = ceil((workers + 1) / len(batches))
            packs = min(share, ceil((batch_limit - active.get(batch, 0)) / MOST_LEAVERS))
            if queued[batch] >= packs or published >= room:
                continue
            most = max(SMALL_PACK, MOST_PACKED * (workers + 1) // len(batches))
            # A few jobs are spread over the workers, as nobody knows yet that they are quick.
            jobs = self._schedule.waiting(priority, batch, min(most, packs * MOST_PACKED))
            for _ in range(min(packs, jobs) - queued[batch]):
                published += self._broker.publish_pack(batch, priority, ceil(jobs / packs))
            self._served_last[priority] = batch
        return published

    def _turns(self, priority: int) -> Iterator[str]:
        """Each batch with waiting jobs once, beginning after the one that was served last."""
        start = self._served_last[priority]
        batch = self._schedule.next_batch(priority, start)
        while batch is not None:
            yield batch
            batch = self._schedule.next_batch(priority, batch)
        batch = self._schedule.next_batch(priority, "") if start else None
        while batch is not None and batch <= start:
            yield batch
            batch = self._schedule.next_batch(priority, batch)
