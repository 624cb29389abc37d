"""The one object through which the service reads and writes SQL."""

from contextlib import AbstractContextManager
from typing import Self

from sqlalchemy import Connection

from compactloc_db import schema
from compactloc_db.batches import Batches
from compactloc_db.database import Database
from compactloc_db.figures import Figures, read_figures
from compactloc_db.instances import Instances
from compactloc_db.jobs import Jobs


class Store:
    """Instances, batches and jobs in SQLite or PostgreSQL. Threads may share one; processes may not.

    Each method is one transaction. Any may raise `Unavailable`, and those that take an id `NotFound`.
    """

    def __init__(self, url: str) -> None:
        self.database = Database(url)
        self.instances = Instances(self.database)
        self.batches = Batches(self.database)
        self.jobs = Jobs(self.database)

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

    def close(self) -> None:
        self.database.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
