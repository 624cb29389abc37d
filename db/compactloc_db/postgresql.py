"""What PostgreSQL needs: connections that reach a primary, directly or through a pooler."""

from collections.abc import Iterator
from contextlib import contextmanager
from select import POLLIN, poll
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, exc, text
from sqlalchemy.engine import ExceptionContext

from compactloc.errors import InputError, suggestion
from compactloc_db.errors import Unavailable

# The SQLSTATE of a write on a standby.
READ_ONLY = "25006"

# The URL may override these.
_DEFAULTS = {
    "connect_timeout": 5,
    "tcp_user_timeout": 20_000,
    "keepalives_idle": 10,
    "target_session_attrs": "read-write",
}
# A session whose process has kept it waiting this long in a transaction is ended, well within `lock_timeout`.
STUCK_SECONDS = 8
_LIMITS = ("lock_timeout = '15s'", "idle_in_transaction_session_timeout = '30s'")
# It marks a session as ours. Given when connecting, it would stay on a pooler's session for the next client.
_NAME = "application_name = 'compactloc'"
_SESSION = (
    *_LIMITS,
    # The connections of a host that has vanished would take up the server's places for two hours.
    *("tcp_keepalives_idle = 20", "tcp_keepalives_interval = 5", "tcp_keepalives_count = 4"),
    # The jobs table can grow a thousandfold in seconds. A plan kept from before would scan it all.
    *("enable_seqscan = off", "jit = off"),
)
# Before version 17, no timeout of the server's covers a process that stops within a pipeline, a COPY or a
# long answer. Other programs' sessions, such as a backup's, are not ours to end.
_STUCK = """FROM pg_stat_activity
    WHERE datname = current_database() AND usename = session_user
    AND application_name IN ('compactloc', nullif(current_setting('application_name'), ''))
    AND xact_start IS NOT NULL AND wait_event IN ('ClientRead', 'ClientWrite')
    AND state_change < now() - make_interval(secs => :seconds)"""
_FIND_STUCK = text(f"SELECT pid, state_change {_STUCK}")
_END_STUCK = text(f"SELECT pg_terminate_backend(pid) {_STUCK} AND pid = :pid")


class Postgresql:
    def __init__(self, address: URL, seconds: float, **options: Any) -> None:
        from compactloc_db.deadlines import TimedConnection

        # Hosted poolers hand out URLs with this, for clients that cannot tell a pooler by themselves.
        address = address.set(drivername="postgresql+psycopg").difference_update_query(["pgbouncer"])
        _check_address(address)
        defaults = {name: value for name, value in _DEFAULTS.items() if name not in address.query}
        self.engine = create_engine(address, connect_args=defaults, **options)
        self._suspects: set[Any] = set()
        event.listen(self.engine, "do_connect", lambda *call: TimedConnection.within(seconds, *call[2:]))
        event.listen(self.engine, "connect", _configure, insert=True)  # before SQLAlchemy's own first query
        event.listen(self.engine, "checkout", _check_alive)
        event.listen(self.engine, "handle_error", _leave_standby)

    def prepare(self) -> None:
        """The server needs nothing beside the tables."""

    def begin(self, connection: Connection, autocommit: bool, seconds: float) -> None:
        driver: Any = connection.connection.driver_connection
        driver.autocommit, driver.seconds = autocommit, seconds
        if not autocommit and connection.info["pooled"]:
            connection.exec_driver_sql("; ".join(f"SET LOCAL {setting}" for setting in (*_LIMITS, _NAME)))

    @contextmanager
    def committing(self, connection: Connection, promise: bool, freeing: bool) -> Iterator[None]:
        yield
        connection.commit()

    def check_writable(self, connection: Connection) -> None:
        if connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on":
            connection.invalidate()
            raise Unavailable("the database is read-only")

    def end_stuck_sessions(self, connection: Connection) -> list[int]:
        """It takes two sightings, as a long statement may just have begun to send its answer."""
        limit = {"seconds": STUCK_SECONDS}
        earlier, self._suspects = self._suspects, set(connection.execute(_FIND_STUCK, limit))
        stuck = [pid for pid, _ in earlier & self._suspects]
        return [pid for pid in stuck if connection.scalar(_END_STUCK, limit | {"pid": pid})]

    def shrink(self) -> None:
        """The server's own vacuum reuses the space."""


def _check_address(address: URL) -> None:
    from psycopg.pq import Conninfo

    setting = "COMPACTLOC_DATABASE_URL"
    known = [option.keyword.decode() for option in Conninfo.get_defaults()]
    unknown = [name for name in address.query if name not in known]
    # The rest of a password would be taken for one of these, and be quoted in errors.
    if "@" in f"{address.host} {address.database} {unknown} {[address.query[name] for name in unknown]}":
        raise InputError(f"{setting}: write an @ in the password as %40")
    if unknown:
        raise InputError(f"{setting}: PostgreSQL has no option {unknown[0]!r}{suggestion(unknown[0], known)}")


def _configure(driver: Any, record: Any) -> None:
    if driver.pgconn.parameter_status(b"server_encoding") == b"SQL_ASCII":
        driver.close()
        raise InputError(
            "the database's encoding is SQL_ASCII; create it with ENCODING 'UTF8' TEMPLATE template0"
        )
    # A pooler makes up the process id that it announces. Behind one, the next transaction may run in another
    # session and the next client in this one, so nothing may be prepared or set for a session.
    (process,) = driver.execute("SELECT pg_backend_pid()").fetchone()
    record.info["pooled"] = process != driver.info.backend_pid
    if record.info["pooled"]:
        driver.prepare_threshold = None
    else:
        settings = _SESSION if driver.info.parameter_status("application_name") else (*_SESSION, _NAME)
        driver.execute("; ".join(f"SET {setting}" for setting in settings), prepare=False)
    driver.commit()


def _check_alive(driver: Any, *_: object) -> None:
    # An idle connection has something to read only if the server has hung up. A ping would be slower.
    watch = poll()
    watch.register(driver.fileno(), POLLIN)
    if watch.poll(0):
        raise exc.DisconnectionError


def _leave_standby(context: ExceptionContext) -> None:
    """Drop the pool's connections: only new ones can find the new primary."""
    if getattr(context.original_exception, "sqlstate", None) == READ_ONLY:
        context.is_disconnect = True
