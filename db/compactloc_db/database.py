"""Connections and transactions, and all that differs between SQLite and PostgreSQL."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from select import POLLIN, poll
from typing import Any

from sqlalchemy import URL, Connection, Double, Engine, create_engine, event, exc, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from compactloc.errors import InputError
from compactloc_db.errors import Unavailable
from compactloc_db.models import Base

to_json = partial(json.dumps, separators=(",", ":"), allow_nan=False)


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
        address = _address(url)
        self.is_sqlite = address.drivername == "sqlite"
        self.engine = _sqlite_engine(address) if self.is_sqlite else _postgresql_engine(address)

    @contextmanager
    def read(self, *, autocommit: bool = True) -> Iterator[Connection]:
        """A connection on which each statement sees all that was committed before it.

        Without `autocommit` a read costs PostgreSQL two more round trips, and all its prepared statements.
        """
        try:
            with self.engine.connect() as connection:
                if not self.is_sqlite:
                    driver: Any = connection.connection.driver_connection
                    driver.autocommit = autocommit
                yield connection
        except (exc.IntegrityError, exc.ProgrammingError, exc.DataError):
            raise  # the statement is at fault, and waiting will not help
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            raise Unavailable(f"the database does not answer: {cause}") from error

    @contextmanager
    def write(self, *, promise: bool = False) -> Iterator[Connection]:
        """A transaction. SQLite begins it at the first change, so rely on nothing read before that.

        A `promise` to a user is on the disk when this returns. Other changes in SQLite outlive any process
        but perhaps not a power cut, after which their work is done again.
        """
        with self.read(autocommit=False) as connection:
            flush = promise and self.is_sqlite
            if flush:
                connection.exec_driver_sql("PRAGMA synchronous = FULL")
            try:
                yield connection
                connection.commit()
            finally:
                if flush:
                    connection.rollback()
                    connection.exec_driver_sql("PRAGMA synchronous = NORMAL")

    def lock(self, connection: Connection, name: str) -> None:
        """As a transaction's first step: wait for other transactions that took the same name."""
        if self.is_sqlite:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))

    def try_lock(self, connection: Connection, name: str) -> bool:
        """As `lock`, but give up if the name is taken. SQLite has one lock for everything, and waits."""
        if self.is_sqlite:
            self.lock(connection, name)
            return True
        return bool(connection.scalar(select(func.pg_try_advisory_xact_lock(zlib.crc32(name.encode())))))

    def upsert(self, model: type[Base]) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that takes ON CONFLICT."""
        return sqlite.insert(model) if self.is_sqlite else postgresql.insert(model)

    def copy(
        self, connection: Connection, model: type[Base], columns: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        """Insert very many rows through the driver, which is several times faster and holds one at a time."""
        target = f"{model.__tablename__} ({', '.join(columns)})"
        driver = self.engine.dialect.loaded_dbapi
        cursor: Any = connection.connection.cursor()
        try:
            if self.is_sqlite:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * len(columns))})", rows)
            else:
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
        except driver.OperationalError as error:
            raise exc.OperationalError(None, None, error) from error
        finally:
            cursor.close()


def _address(url: str) -> URL:
    # The URL may hold a password, so no message repeats it.
    wanted = "COMPACTLOC_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        address = make_url(url)
    except (exc.ArgumentError, ValueError):
        raise InputError(wanted) from None
    kind = address.get_backend_name()
    if kind in ("postgresql", "postgres"):
        return address.set(drivername="postgresql+psycopg")
    if kind != "sqlite" or address.database in (None, "", ":memory:"):
        raise InputError(wanted)
    return address.set(drivername="sqlite")


_engine = partial(create_engine, json_serializer=to_json, hide_parameters=True, max_overflow=15)


def _sqlite_engine(address: URL) -> Engine:
    # IMMEDIATE makes writers queue; a deferred transaction would fail when another wrote first.
    engine = _engine(address, connect_args={"timeout": 60, "isolation_level": "IMMEDIATE"})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("foreign_keys = ON", "synchronous = NORMAL", f"journal_size_limit = {64 * 2**20}"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql_engine(address: URL) -> Engine:
    patience = {"connect_timeout": 5, "tcp_user_timeout": 20_000, "keepalives_idle": 10}
    defaults = {name: value for name, value in patience.items() if name not in address.query}
    engine = _engine(address, connect_args=defaults)

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        # A host that vanishes in a transaction must not keep a job locked.
        connection.execute("SET idle_in_transaction_session_timeout = '30s'")
        # The jobs table can grow a thousandfold in seconds. A plan made while it was small would scan it all.
        connection.execute("SET enable_seqscan = off; SET jit = off", prepare=False)
        connection.commit()

    @event.listens_for(engine, "checkout")
    def check(connection: Any, *_: object) -> None:
        # An idle connection has something to read only if the server has hung up. A ping would be slower.
        watch = poll()
        watch.register(connection.fileno(), POLLIN)
        if watch.poll(0):
            raise exc.DisconnectionError

    return engine
