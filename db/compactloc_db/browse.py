"""Searching and sorting a batch's jobs, which only the dashboard does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from compactloc.model.result import Status
from compactloc_db.models import Job
from compactloc_db.records import JOB_COLUMNS, UNSAID, UNSTORABLE, BatchRecord, JobRecord
from compactloc_db.store import Store

ORDERS: dict[str, Any] = {
    "job": Job.position,
    "name": func.lower(Job.name),
    "p": Job.p,
    "budget": Job.budget,
    "status": Job.state + func.coalesce(Job.status, ""),
    "cost": Job.objective,
    "gap": Job.gap,
    "time": Job.seconds,
}


@dataclass(frozen=True)
class JobFilter:
    """The jobs that have all of what is given. `name` is any part of a name."""

    name: str | None = None
    p: int | None = None
    state: str | None = None
    status: str | None = None

    def conditions(self) -> list[ColumnElement[bool]]:
        equal = ((Job.p, self.p), (Job.state, self.state), (Job.status, self.status))
        conditions = [column == value for column, value in equal if value is not None]
        if self.name:
            conditions.append(Job.name.icontains(UNSTORABLE.sub("\ufffd", self.name), autoescape=True))
        return conditions


class Answer(NamedTuple):
    """The little of a job that a chart needs."""

    instance_id: str
    name: str | None
    problem: dict[str, Any]
    status: Status | None
    objective: float | None


def count_jobs(store: Store, batch: BatchRecord, which: JobFilter) -> int:
    if which == JobFilter(state=which.state):
        return batch.counts[which.state] if which.state else batch.total
    with store.read() as connection:
        query = select(func.count()).where(Job.batch_id == batch.id, *which.conditions())
        return connection.execute(query).scalar_one()


def find_jobs(
    store: Store, batch: BatchRecord, which: JobFilter, order: str, descending: bool, rows: range
) -> list[JobRecord]:
    """These `rows` of the matching jobs, sorted by one of `ORDERS`. Jobs with no such value come last."""
    with store.read() as connection:
        positions = _positions(connection, batch, which, order, descending, rows)
        query = select(*JOB_COLUMNS).where(Job.batch_id == batch.id, Job.position.in_(positions))
        jobs = {row.position: JobRecord.from_row(row) for row in connection.execute(query)}
    return [jobs[position] for position in positions if position in jobs]


def find_answers(store: Store, batch: BatchRecord, which: JobFilter, limit: int) -> list[Answer]:
    """The first `limit` of the matching jobs."""
    # Until it has statistics on a new batch, PostgreSQL would sort all of it to find the first few.
    conditions = which.conditions() or [Job.position < limit]
    columns = (getattr(Job, name) for name in Answer._fields)
    query = select(*columns).where(Job.batch_id == batch.id, *conditions).order_by(Job.position).limit(limit)
    with store.read() as connection:
        return [Answer(*row)._replace(problem=UNSAID | row.problem) for row in connection.execute(query)]


def _positions(
    connection: Connection, batch: BatchRecord, which: JobFilter, order: str, descending: bool, rows: range
) -> Sequence[int]:
    """Sorting positions alone keeps the results, which are most of a row, out of the sort."""
    if order == "job" and which == JobFilter():
        return list(range(batch.total)[:: -1 if descending else 1][rows.start : rows.stop])
    key = ORDERS[order].desc() if descending else ORDERS[order].asc()
    keys = (key,) if order == "job" else (key.nulls_last(), Job.position)
    query = select(Job.position).where(Job.batch_id == batch.id, *which.conditions()).order_by(*keys)
    return connection.scalars(query.offset(rows.start).limit(len(rows))).all()
