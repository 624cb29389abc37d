"""The dispatcher's side of the store: letting waiting jobs in, and finding work that got lost."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import bindparam, case, func, insert, select, update

from compactloc.model.instance import Shape
from compactloc.model.problem import Problem
from compactloc_db import transitions
from compactloc_db.chords import IN_ROUND, PLAN, Chord, Plan
from compactloc_db.database import Database, Now
from compactloc_db.models import Instance, Job, Round, Slice, Stage

# A job that started this long ago no longer counts as a quick one.
QUICK_SECONDS = 1.0

_WAITING = (Job.stage == Stage.WAITING, Job.priority == bindparam("priority"))
_NEXT_BATCH = (
    select(Job.batch_id).where(*_WAITING, Job.batch_id > bindparam("after")).order_by(Job.batch_id).limit(1)
)
_FIRST_IN_LINE = (
    select(Job.id, Job.round, Job.problem, Job.units_per_task, Instance.sites, Instance.tree)
    .join(Instance)
    .where(*_WAITING, Job.batch_id == bindparam("batch"))
    .order_by(Job.position)
    .limit(bindparam("most"))
    .with_for_update(of=Job, skip_locked=True, key_share=True)
)
_ACTIVATE = update(Job).where(Job.id == bindparam("job")).values(stage=Stage.ACTIVE, stored=0)
_LOADS = (
    select(
        Job.priority,
        Job.batch_id,
        func.count(),
        func.count(case((Job.started_at < Now() - QUICK_SECONDS, 1))),
    )
    .where(Job.stage == Stage.ACTIVE)
    .group_by(Job.priority, Job.batch_id)
)
_OPEN = (Slice.job_id == Job.id, Slice.outcome.is_(None))
_ACTIVE = select(
    *(Job.id, Job.round, Job.beat),
    select(Slice.number).where(*_OPEN, Slice.leased_until > Now()).exists(),
    select(func.coalesce(func.max(Slice.attempts), 0)).where(*_OPEN).scalar_subquery(),
).where(Job.stage == Stage.ACTIVE)


@dataclass(frozen=True)
class Load:
    """A batch's active jobs of one priority, and how many of them have turned out not to be quick."""

    jobs: int = 0
    slow: int = 0


@dataclass(frozen=True)
class ActiveJob:
    id: str
    round: int
    beat: int
    leased: bool  # some worker is known to be at it
    attempts: int  # the most that any unfinished task has had


class Schedule:
    """Any number of dispatchers may use this at once: each job is let in, or offered again, by only one."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def loads(self) -> dict[tuple[int, str], Load]:
        """By priority and batch."""
        with self._database.read() as connection:
            return {(priority, batch): Load(*load) for priority, batch, *load in connection.execute(_LOADS)}

    def next_batch(self, priority: int, after: str) -> str | None:
        """The least id above `after` among the batches that have jobs of this priority waiting."""
        with self._database.read() as connection:
            return connection.scalar(_NEXT_BATCH, {"priority": priority, "after": after})

    def admit(
        self,
        priority: int,
        batch_id: str,
        most: int,
        first_plan: Callable[[Shape, Problem, int | None], Plan],
    ) -> list[Chord]:
        """Give a batch's next jobs their first round. One that cannot be planned fails."""
        chords, refusals = [], []
        with self._database.write() as connection:
            # This also keeps out of the way of a long cancel or delete of the batch.
            if not self._database.try_lock(connection, batch_id):
                return []
            line = connection.execute(_FIRST_IN_LINE, {"priority": priority, "batch": batch_id, "most": most})
            for job in line.all():
                try:
                    plan = first_plan(
                        Shape(job.sites, job.tree), Problem.from_dict(job.problem), job.units_per_task
                    )
                except Exception as error:
                    refusals.append((job.id, error))
                else:
                    chords.append(Chord(job.id, job.round + 1, priority, plan, plan.window(), fresh=True))
            if chords:
                changes = [{"job": o.job_id, "round": o.round, "offered": len(o.slices)} for o in chords]
                connection.execute(_ACTIVATE, changes)
                connection.execute(insert(Round), [o.plan.to_row(o.job_id, o.round) for o in chords])
            for id, cause in refusals:
                transitions.fail(connection, cause, Job.id == id)
        return chords

    def active(self) -> list[ActiveJob]:
        with self._database.read() as connection:
            return [ActiveJob(*row) for row in connection.execute(_ACTIVE)]

    def missing_chord(self, job: ActiveJob, only_worst: bool = False) -> Chord | None:
        """The slices that were handed out and have no outcome, unless the job has stirred since it was seen.

        With `only_worst`, just the one that was tried most often.
        """
        place = {"job": job.id, "at": job.round}
        stir = update(Job).where(*IN_ROUND, Job.beat == job.beat).values(beat=Job.beat + 1)
        with self._database.write() as connection:
            row = connection.execute(stir.returning(Job.priority, Job.offered), place).first()
            if row is None:
                return None
            plan = Plan.from_row(connection.execute(PLAN, place).one())
            last = plan.last_window(row.offered)
            taken = select(Slice.number, Slice.attempts, Slice.outcome.is_not(None))
            taken = taken.filter_by(job_id=job.id, round=job.round).where(Slice.number >= last.start)
            tries = dict.fromkeys(last, 0)
            for number, attempts, finished in connection.execute(taken):
                tries[number] = attempts
                if finished:
                    del tries[number]
        slices = [max(tries, key=tries.__getitem__)] if only_worst and tries else list(tries)
        return Chord(job.id, job.round, row.priority, plan, slices)
