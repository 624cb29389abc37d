"""Packs: a batch's next jobs, which one worker process takes in one transaction and settles in another."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import ColumnElement, Connection, Update, bindparam, insert, select, update

from compactloc.model.instance import Shape
from compactloc.model.result import Result
from compactloc_db import transitions
from compactloc_db.chords import Chord, Plan
from compactloc_db.database import Database, Now
from compactloc_db.models import Instance, Job, Round, Stage, State
from compactloc_db.turns import charge

_NOT_BEGUN = {"state": State.QUEUED, "started_at": None}
PUT_BACK = _NOT_BEGUN | {"stage": Stage.WAITING}

_NEXT = (
    select(
        *(Job.id, Job.position, Job.instance_id, Job.problem, Job.units_per_task, Job.solo, Job.round_number),
        *(Instance.sites, Instance.tree),
    )
    .join(Instance)
    .where(Job.stage == Stage.WAITING, Job.priority == bindparam("rank"), Job.batch_id == bindparam("batch"))
    .where(Job.position > bindparam("after"))
    .order_by(Job.position)
    .limit(bindparam("most"))
    .with_for_update(of=Job, skip_locked=True, key_share=True)
)
_LEASE_END = Now() + bindparam("lease")
_THESE = update(Job).where(Job.id.in_(bindparam("jobs", expanding=True)))
_TAKE = _THESE.values(state=State.RUNNING, stage=Stage.PACKED, started_at=Now(), leased_until=_LEASE_END)
_ONE = update(Job).where(Job.id == bindparam("job"))
_FINISH = _ONE.values(state=State.DONE, progress=1, **transitions.ENDED)
_ACTIVATE = _ONE.values(stage=Stage.ACTIVE)


@dataclass(slots=True)
class PackedJob:
    """A job of a pack. The worker fills in what became of it; one with no `outcome` goes back in line."""

    id: str
    position: int
    instance_id: str
    problem: dict[str, Any]
    units_per_task: int | None
    solo: bool
    round: int
    shape: Shape
    outcome: Result | Plan | Exception | None = None  # it is done, goes on as chords, or failed
    so_far: Result | None = None  # if it goes on, and has begun
    tasks: int = 0


@dataclass(frozen=True)
class Pack:
    batch_id: str
    priority: int
    jobs: Sequence[PackedJob]
    began: float = field(default_factory=time.monotonic)


class Packs:
    def __init__(self, database: Database, process_id: str, lease_seconds: float) -> None:
        self._database = database
        self._process_id = process_id
        self._term = {"lease": lease_seconds}

    def take(self, batch_id: str, priority: int, most: int, after: int = -1) -> Pack:
        """Lease the first jobs that wait past the position `after`. There may be none."""
        line = {"batch": batch_id, "rank": priority, "most": most, "after": after}
        with self._database.write() as connection:
            if self._database.is_sqlite:  # which has no row locks
                self._database.lock(connection, batch_id)
            rows = connection.execute(_NEXT, line).all()
            if rows:
                holder = {"jobs": [row.id for row in rows], "worker": self._process_id}
                connection.execute(_TAKE, holder | self._term)
        jobs = [PackedJob(*values, Shape(sites, tree)) for *values, sites, tree in rows]  # type: ignore[call-arg, arg-type]
        return Pack(batch_id, priority, jobs)

    def renew(self, pack: Pack) -> None:
        with self._database.write() as connection:
            connection.execute(change_packed(*self._held(pack)).values(leased_until=_LEASE_END), self._term)

    def settle(self, pack: Pack) -> list[Chord]:
        """Store what became of the jobs, and give the chords of those that go on.

        A job that was cancelled meanwhile, or taken away when the lease ran out, is left as it is.
        """
        # Made beforehand, as the transaction holds up others.
        finished = [
            {"job": job.id, "tasks": job.tasks} | transitions.shown(None, job.outcome)
            for job in pack.jobs
            if isinstance(job.outcome, Result)
        ]
        held = select(Job.id).where(Job.stage == Stage.PACKED, *self._held(pack))
        with self._database.write() as connection:
            # A cancel of the batch locks the same rows, in another order.
            self._database.lock(connection, pack.batch_id)
            ours = set(connection.scalars(held.with_for_update(key_share=True)))
            jobs = [job for job in pack.jobs if job.id in ours]
            if finished := [row for row in finished if row["job"] in ours]:
                connection.execute(_FINISH, finished)
            for solo in (False, True):
                if back := [job.id for job in jobs if job.outcome is None and job.solo == solo]:
                    connection.execute(_THESE.values(solo=solo, **PUT_BACK), {"jobs": back})
            chords = [
                _activate(connection, job, job.outcome, pack.priority)
                for job in jobs
                if isinstance(job.outcome, Plan)
            ]
            for job in jobs:
                if isinstance(job.outcome, Exception):
                    transitions.fail(connection, job.outcome, Job.id == job.id)
            transitions.count(connection, pack.batch_id, State.DONE, len(finished))
            charge(connection, pack.batch_id, pack.began)
        return chords

    def _held(self, pack: Pack) -> tuple[ColumnElement[bool], ...]:
        return (
            *(Job.priority == pack.priority, Job.batch_id == pack.batch_id, Job.worker == self._process_id),
            Job.position.between(pack.jobs[0].position, pack.jobs[-1].position),
        )


def change_packed(*conditions: ColumnElement[bool]) -> Update:
    """An update of packed jobs. It passes over those being settled or cancelled, so it cannot deadlock."""
    free = select(Job.id).where(Job.stage == Stage.PACKED, *conditions)
    free = free.with_for_update(skip_locked=True, key_share=True).correlate(None)
    return update(Job).where(Job.id.in_(free))


def _activate(connection: Connection, job: PackedJob, plan: Plan, priority: int) -> Chord:
    number = job.round + 1
    values = {"job": job.id, "round_number": number, "tasks": job.tasks, "progress": plan.round.progress}
    shown = transitions.shown(None, job.so_far) if job.so_far else _NOT_BEGUN
    connection.execute(_ACTIVATE, values | plan.job_columns() | shown)
    connection.execute(insert(Round), plan.to_row(job.id, number))
    return plan.first_chord(job.id, number, priority)
