"""The workers' side of the store. Every step may be repeated, or come late, without harm."""

from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, Update, bindparam, case, delete, func, insert, select, update

from compactloc.errors import CompactlocError
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.rounds import Incumbent, SliceOutcome
from compactloc_db import history, transitions
from compactloc_db.chords import IN_ROUND, PLAN, REDUCE, Chord, Plan
from compactloc_db.database import Database, Now
from compactloc_db.models import Job, Round, Slice, State

MOST_ATTEMPTS = 4
_POISON = f"a task killed or lost its worker process {MOST_ATTEMPTS} times; a worker may need more memory"

_STIR = update(Job).where(*IN_ROUND).values(beat=Job.beat + 1)
_START = _STIR.values(state=State.RUNNING, started_at=func.coalesce(Job.started_at, Now())).returning(
    *(Job.batch_id, Job.instance_id, Job.problem, Job.priority, Job.units_per_task),
    *(Job.offered, Job.stored, Job.best, Job.history),
)
# Progress never falls, although a search's own guess of it may.
_RISE = case((Job.progress > bindparam("reached"), Job.progress), else_=bindparam("reached"))
_COUNT_SLICE = _STIR.values(tasks=Job.tasks + 1, stored=Job.stored + 1, progress=_RISE).returning(
    Job.stored, Job.offered
)
_ADVANCE = _STIR.values(round=Job.round + 1, stored=0, progress=_RISE)
_FINISH = update(Job).where(*IN_ROUND).values(state=State.DONE, progress=1, **transitions.ENDED)
_DROP_ROUND = delete(Round).where(Round.job_id == bindparam("job"))

_OF_ROUND = (Slice.job_id == bindparam("job"), Slice.round == bindparam("at"))
_THE_SLICE = (*_OF_ROUND, Slice.number == bindparam("slice"))
_LEASE_END = Now() + bindparam("lease")
_SLICE = select(
    Slice.attempts,
    Slice.worker,
    Slice.outcome.is_not(None).label("finished"),
    (Slice.leased_until > Now()).label("leased"),
).where(*_THE_SLICE)
_FIRST_LEASE = insert(Slice).values(
    job_id=bindparam("job"), round=bindparam("at"), number=bindparam("slice"), leased_until=_LEASE_END
)
_RENEW = update(Slice).where(*_THE_SLICE).values(leased_until=_LEASE_END)
_STORE = update(Slice).where(*_THE_SLICE, Slice.outcome.is_(None))
_OUTCOMES = select(Slice.outcome).where(*_OF_ROUND, Slice.number != REDUCE).order_by(Slice.number)


@dataclass(frozen=True)
class Task:
    """One slice or the reduce, leased to this process, with all that is needed to run it."""

    job_id: str
    round: int
    slice: int
    batch_id: str
    instance_id: str
    problem: Problem
    units_per_task: int | None
    priority: int
    plan: Plan
    stored: int
    best: Incumbent | None
    history: list[Any] | None

    @property
    def place(self) -> dict[str, Any]:
        return {"job": self.job_id, "at": self.round, "slice": self.slice}


