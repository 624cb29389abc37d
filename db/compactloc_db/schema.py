"""Checking and upgrading the tables, through Alembic."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from compactloc_db.database import Database
from compactloc_db.errors import Unavailable

MIGRATIONS = Path(__file__).with_name("migrations")
# Read from the file names, so that a start on a current database need not import Alembic.
REVISIONS = sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def check_schema(database: Database) -> None:
    """Raise `Unavailable` unless the tables are this release's, neither older nor later."""
    with database.read() as connection:
        if not _is_current(connection):
            raise Unavailable("the database's tables are missing or out of date; run `compactloc migrate`")


def migrate(database: Database) -> None:
    """Bring the tables up to date, all or nothing. Several processes may call this at once."""
    database.prepare()  # also when the tables are current: a restored backup has lost its modes
    with database.read() as connection:
        if _is_current(connection):
            return
    from alembic import command, config

    with database.write(promise=True) as connection:
        database.lock(connection, "migrate")
        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(settings, "head")


def _is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise Unavailable("the database was migrated by a later release of compactloc; upgrade")
    return bool(revision == REVISIONS[-1])
