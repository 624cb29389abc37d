import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text

from compactloc.errors import InputError
from compactloc_db import Store, Unavailable, schema
from compactloc_db.models import Base
from tests.db.steps import JOB
from tests.servers import clean_environment, free_port


def test_the_migrations_make_the_tables_of_the_models(store):
    with store.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, Base.metadata) == []


def test_file_names_give_the_revisions_in_order():
    revisions = [script.revision for script in ScriptDirectory(schema.MIGRATIONS).walk_revisions()]
    assert revisions[::-1] == schema.REVISIONS


def test_several_processes_may_migrate_at_once(new_database):
    url = new_database()
    with Store(url) as store:
        with pytest.raises(Unavailable, match="compactloc migrate"):
            store.check()
        command = [sys.executable, "-m", "compactloc_cli", "migrate"]
        runs = [
            subprocess.Popen(command, env=clean_environment(COMPACTLOC_DATABASE_URL=url)) for _ in range(2)
        ]
        assert [run.wait() for run in runs] == [0, 0]
        store.check()


def test_a_later_release_s_database_is_left_alone(store):
    with store.database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    for step in (store.check, store.migrate, lambda: store.batches.submit([JOB])):
        with pytest.raises(Unavailable, match="later release"):
            step()


@pytest.mark.parametrize(
    "url", ["hunter2", "mysql://me:hunter2@db/x", "sqlite://", "postgresql://me:hunter2@db:x/y"]
)
def test_a_wrong_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="COMPACTLOC_DATABASE_URL") as refusal:
        Store(url)
    assert "hunter2" not in str(refusal.value)


def test_a_server_that_is_away_is_unavailable():
    with (
        Store(f"postgres://me:hunter2@127.0.0.1:{free_port()}/x") as store,
        pytest.raises(Unavailable) as error,
    ):
        store.batches.get("a")
    assert "hunter2" not in str(error.value)


def test_a_file_that_is_no_database_is_named_as_such(tmp_path):
    (tmp_path / "jobs.db").write_text("not a database, " * 100)
    with Store(f"sqlite:///{tmp_path}/jobs.db") as store, pytest.raises(Unavailable, match="not a database"):
        store.migrate()
