"""Checking and upgrading the tables, through Alembic."""

import logging
import time
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from compactloc_db.database import Database
from compactloc_db.errors import Locked, Unavailable

MIGRATIONS = Path(__file__).with_name("migrations")
# Read from the file names, so that a start on a current database need not import Alembic.
REVISIONS = sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))
# How long `migrate` keeps trying for its locks, and how long it lets others work between tries.
PATIENCE_SECONDS, PAUSE_SECONDS = 600, 2

_LOCK_MILLISECONDS = 500
_STATEMENT_SECONDS = 3600
# The server does not tell when another user's transaction began.
_HOLDERS = text(
    """SELECT DISTINCT pid, application_name FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE granted AND datname = current_database() AND locktype IN ('relation', 'advisory')
    AND (xact_start IS NULL OR xact_start < now() - interval '0.5 s') ORDER BY pid"""
)

_log = logging.getLogger(__name__)


def check_schema(database: Database) -> None:
    """Raise `Unavailable` unless the tables are this release's, neither older nor later."""
    with database.read() as connection:
        if not _is_current(connection):
            raise Unavailable("the database's tables are missing or out of date; run `compactloc migrate`")


def migrate(database: Database) -> None:
    """Bring the tables up to date, all or nothing. Several processes may call this at once."""
    database.prepare()  # also when the tables are current: a restored backup has lost its modes
    deadline, said = time.monotonic() + PATIENCE_SECONDS, ""
    while True:
        try:
            return _upgrade(database)
        except Locked:
            holders = _holders(database)
        if time.monotonic() > deadline:
            raise Locked(f"gave up waiting for {holders} after {PATIENCE_SECONDS} s; nothing was changed")
        if holders != said:
            _log.warning("The migration waits for %s to let go of the tables.", said := holders)
        time.sleep(PAUSE_SECONDS)


def _upgrade(database: Database) -> None:
    with database.read() as connection:
        if _is_current(connection):
            return
    from alembic import command, config

    with database.write(promise=True, seconds=_STATEMENT_SECONDS) as connection:
        # Every other query would queue behind a lock that this one waits for, so it does not wait long.
        limit = "PRAGMA busy_timeout" if database.is_sqlite else "SET LOCAL lock_timeout"
        connection.exec_driver_sql(f"{limit} = {_LOCK_MILLISECONDS}")
        database.lock(connection, "migrate")
        if not database.is_sqlite and inspect(connection).has_table("jobs"):
            connection.exec_driver_sql("LOCK TABLE jobs, batches")  # in the order in which workers do
        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(settings, "head")


def _holders(database: Database) -> str:
    with database.read() as connection:
        found = [] if database.is_sqlite else connection.execute(_HOLDERS).all()
    return ", ".join(f"{name or 'a program'} (session {pid})" for pid, name in found) or "another process"


def _is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise Unavailable("the database was migrated by a later release of compactloc; upgrade")
    return bool(revision == REVISIONS[-1])
