"""Who waits for a turn on the workers, what each batch has had of them, and handing out a heavy job's slices.

It reads no problem and no round, so it can serve jobs that a later release wrote.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Update, bindparam, func, select, update

from compactloc.rounds.rounds import MOST_SLICES
from compactloc_db.chords import CHORD_COLUMNS, Chord
from compactloc_db.database import Database, Now
from compactloc_db.models import PRIORITIES, Batch, Job, Stage

# A heavy job's turn ends with the slice that brings it to this, in whichever round.
TURN_SECONDS = 1.5
# A finished batch is listed for this long, so that its last turn is counted against its owner.
LINGER_SECONDS = 2

WANTS_TURN = Job.paused.is_not(None) | ((Job.offered < Job.slices) & (Job.offered < Job.stored + MOST_SLICES))
_LINE = select(Job.position).where(Job.stage == Stage.WAITING)
_BATCHES = select(
    *(Batch.id, Batch.owner, Now() - Batch.created_at, Batch.served),
    *(
        _LINE.where(Job.priority == rank, Job.batch_id == Batch.id).exists()
        for rank in range(len(PRIORITIES))
    ),
).where(Batch.finished_at.is_(None) | (Batch.finished_at > Now() - LINGER_SECONDS))
_IN_LINE = select(func.count()).select_from(
    _LINE.where(Job.priority == bindparam("rank"), Job.batch_id == bindparam("batch"))
    .order_by(Job.position)
    .limit(bindparam("most"))
    .subquery()
)
_GROUP = (Job.priority, Job.batch_id)
_IN_ROUNDS = (
    select(
        *(Job.id, *_GROUP, WANTS_TURN.label("wants_turn")),
        func.count().over(partition_by=_GROUP).label("among"),
        func.row_number().over(partition_by=_GROUP, order_by=Job.position).label("place"),
    )
    .where(Job.stage == Stage.ACTIVE)
    .subquery()
)
_FOREMOST = select(*_IN_ROUNDS.c[:-1]).where(_IN_ROUNDS.c.place <= bindparam("most"))
_OTHERS = (
    select(Job.id).where(Job.stage.in_(Stage), Job.stage.is_not(None), Job.id != bindparam("job")).limit(1)
)
_THE_JOB = update(Job).where(Job.id == bindparam("job"))
_CLAIM = (
    _THE_JOB.where(Job.stage == Stage.ACTIVE, WANTS_TURN)
    .values(beat=Job.beat + 1)
    .returning(Job.round_number, Job.stored, Job.paused, *CHORD_COLUMNS)
)
_CHARGE = update(Batch).where(Batch.id == bindparam("batch")).values(served=Batch.served + bindparam("spent"))


class OpenBatch(NamedTuple):
    id: str
    owner: str
    age: float
    served: float  # seconds of worker processes
    waiting: Sequence[bool]  # for each priority, whether jobs wait for a pack


class BegunJob(NamedTuple):
    id: str
    priority: int
    batch_id: str
    wants_turn: bool
    among: int  # jobs of its batch and priority that are in rounds


class Turns:
    """Any number of dispatchers and workers may use this at once: only one is given any slice."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def batches(self) -> list[OpenBatch]:
        """The newest first."""
        with self._database.read() as connection:
            rows = connection.execute(_BATCHES).all()
        batches = (OpenBatch(id, owner, age, served, waiting) for id, owner, age, served, *waiting in rows)
        return sorted(batches, key=lambda batch: batch.age)

    def begun(self, most: int) -> list[BegunJob]:
        """For each batch and priority, the first `most` of the jobs that are in rounds."""
        with self._database.read() as connection:
            return [BegunJob(*row) for row in connection.execute(_FOREMOST, {"most": most})]

    def waiting(self, priority: int, batch_id: str, most: int) -> int:
        """How many of a batch's jobs of this priority wait for a pack, counted up to `most`."""
        with self._database.read() as connection:
            line = {"rank": priority, "batch": batch_id, "most": most}
            return connection.execute(_IN_LINE, line).scalar_one()

    def offer(self, job_id: str, most: int = 1) -> Chord | None:
        """Give a job a turn, and hand out the slices that begin it. None if it wants none."""
        return self._hand_out(_CLAIM.values(turn_left=TURN_SECONDS), job_id, most)

    def go_on(self, job_id: str, most: int, most_alone: int) -> Chord | None:
        """Hand out more, if the job's turn is not over or every other job has ended."""
        with self._database.read() as connection:
            alone = connection.scalar(_OTHERS, {"job": job_id}) is None
        if alone:
            return self._hand_out(_CLAIM, job_id, most_alone)
        return self._hand_out(_CLAIM.where(Job.turn_left > 0), job_id, most)

    def _hand_out(self, claim: Update, job_id: str, most: int) -> Chord | None:
        """Paused slices go first."""
        with self._database.write() as connection:
            job = connection.execute(claim, {"job": job_id}).first()
            if job is None:
                return None
            paused = job.paused or []
            end = min(job.slices, job.stored + MOST_SLICES, job.offered + most - len(paused))
            left = {"offered": max(job.offered, end), "paused": paused[most:] or None}
            connection.execute(_THE_JOB, {"job": job_id} | left)
        slices = [*paused[:most], *range(job.offered, end)]
        return Chord(job_id, job.round_number, job.priority, job.kind, job.heavy, slices)


def charge(connection: Connection, batch_id: str, began: float) -> None:
    """Count a task's time since it `began`. Call it last: jobs are locked before their batch."""
    connection.execute(_CHARGE, {"batch": batch_id, "spent": time.monotonic() - began})