class Work:
    def __init__(self, database: Database, worker_id: str, lease_seconds: float) -> None:
        self._database = database
        self._worker_id = worker_id
        self._term = {"lease": lease_seconds}

    def lease(self, job_id: str, round: int, slice: int) -> Task | Chord | None:
        """Lease a slice or `REDUCE`; None if it is not wanted, or another worker has it.

        The reduce of any chord but a round's last gets the next chord to publish instead.
        """
        place = {"job": job_id, "at": round, "slice": slice}
        with self._database.write() as connection:
            job = connection.execute(_START, {"job": job_id, "at": round}).first()
            if job is None or slice >= job.offered or (slice == REDUCE and job.stored < job.offered):
                connection.rollback()
                return None
            plan = Plan.from_row(connection.execute(PLAN, place).one())
            if slice == REDUCE and (following := plan.window(job.offered)):
                connection.execute(_STIR, {"job": job_id, "at": round, "offered": following.stop})
                return Chord(job_id, round, job.priority, plan, following)
            if not self._take(connection, place):
                return None
        return Task(
            *(job_id, round, slice, job.batch_id, job.instance_id, Problem.from_dict(job.problem)),
            *(job.units_per_task, job.priority, plan, job.stored, _placement(job.best), job.history),
        )

    def _take(self, connection: Connection, place: dict[str, Any]) -> bool:
        earlier = connection.execute(_SLICE, place).first()
        lease = place | self._term | {"worker": self._worker_id}
        if earlier is None:
            connection.execute(_FIRST_LEASE, lease | {"attempts": 1})
            return True
        if earlier.finished or (earlier.leased and earlier.worker != self._worker_id):
            return False
        if earlier.attempts >= MOST_ATTEMPTS:
            transitions.fail(connection, CompactlocError(_POISON), Job.id == place["job"])
            return False
        connection.execute(_RENEW, lease | {"attempts": earlier.attempts + 1})
        return True

    def renew(self, task: Task) -> None:
        with self._database.write() as connection:
            connection.execute(_RENEW, task.place | self._term)

    def look(self, task: Task) -> tuple[bool, Incumbent | None]:
        """Whether the round is still wanted, and the best placement that any slice has shared."""
        with self._database.read() as connection:
            job = connection.execute(select(Job.best).where(*IN_ROUND), task.place).first()
        return job is not None, job and _placement(job.best)

    def share(self, task: Task, found: Incumbent, so_far: Result) -> None:
        """Make `found` the job's best placement and `so_far` its result, unless it has a better one."""
        with self._database.write() as connection:
            job = connection.execute(_STIR.returning(Job.best, Job.history), _round_of(task)).first()
            if job is not None and found <= (_placement(job.best) or found):
                _change(connection, _STIR, task, best=asdict(found), **_shown(job.history, so_far))

    def store(self, task: Task, outcome: SliceOutcome, progress: float) -> bool:
        """Keep a slice's outcome, and say whether it was the last that its chord waited for.

        A slice's first outcome stays, even from a worker that was given up for lost.
        """
        with self._database.write() as connection:
            job = connection.execute(_COUNT_SLICE, _round_of(task) | {"reached": progress}).first()
            if job is None or not connection.execute(_STORE, task.place | {"outcome": outcome}).rowcount:
                connection.rollback()
                return False
            return bool(job.stored == job.offered)

    def outcomes(self, task: Task) -> list[SliceOutcome] | None:
        """In slice order; None if the round is no longer wanted."""
        with self._database.read() as connection:
            outcomes: list[Any] = list(connection.scalars(_OUTCOMES, task.place))
        return outcomes if len(outcomes) == task.plan.slices else None

    def advance(self, task: Task, plan: Plan, so_far: Result) -> Chord | None:
        """Put the next round in this one's place. Only the first caller gets its chord to publish."""
        chord = Chord(task.job_id, task.round + 1, task.priority, plan, plan.window())
        values = _shown(task.history, so_far) | {
            "offered": len(chord.slices),
            "reached": plan.round.progress,
        }
        with self._database.write() as connection:
            if not _change(connection, _ADVANCE, task, **values):
                return None
            connection.execute(_DROP_ROUND, task.place)
            connection.execute(insert(Round), plan.to_row(chord.job_id, chord.round))
        return chord

    def finish(self, task: Task, result: Result) -> None:
        with self._database.write() as connection:
            if _change(connection, _FINISH, task, **_shown(task.history, result)):
                connection.execute(_DROP_ROUND, task.place)
                transitions.count(connection, task.batch_id, State.DONE, 1)

    def fail(self, job_id: str, round: int, error: Exception) -> None:
        with self._database.write() as connection:
            transitions.fail(connection, error, (Job.id == job_id) & (Job.round == round))


def _round_of(task: Task) -> dict[str, Any]:
    return {"job": task.job_id, "at": task.round}


def _change(connection: Connection, statement: Update, task: Task, **values: Any) -> bool:
    """Update the job if it is still in the task's round, and say whether it was."""
    return connection.execute(statement, _round_of(task) | values).rowcount == 1


def _shown(earlier: list[Any] | None, result: Result) -> dict[str, Any]:
    values = result.to_dict()
    return transitions.result_columns(values) | {"history": history.extended(earlier, values)}


def _placement(stored: dict[str, Any] | None) -> Incumbent | None:
    return None if stored is None else Incumbent(stored["value"], tuple(stored["sites"]))
