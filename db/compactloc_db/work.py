"""The workers' side of the store. Every step may be repeated, or come late, without harm."""

import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from sqlalchemy import Connection, Update, bindparam, case, delete, func, insert, select, update

from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.rounds import Incumbent, SliceOutcome
from compactloc_db import transitions
from compactloc_db.chords import CHORD_COLUMNS, IN_ROUND, REDUCE, Chord, Plan
from compactloc_db.database import Database, Now
from compactloc_db.errors import NotFound
from compactloc_db.leases import OF_ROUND, THE_SLICE, Leases
from compactloc_db.models import Job, Round, Slice, State
from compactloc_db.records import stored_problem
from compactloc_db.turns import charge

# A round may be megabytes and never changes, so a process reads it once for all its tasks.
_ROUNDS_KEPT = 4

_TOUCH = update(Job).where(*IN_ROUND).values(beat=Job.beat + 1)
_START = _TOUCH.values(state=State.RUNNING, started_at=func.coalesce(Job.started_at, Now())).returning(
    *(Job.batch_id, Job.instance_id, Job.problem, Job.units_per_task, Job.stored, Job.best, Job.history),
    *(Job.round_mark, *CHORD_COLUMNS),
)
# The condition of every compare-and-set: the job is still in the very round that the task was leased in.
_SAME_ROUND = (*IN_ROUND, Job.round_mark == bindparam("mark"))
_STIR = update(Job).where(*_SAME_ROUND).values(beat=Job.beat + 1)
# Progress never falls, although a search's own guess of it may.
_RISE = case((Job.progress > bindparam("reached"), Job.progress), else_=bindparam("reached"))
_TIMED = _STIR.values(turn_left=Job.turn_left - bindparam("took"))
_COUNT_SLICE = _TIMED.values(tasks=Job.tasks + 1, stored=Job.stored + 1, progress=_RISE).returning(Job.stored)
_ADVANCE = _STIR.values(round_number=Job.round_number + 1, progress=_RISE)
_FINISH = update(Job).where(*_SAME_ROUND).values(state=State.DONE, progress=1, **transitions.ENDED)
_PLAN = select(Round.plan, Round.step).join(Job).where(*_SAME_ROUND)
_DROP_ROUND = delete(Round).where(Round.job_id == bindparam("job"))
_STORE = update(Slice).where(*THE_SLICE, Slice.outcome.is_(None))
_OUTCOMES = select(Slice.outcome).where(*OF_ROUND, Slice.number != REDUCE).order_by(Slice.number)


@dataclass(frozen=True)
class Task:
    """One slice or the reduce, leased to this process, with what its job's row says."""

    job_id: str
    round: int
    mark: str
    slice: int
    batch_id: str
    instance_id: str
    fields: dict[str, Any]  # of the problem
    units_per_task: int | None
    priority: int
    slices: int
    offered: int
    stored: int
    best: Incumbent | None
    history: list[Any] | None
    bookmark: str
    began: float = field(default_factory=time.monotonic)

    @cached_property
    def problem(self) -> Problem:
        return stored_problem(self.fields)

    @property
    def place(self) -> dict[str, Any]:
        return {"job": self.job_id, "at": self.round, "slice": self.slice}


