"""Jobs, as users see them: reading, paging, cancelling and retrying."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Row, select

from compactloc_db import tallies, transitions
from compactloc_db.callers import Caller, batch_row
from compactloc_db.database import Database
from compactloc_db.errors import NotFound
from compactloc_db.models import Job
from compactloc_db.records import JOB_COLUMNS, JobRecord, checked_id

STREAM_PAGE = 500


class Jobs:
    def __init__(self, database: Database, caller: Caller) -> None:
        self._database = database
        self._caller = caller

    def get(self, id: str) -> JobRecord:
        with self._database.read() as connection:
            return self._job(connection, id)

    def history(self, id: str) -> list[tuple[float, float | None, float | None]]:
        """How the search closed in, as at most about a hundred (seconds, objective, lower bound)."""
        with self._database.read() as connection:
            row = self._row(connection, id, Job.history)
        return [(seconds, objective, bound) for seconds, objective, bound in row.history or ()]

    def page(self, batch_id: str, start: int = 0, limit: int = 100) -> tuple[list[JobRecord], int | None]:
        """A batch's jobs from position `start`, and where the next page starts, if there is one."""
        with self._database.read() as connection:
            total = batch_row(connection, self._caller, batch_id).total
            first, end = min(start, total), min(start + limit, total)
            query = (
                select(*JOB_COLUMNS).filter_by(batch_id=batch_id).where(Job.position.between(first, end - 1))
            )
            jobs = [JobRecord.from_row(row) for row in connection.execute(query.order_by(Job.position))]
        return jobs, end if end < total else None

    def stream(self, batch_id: str) -> Iterator[JobRecord]:
        """All of a batch's jobs in order. No connection is held while the reader dawdles."""
        start: int | None = 0
        while start is not None:
            jobs, start = self.page(batch_id, start, STREAM_PAGE)
            yield from jobs

    def cancel(self, id: str) -> JobRecord:
        """Cancel a job, unless it has ended. It keeps its best placement so far."""
        with self._database.write(promise=True) as connection:
            batch = batch_row(connection, self._caller, self._job(connection, id).batch_id)
            transitions.cancel(connection, batch.id, Job.id == id)
            job = self._job(connection, id)
        self._caller.log("cancelled job", id, batch.owner)
        return job

    def retry(self, id: str) -> JobRecord:
        """Queue a job again, if it failed."""
        with self._database.write(promise=True) as connection:
            batch_id = self._job(connection, id).batch_id
            self._database.lock(connection, batch_id)
            tallies.add(
                connection, tallies.ONCE_FAILED, transitions.retry(connection, batch_id, Job.id == id)
            )
            return self._job(connection, id)

    def _job(self, connection: Connection, id: str) -> JobRecord:
        return JobRecord.from_row(self._row(connection, id, *JOB_COLUMNS))

    def _row(self, connection: Connection, id: str, *columns: Any) -> Row[*tuple[Any, ...]]:
        query = select(*columns).where(Job.id == checked_id("job", id), self._caller.reaches(Job))
        if (row := connection.execute(query).first()) is None:
            raise NotFound("job", id)
        return row
