"""Jobs, as users see them: reading, paging, cancelling and retrying."""

from collections.abc import Iterator

from sqlalchemy import Connection, select

from compactloc_db import transitions
from compactloc_db.database import Database
from compactloc_db.errors import NotFound
from compactloc_db.models import Batch, Job
from compactloc_db.records import JOB_COLUMNS, JobRecord, checked_id

STREAM_PAGE = 500


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, id: str) -> JobRecord:
        with self._database.read() as connection:
            return _job(connection, id)

    def history(self, id: str) -> list[tuple[float, float | None, float | None]]:
        """How the search closed in, as at most about a hundred (seconds, objective, lower bound)."""
        with self._database.read() as connection:
            row = connection.execute(select(Job.history).filter_by(id=checked_id("job", id))).first()
        if row is None:
            raise NotFound("job", id)
        return [(seconds, objective, bound) for seconds, objective, bound in row.history or ()]

    def page(self, batch_id: str, start: int = 0, limit: int = 100) -> tuple[list[JobRecord], int | None]:
        """A batch's jobs from position `start`, and where the next page starts, if there is one."""
        with self._database.read() as connection:
            total = connection.scalar(select(Batch.total).filter_by(id=checked_id("batch", batch_id)))
            if total is None:
                raise NotFound("batch", batch_id)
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
            transitions.cancel(connection, _job(connection, id).batch_id, Job.id == id)
            return _job(connection, id)

    def retry(self, id: str) -> JobRecord:
        """Queue a job again, if it failed."""
        with self._database.write(promise=True) as connection:
            batch_id = _job(connection, id).batch_id
            self._database.lock(connection, batch_id)
            transitions.retry(connection, batch_id, Job.id == id)
            return _job(connection, id)


def _job(connection: Connection, id: str) -> JobRecord:
    row = connection.execute(select(*JOB_COLUMNS).filter_by(id=checked_id("job", id))).first()
    if row is None:
        raise NotFound("job", id)
    return JobRecord.from_row(row)
