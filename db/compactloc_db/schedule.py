"""The dispatcher's side of the store: seeing which batches wait, and finding work that got lost.

It reads no problem and no round, so it can serve jobs that a later release wrote.
"""

from collections import Counter
from dataclasses import dataclass

from sqlalchemy import bindparam, func, select, update

from compactloc_db import tallies
from compactloc_db.chords import CHORD_COLUMNS, IN_ROUND, Chord, last_window
from compactloc_db.database import Database, Now
from compactloc_db.models import Batch, Job, Slice, Stage
from compactloc_db.packs import PUT_BACK, WAITING, change_packed

_NEXT_BATCH = (
    select(Job.batch_id)
    .where(Job.stage == Stage.WAITING, Job.priority == bindparam("rank"), Job.batch_id > bindparam("after"))
    .order_by(Job.batch_id)
    .limit(1)
)
_IN_LINE = select(func.count()).select_from(
    select(Job.position).where(*WAITING).order_by(Job.position).limit(bindparam("most")).subquery()
)
_LOADS = (
    select(Job.batch_id, func.count())
    .where(Job.stage == Stage.ACTIVE, Job.priority == bindparam("rank"))
    .group_by(Job.batch_id)
)
_OPEN = (Slice.job_id == Job.id, Slice.outcome.is_(None))
_ACTIVE = select(
    *(Job.id, Job.batch_id, Job.round_number, Job.beat, Job.priority, Job.heavy.is_(True)),
    select(Slice.number).where(*_OPEN, Slice.leased_until > Now()).exists(),
    select(func.coalesce(func.max(Slice.attempts), 0)).where(*_OPEN).scalar_subquery(),
).where(Job.stage == Stage.ACTIVE)
_LAPSED = Job.leased_until <= Now()
_ANY_LAPSED = select(Job.id).where(Job.stage == Stage.PACKED, _LAPSED).limit(1)
_SPLIT = change_packed(_LAPSED).values(solo=True, **PUT_BACK).returning(Job.batch_id, Job.worker)


@dataclass(frozen=True)
class ActiveJob:
    id: str
    batch_id: str
    round: int
    beat: int
    priority: int
    heavy: bool
    leased: bool  # some worker is known to be at it
    attempts: int  # the most that any unfinished task has had


class Schedule:
    """Any number of dispatchers may use this at once: only one gets a stalled job's chord."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def loads(self, priority: int) -> dict[str, int]:
        """How many active jobs of this priority each batch has."""
        with self._database.read() as connection:
            return dict(connection.execute(_LOADS, {"rank": priority}).all())

    def next_batch(self, priority: int, after: str) -> str | None:
        """The least id above `after` among the batches that have jobs of this priority waiting."""
        with self._database.read() as connection:
            return connection.scalar(_NEXT_BATCH, {"rank": priority, "after": after})

    def waiting(self, priority: int, batch_id: str, most: int) -> int:
        """How many of a batch's jobs of this priority wait, counted up to `most`."""
        with self._database.read() as connection:
            line = {"rank": priority, "batch": batch_id, "most": most}
            return connection.execute(_IN_LINE, line).scalar_one()

    def split_lost_packs(self) -> Counter[str]:
        """Put the jobs of packs whose leases ran out back in line, each to run alone. Count them by batch."""
        with self._database.read() as connection:
            if connection.scalar(_ANY_LAPSED) is None:
                return Counter()
        with self._database.write() as connection:
            jobs = connection.execute(_SPLIT).all()
            tallies.add(connection, tallies.LOST_LEASES, len(set(jobs)))
            return Counter(batch_id for batch_id, _ in jobs)

    def owner(self, batch_id: str) -> str | None:
        with self._database.read() as connection:
            return connection.scalar(select(Batch.owner).filter_by(id=batch_id))

    def active(self) -> list[ActiveJob]:
        with self._database.read() as connection:
            return [ActiveJob(*row) for row in connection.execute(_ACTIVE)]

    def missing_chord(self, job: ActiveJob, only_worst: bool = False) -> Chord | None:
        """The slices that were handed out and have no outcome, unless the job has stirred since it was seen.

        With `only_worst`, just the one that was tried most often.
        """
        stir = update(Job).where(*IN_ROUND, Job.beat == job.beat).values(beat=Job.beat + 1)
        with self._database.write() as connection:
            row = connection.execute(stir.returning(*CHORD_COLUMNS), {"job": job.id, "at": job.round}).first()
            if row is None:
                return None
            last = last_window(row.offered)
            taken = select(Slice.number, Slice.attempts, Slice.outcome.is_not(None))
            taken = taken.filter_by(job_id=job.id, round=job.round).where(Slice.number >= last.start)
            tries = dict.fromkeys(last, 0)
            for number, attempts, finished in connection.execute(taken):
                tries[number] = attempts
                if finished:
                    del tries[number]
        slices = [max(tries, key=tries.__getitem__)] if only_worst and tries else list(tries)
        return Chord(job.id, job.round, row.priority, row.kind, row.heavy, slices)
