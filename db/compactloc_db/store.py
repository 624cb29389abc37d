"""The one object through which the service reads and writes SQL."""

import copy
from collections.abc import Collection
from contextlib import AbstractContextManager
from typing import Self

from sqlalchemy import Connection, select, union_all

from compactloc_db import schema
from compactloc_db.batches import Batches
from compactloc_db.callers import Caller
from compactloc_db.database import Database
from compactloc_db.figures import LONGEST_WAIT, Figures, read_figures
from compactloc_db.instances import Instances
from compactloc_db.jobs import Jobs
from compactloc_db.keys import Keys
from compactloc_db.models import Batch, Job


class Store:
    """Instances, batches and jobs in SQLite or PostgreSQL. Threads may share one; processes may not.

    Each method is one transaction. Any may raise `Unavailable`, and those that take an id `NotFound`.
    """

    def __init__(self, url: str) -> None:
        self.database = Database(url)
        self.keys = Keys(self.database)
        self._serve(Caller())

    def as_seen_by(self, caller: Caller) -> Self:
        """The same store, in which what `caller` may not reach is not found, and what is new is theirs."""
        view = copy.copy(self)
        view._serve(caller)
        return view

    def _serve(self, caller: Caller) -> None:
        self.caller = caller
        self.instances = Instances(self.database, caller)
        self.batches = Batches(self.database, caller)
        self.jobs = Jobs(self.database, caller)

    def migrate(self) -> None:
        schema.migrate(self.database)

    def check(self) -> None:
        """Raise `Unavailable` unless the database answers and its tables are current."""
        schema.check_schema(self.database)

    def read(self) -> AbstractContextManager[Connection]:
        """A connection, for queries of your own on `compactloc_db.models`."""
        return self.database.read()

    def figures(self) -> Figures:
        with self.read() as connection:
            return read_figures(connection)

    def longest_wait(self) -> float:
        """For how many seconds the oldest queued job has waited, or 0."""
        with self.read() as connection:
            return connection.scalar(LONGEST_WAIT) or 0.0

    def unfinished(self, ids: Collection[str]) -> set[str]:
        """Those of the ids whose batches or jobs are there, and have not ended."""
        both = (select(one.id).where(one.id.in_(ids), one.finished_at.is_(None)) for one in (Batch, Job))
        with self.read() as connection:
            return set(connection.scalars(union_all(*both)))

    def close(self) -> None:
        self.database.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