class Work:
    def __init__(self, database: Database, process_id: str, lease_seconds: float) -> None:
        self._database = database
        self._leases = Leases(process_id, lease_seconds)
        self._plans = lru_cache(_ROUNDS_KEPT)(self._read_plan)

    def lease(self, job_id: str, round: int, slice: int) -> Task | None:
        """Lease a slice or `REDUCE`; None if it is not wanted, or another worker has it.

        It may raise `TriedHere`.
        """
        with self._database.write() as connection:
            job = connection.execute(_START, {"job": job_id, "at": round}).first()
            if job is None or slice >= job.offered or (slice == REDUCE and job.stored < job.slices):
                connection.rollback()
                return None
            bookmark = self._leases.take(connection, {"job": job_id, "at": round, "slice": slice})
            if bookmark is None:
                return None
        return Task(
            *(job_id, round, job.round_mark, slice, job.batch_id, job.instance_id, job.problem),
            *(job.units_per_task, job.priority, job.slices, job.offered, job.stored),
            *(_placement(job.best), job.history, bookmark),
        )

    def plan(self, task: Task) -> Plan | None:
        """The task's round; None if that has passed."""
        with suppress(NotFound):
            return self._plans(**_round_of(task))
        return None

    def _read_plan(self, **round_: Any) -> Plan:
        with self._database.read() as connection:
            row = connection.execute(_PLAN, round_).first()
        if row is None:  # raised, so that it is not remembered: a failover may bring the round back
            raise NotFound("job", round_["job"])
        return Plan.from_row(row)

    def renew(self, task: Task) -> None:
        with self._database.write() as connection:
            self._leases.renew(connection, task.place)

    def release(self, task: Task, error: Exception | None = None) -> None:
        """Give the task up. With an `error` that counts as an attempt, and the last one fails the job."""
        with self._database.write() as connection:
            if _change(connection, _STIR, task):
                self._leases.release(connection, task.place, error)

    def look(self, task: Task) -> tuple[bool, Incumbent | None]:
        """Whether the round is still wanted, and the best placement that any slice has shared."""
        with self._database.read() as connection:
            job = connection.execute(select(Job.best).where(*_SAME_ROUND), _round_of(task)).first()
        return job is not None, job and _placement(job.best)

    def share(self, task: Task, found: Incumbent, so_far: Result) -> None:
        """Make `found` the job's best placement and `so_far` its result, unless it has a better one."""
        with self._database.write() as connection:
            job = connection.execute(_STIR.returning(Job.best, Job.history), _round_of(task)).first()
            if job is not None and found <= (_placement(job.best) or found):
                _change(connection, _STIR, task, best=asdict(found), **transitions.shown(job.history, so_far))

    def store(self, task: Task, outcome: SliceOutcome, progress: float) -> bool:
        """Keep a slice's outcome, and say whether it was the last that its round waited for.

        A slice's first outcome stays, even from a worker that was given up for lost.
        """
        with self._database.write() as connection:
            stored = connection.scalar(_COUNT_SLICE, _timed(task) | {"reached": progress})
            if stored is None or not connection.execute(_STORE, task.place | {"outcome": outcome}).rowcount:
                connection.rollback()
                return False
            charge(connection, task.batch_id, task.began)
            return bool(stored == task.slices)

    def pause(self, task: Task, bookmark: str) -> None:
        """Keep how far a slice has come, and let it wait for another turn."""
        with self._database.write() as connection:
            job = connection.execute(_TIMED.returning(Job.paused), _timed(task)).first()
            if job is not None and self._leases.pause(connection, task.place, bookmark):
                _change(connection, _STIR, task, heavy=True, paused=sorted({*(job.paused or ()), task.slice}))
                charge(connection, task.batch_id, task.began)

    def outcomes(self, task: Task) -> list[SliceOutcome] | None:
        """In slice order; None if the round is no longer wanted."""
        with self._database.read() as connection:
            outcomes: list[Any] = list(connection.scalars(_OUTCOMES, task.place))
        return outcomes if len(outcomes) == task.slices else None

    def advance(self, task: Task, plan: Plan, so_far: Result) -> Chord | None:
        """Put the next round in this one's place. Only the first caller gets its chord to publish."""
        chord = plan.first_chord(task.job_id, task.round + 1, task.priority)
        values = (
            transitions.shown(task.history, so_far) | plan.job_columns() | {"reached": plan.round.progress}
        )
        with self._database.write() as connection:
            if not _change(connection, _ADVANCE, task, **values):
                return None
            connection.execute(_DROP_ROUND, task.place)
            connection.execute(insert(Round), plan.to_row(chord.job_id, chord.round))
            charge(connection, task.batch_id, task.began)
        return chord

    def finish(self, task: Task, result: Result) -> None:
        with self._database.write() as connection:
            if _change(connection, _FINISH, task, **transitions.shown(task.history, result)):
                connection.execute(_DROP_ROUND, task.place)
                transitions.count(connection, task.batch_id, State.DONE, 1)
                charge(connection, task.batch_id, task.began)

    def fail(self, task: Task, error: Exception) -> None:
        with self._database.write() as connection:
            transitions.fail(connection, error, (Job.id == task.job_id) & (Job.round_mark == task.mark))


def _round_of(task: Task) -> dict[str, Any]:
    return {"job": task.job_id, "at": task.round, "mark": task.mark}


def _timed(task: Task) -> dict[str, Any]:
    return _round_of(task) | {"took": time.monotonic() - task.began}


def _change(connection: Connection, statement: Update, task: Task, **values: Any) -> bool:
    """Update the job if it is still in the task's round, and say whether it was."""
    return connection.execute(statement, _round_of(task) | values).rowcount == 1


def _placement(stored: dict[str, Any] | None) -> Incumbent | None:
    return None if stored is None else Incumbent(stored["value"], tuple(stored["sites"]))
