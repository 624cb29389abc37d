"""Connections and transactions, alike on SQLite and PostgreSQL."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Double, exc, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from compactloc.errors import InputError
from compactloc_db.errors import DiskFull, Locked, Unavailable
from compactloc_db.models import Base
from compactloc_db.postgresql import READ_ONLY, Postgresql
from compactloc_db.sqlite import Sqlite

to_json = partial(json.dumps, separators=(",", ":"), allow_nan=False)

# How long a call waits for the database, and how long in a user's change, which may be of a whole batch.
CALL_SECONDS, CHANGE_SECONDS = 20, 60
# Rows in one COPY, which must be over well before it could be taken for a frozen process's.
_COPIED_ROWS = 2000

# By PostgreSQL's SQLSTATE or SQLite's name for the error. A reason names no host, so anyone may be told it.
_REASONS = {
    **dict.fromkeys((READ_ONLY, "SQLITE_READONLY"), "the database is read-only"),
    **dict.fromkeys(("42501", "3F000"), "the database's user lacks a privilege"),
    **dict.fromkeys(("42703", "42P01"), "the database's tables are not this release's"),
}
_LOCKED = ("55P03", "40P01", "SQLITE_BUSY")
_NO_ROOM = ("53100", "SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
# For this long after a write found no room, the disk counts as full. A server's disk shows in no other way.
_FULL_SECONDS = 10


class Now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


class Database:
    """A pool of connections. Nothing connects until it is used, and it must not be used across a fork."""

    def __init__(self, url: str) -> None:
        self._backend = _backend(url)
        self.is_sqlite = isinstance(self._backend, Sqlite)
        self.engine = self._backend.engine
        self._full_until = 0.0

    @contextmanager
    def read(self, *, autocommit: bool = True, seconds: float | None = None) -> Iterator[Connection]:
        """A connection on which each statement sees all that was committed before it.

        Without `autocommit` a read costs PostgreSQL two more round trips, and all its prepared statements.
        A call that waits for longer than `seconds` raises `Unavailable`.
        """
        with self._explaining(), self.engine.connect() as connection:
            self._backend.begin(connection, autocommit, seconds or CALL_SECONDS)
            yield connection

    @contextmanager
    def write(
        self, *, promise: bool = False, freeing: bool = False, seconds: float | None = None
    ) -> Iterator[Connection]:
        """A transaction. SQLite begins it at the first change, so rely on nothing read before that.

        A `promise` to a user is on the disk when this returns. Other changes in SQLite outlive any process
        but perhaps not a power cut, after which their work is done again. Only a change that is `freeing`
        space may use the last of SQLite's disk.
        """
        seconds = seconds or (CHANGE_SECONDS if promise or freeing else CALL_SECONDS)
        with (
            self.read(autocommit=False, seconds=seconds) as connection,
            self._backend.committing(connection, promise, freeing),
        ):
            yield connection

    def prepare(self) -> None:
        """Set up what lies outside the tables."""
        with self._explaining():
            self._backend.prepare()

    def shrink(self) -> None:
        """Give back the space of what was deleted."""
        with self._explaining():
            self._backend.shrink()
        self._full_until = 0.0

    def check_writable(self) -> None:
        """Raise `Unavailable` if a write would fail, as far as that is known without making one."""
        if time.monotonic() < self._full_until:
            raise DiskFull("a write has just failed")
        with self.read() as connection:
            self._backend.check_writable(connection)

    def end_stuck_sessions(self) -> list[int]:
        """End our own sessions whose process fell silent in a transaction, and give their ids.

        It must be called every few seconds. SQLite's lock ends only with the process that holds it.
        """
        if isinstance(self._backend, Sqlite):
            return []
        with self.read() as connection:
            return self._backend.end_stuck_sessions(connection)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError, sqlite3.OperationalError) as error:
            if (trouble := _unavailable(error)) is None:
                raise
            if isinstance(trouble, DiskFull):
                self._full_until = time.monotonic() + _FULL_SECONDS
            raise trouble from error

    def lock(self, connection: Connection, name: str) -> None:
        """As a transaction's first step: wait for other transactions that took the same name."""
        if self.is_sqlite:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))

    def upsert(self, model: type[Base]) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that takes ON CONFLICT."""
        return sqlite.insert(model) if self.is_sqlite else postgresql.insert(model)

    def copy(
        self, connection: Connection, model: type[Base], columns: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        """Insert very many rows through the driver, which is several times faster and holds few at a time."""
        target = f"{model.__tablename__} ({', '.join(columns)})"
        driver = self.engine.dialect.loaded_dbapi
        cursor: Any = connection.connection.cursor()
        try:
            if self.is_sqlite:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * len(columns))})", rows)
                return
            rest = iter(rows)
            while part := list(islice(rest, _COPIED_ROWS)):
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in part:
                        copy.write_row(row)
        except driver.Error as error:
            if not self.is_sqlite and cursor.connection.closed:  # as SQLAlchemy does for its own statements
                connection.invalidate()
                self.engine.dispose()
            raise exc.DBAPIError.instance(target, None, error, driver.Error) from error
        finally:
            cursor.close()


def _backend(url: str) -> Sqlite | Postgresql:
    # The URL may hold a password, so no message repeats it.
    wanted = "COMPACTLOC_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
    options = {"json_serializer": to_json, "hide_parameters": True, "max_overflow": 15}
    try:
        address = make_url(url)
        kind = address.get_backend_name()
        if kind == "sqlite" and address.database not in (None, "", ":memory:"):
            return Sqlite(address, CALL_SECONDS, **options)
    except (exc.ArgumentError, ValueError):
        raise InputError(wanted) from None
    if kind not in ("postgresql", "postgres"):
        raise InputError(wanted)
    return Postgresql(address, CALL_SECONDS, **options)


def _unavailable(error: Exception) -> Unavailable | None:
    """What an error says of the database. None if the statement is at fault, and waiting will not help."""
    original = getattr(error, "orig", error)
    code = getattr(original, "sqlstate", None) or getattr(original, "sqlite_errorname", "")
    cause = str(original).partition("\n")[0]
    if code in _NO_ROOM:
        return DiskFull(cause)
    if code in _LOCKED:
        return Locked(cause)
    faults = (exc.IntegrityError, exc.ProgrammingError, exc.DataError)
    if code not in _REASONS and isinstance(error, faults) and error.statement:
        return None
    return Unavailable(f"{_REASONS.get(code, 'the database does not answer')}: {cause}")
