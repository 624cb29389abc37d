"""Which waiting jobs go on the broker next.

Batches take turns, and each has only as many active jobs as keep the workers busy. So the broker's queue is
always short, and a job that comes later does not wait for the batches that came before it.
"""

import math
import time
from collections.abc import Iterator
from functools import partial

from compactloc_db import PRIORITIES
from compactloc_db.roster import Roster
from compactloc_db.schedule import Load, Schedule
from compactloc_worker.broker import Broker, Lane
from compactloc_worker.packing import first_plan
from compactloc_worker.settings import Settings

# Beyond its share, a batch of quick jobs may have as many active as it lately ended in this time.
AHEAD_SECONDS = 0.25
# With this many messages of one priority waiting, only a batch that has no active job gets one.
MOST_MESSAGES = 1024
# Quick jobs go first, so they stand back for one second in every four while heavy tasks wait.
CYCLE_SECONDS, HEAVY_SECONDS = 4, 1


class Admission:
    def __init__(self, schedule: Schedule, roster: Roster, broker: Broker, settings: Settings) -> None:
        self._schedule = schedule
        self._roster = roster
        self._broker = broker
        self._settings = settings
        self._served_last = [""] * len(PRIORITIES)
        self._active: dict[tuple[int, str], int] = {}
        self._ended_lately: dict[tuple[int, str], float] = {}
        self._looked_at = time.monotonic()

    def step(self) -> int | None:
        """Publish the jobs that there is room for, and say how many; None if no job waits."""
        waiting = [priority for priority in range(len(PRIORITIES)) if self._schedule.next_batch(priority, "")]
        if not waiting:
            self._active.clear()
            return None
        depths = self._broker.depths()
        loads, workers = self._schedule.loads(), max(1, self._roster.count())
        self._note_ended(loads)
        return sum(self._admit(priority, loads, depths, workers) for priority in waiting)

    def _admit(
        self, priority: int, loads: dict[tuple[int, str], Load], depths: list[int], workers: int
    ) -> int:
        if depths[Lane.HEAVY.of(priority)] and time.time() % CYCLE_SECONDS < HEAVY_SECONDS:
            return 0
        crowded = sum(depths[lane.of(priority)] for lane in Lane) >= MOST_MESSAGES
        share = 2 * workers + 2
        room = 256 + 8 * workers - sum(load.jobs for (of, _), load in loads.items() if of == priority)
        plan = partial(first_plan, workers=workers, settings=self._settings)
        admitted = 0
        for batch in self._turns(priority):
            if admitted >= room:
                break
            load = loads.get((priority, batch), Load())
            allowed = 1 if crowded else share + int(self._ended_lately.get((priority, batch), 0))
            # Slow jobs get a share of their own, so that a few do not hold up the quick ones behind them.
            wanted = allowed + (0 if crowded else min(load.slow, share)) - load.jobs
            if wanted > 0:
                chords = self._schedule.admit(priority, batch, min(wanted, room - admitted), plan)
                self._served_last[priority] = batch
                self._active[priority, batch] = load.jobs + len(chords)
                admitted += len(chords)
                for chord in chords:
                    self._broker.publish(chord)
        return admitted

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

    def _note_ended(self, loads: dict[tuple[int, str], Load]) -> None:
        now = time.monotonic()
        fade = math.exp((self._looked_at - now) / AHEAD_SECONDS)
        self._ended_lately = {
            key: self._ended_lately.get(key, 0) * fade + max(0, before - loads.get(key, Load()).jobs)
            for key, before in self._active.items()
        }
        self._active = {key: load.jobs for key, load in loads.items()}
        self._looked_at = now
