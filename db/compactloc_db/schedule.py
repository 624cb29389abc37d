"""The dispatcher's side of the store: finding work that got lost.

It reads no problem and no round, so it can serve jobs that a later release wrote.
"""

from collections import Counter
from dataclasses import dataclass

from sqlalchemy import func, select, update

from compactloc_db import tallies
from compactloc_db.chords import CHORD_COLUMNS, IN_ROUND, REDUCE, Chord
from compactloc_db.database import Database, Now
from compactloc_db.models import Batch, Job, Slice, Stage
from compactloc_db.packs import PUT_BACK, change_packed
from compactloc_db.turns import WANTS_TURN

_OPEN = (Slice.job_id == Job.id, Slice.outcome.is_(None))
_ACTIVE = select(
    *(Job.id, Job.batch_id, Job.round_number, Job.beat, Job.priority, Job.heavy.is_(True)),
    select(Slice.number).where(*_OPEN, Slice.leased_until > Now()).exists(),
    select(func.coalesce(func.max(Slice.attempts), 0)).where(*_OPEN).scalar_subquery(),
).where(Job.stage == Stage.ACTIVE, ~WANTS_TURN)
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
        """The jobs in rounds, but for those that wait for a turn: they go on whatever else was lost."""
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
            taken = select(Slice.number, Slice.attempts, Slice.outcome.is_not(None))
            taken = taken.filter_by(job_id=job.id, round=job.round).where(Slice.number != REDUCE)
            tries = dict.fromkeys(range(row.offered), 0)
            for number, attempts, finished in connection.execute(taken):
                tries[number] = attempts
                if finished:
                    del tries[number]
        slices = [max(tries, key=tries.__getitem__)] if only_worst and tries else list(tries)
        return Chord(job.id, job.round, row.priority, row.kind, row.heavy, slices)
