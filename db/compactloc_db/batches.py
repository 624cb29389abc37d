"""Batches: submitting, counting, cancelling, retrying and deleting them."""

import secrets
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, func, select, tuple_

from compactloc.errors import InputError
from compactloc.model.wording import counted
from compactloc_db import deletion, tallies, transitions
from compactloc_db.callers import Caller, batch_row
from compactloc_db.database import Database, Now, to_json
from compactloc_db.errors import KeyReused, NotFound, UnknownInstance
from compactloc_db.models import ADMIN, PRIORITIES, Batch, Holding, Instance, Job, Stage, State
from compactloc_db.records import (
    UNSAID,
    UNSTORABLE,
    BatchRecord,
    NewJob,
    check_name,
    checked_id,
    digest,
    is_id,
    job_id,
    moment,
)
from compactloc_db.schema import check_schema

RUNNING = Job.stage.in_((Stage.PACKED, Stage.ACTIVE)) & (Job.state == State.RUNNING)
_RUNNING = select(Job.batch_id, func.count().label("jobs")).where(RUNNING).group_by(Job.batch_id).subquery()
_BATCHES = select(Batch, _RUNNING.c.jobs.label("running")).outerjoin(
    _RUNNING, _RUNNING.c.batch_id == Batch.id
)
_NEW_COLUMNS = (
    *("id", "batch_id", "position", "instance_id", "name", "priority", "units_per_task"),
    *("problem", "p", "budget", "stage", "submitted_at"),
)


class Batches:
    def __init__(self, database: Database, caller: Caller) -> None:
        self._database = database
        self._caller = caller

    def submit(
        self,
        jobs: Sequence[NewJob],
        name: str | None = None,
        key: str | None = None,
        fingerprint: str = "",
        owner: str | None = None,
    ) -> BatchRecord:
        """Store all of the jobs, or none. Their `owner` is by default the caller.

        A `key` that this owner used before gives the batch that it made then, if the `fingerprint` of the
        request is the same, and `KeyReused` if not.
        """
        check_name(name)
        if not jobs:
            raise InputError("a batch needs at least one job", "jobs")
        check_schema(self._database)  # before an upgrade's migration, the old processes would fail these jobs
        id, owner = secrets.token_hex(8), owner or self._caller.name
        new = self._database.upsert(Batch).values(
            id=id, owner=owner, name=name, total=len(jobs), created_at=Now()
        )
        if key is not None:
            new = new.values(idempotency_key=_stored_key(owner, key), fingerprint=digest(fingerprint))
        new = new.on_conflict_do_nothing(index_elements=[Batch.idempotency_key])
        with self._database.write(promise=True) as connection:
            # A second request with the same key waits here until the first has committed or failed.
            while (now := connection.scalar(new.returning(Batch.created_at))) is None:
                if earlier := _replayed(connection, owner, key or "", fingerprint):
                    return earlier
            _hold_instances(connection, self._caller, jobs)
            self._database.copy(connection, Job, _NEW_COLUMNS, _new_rows(id, jobs, now))
            batch = self._batch(connection, id)
        self._caller.log("submitted batch", id, owner, counted(len(jobs), "job"))
        return batch

    def replayed(self, key: str, fingerprint: str) -> BatchRecord | None:
        """What `submit` would give for a key that was used before, without the jobs having to be checked."""
        with self._database.read() as connection:
            return _replayed(connection, self._caller.name, key, fingerprint)

    def get(self, id: str) -> BatchRecord:
        with self._database.read() as connection:
            return self._batch(connection, id)

    def page(
        self,
        limit: int = 50,
        before: str | None = None,
        *,
        name: str | None = None,
        owner: str | None = None,
        finished: bool | None = None,
    ) -> list[BatchRecord]:
        """The newest batches, or those older than the batch `before`. `name` is any part of a name."""
        query = _BATCHES.where(self._caller.reaches(Batch)).order_by(Batch.created_at.desc(), Batch.id.desc())
        if name:
            query = query.where(Batch.name.icontains(UNSTORABLE.sub("\ufffd", name), autoescape=True))
        if owner:
            query = query.where(Batch.owner == UNSTORABLE.sub("\ufffd", owner))
        if finished is not None:
            query = query.where(Batch.finished_at.is_not(None) if finished else Batch.finished_at.is_(None))
        with self._database.read() as connection:
            if before is not None:
                last = batch_row(connection, self._caller, before)
                query = query.where(tuple_(Batch.created_at, Batch.id) < (last.created_at, last.id))
            return [_record(row) for row in connection.execute(query.limit(limit))]

    def cancel(self, id: str) -> BatchRecord:
        """Cancel the jobs that have not ended. Each keeps its best placement so far."""
        with self._database.write(promise=True) as connection:
            self._database.lock(connection, batch_row(connection, self._caller, id).id)
            cancelled = transitions.cancel(connection, id, Job.batch_id == id)
            batch = self._batch(connection, id)
        self._caller.log("cancelled batch", id, batch.owner, counted(cancelled, "job"))
        return batch

    def retry(self, id: str) -> BatchRecord:
        """Queue the failed jobs again."""
        with self._database.write(promise=True) as connection:
            self._database.lock(connection, batch_row(connection, self._caller, id).id)
            retried = transitions.retry(connection, id, Job.batch_id == id)
            tallies.add(connection, tallies.ONCE_FAILED, retried)
            return self._batch(connection, id)

    def delete(self, id: str) -> int:
        return deletion.delete_batch(self._database, self._caller, id)

    def prune(self, older_than: timedelta, spare_uploads: bool = False) -> tuple[int, int]:
        return deletion.prune(self._database, self._caller, older_than, spare_uploads)

    def _batch(self, connection: Connection, id: str) -> BatchRecord:
        query = _BATCHES.where(Batch.id == checked_id("batch", id), self._caller.reaches(Batch))
        if (row := connection.execute(query).first()) is None:
            raise NotFound("batch", id)
        return _record(row)


def _new_rows(batch_id: str, jobs: Sequence[NewJob], now: float) -> Iterator[tuple[Any, ...]]:
    for position, job in enumerate(jobs):
        problem, field = job.problem, job.problem.budget_field
        p = problem.p if isinstance(problem.p, int) else 0
        said = {name: value for name, value in problem.to_dict().items() if value != UNSAID.get(name)}
        yield (
            *(job_id(batch_id, position), batch_id, position, job.instance_id, job.name),
            *(PRIORITIES.index(job.priority), job.units_per_task, to_json(said), p),
            *(field and getattr(problem, field), Stage.WAITING.value, now),
        )


def _hold_instances(connection: Connection, caller: Caller, jobs: Sequence[NewJob]) -> None:
    """Check that the instances are there, and keep them from being deleted before the jobs are in."""
    wanted = sorted(filter(is_id, {job.instance_id for job in jobs}))
    column = Instance.id if caller.sees_all else Holding.instance_id
    held = select(column).where(caller.reaches(Holding)).with_for_update(read=True, key_share=True)
    found: set[str] = set()
    for start in range(0, len(wanted), 1000):
        found.update(connection.scalars(held.where(column.in_(wanted[start : start + 1000]))))
    for index, job in enumerate(jobs):
        if job.instance_id not in found:
            raise UnknownInstance(job.instance_id, index)


def _replayed(connection: Connection, owner: str, key: str, fingerprint: str) -> BatchRecord | None:
    row = connection.execute(_BATCHES.where(Batch.idempotency_key == _stored_key(owner, key))).first()
    if row is not None and row.fingerprint != digest(fingerprint):
        raise KeyReused("this Idempotency-Key was already used for a different request")
    return None if row is None else _record(row)


def _stored_key(owner: str, key: str) -> str:
    """The first owner's are as earlier releases stored them."""
    return digest(key) if owner == ADMIN else f"{digest(key)} {owner}"


def counts(row: Row[*tuple[Any, ...]]) -> dict[str, int]:
    """Jobs by state, from a row with the total and every count but that of queued jobs."""
    known = {state.value: int(getattr(row, state) or 0) for state in State if state != State.QUEUED}
    return {State.QUEUED.value: int(row.total or 0) - sum(known.values())} | known


def _record(row: Row[*tuple[Any, ...]]) -> BatchRecord:
    created_at = datetime.fromtimestamp(row.created_at, UTC)
    return BatchRecord(
        row.id, row.owner, row.name, row.total, counts(row), created_at, moment(row.finished_at)
    )
