"""No call waits for ever on the database, and no frozen client makes others wait for ever."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from alembic import command, config
from sqlalchemy import bindparam, text, update

from compactloc_db import Store, Unavailable, models, schema
from compactloc_db.errors import Locked
from tests.deploy.sidecars import pgbouncer
from tests.servers import Proxy, wait_for
from tests.service.workload import SMALL, submit


def read(store, connection, halt):
    halt()
    connection.execute(text("SELECT 1"))


def pipeline(store, connection, halt):
    halt()
    change = update(models.Tally).filter_by(name=bindparam("it")).values(value=1)
    connection.execute(change, [{"it": "a"}, {"it": "b"}])


def copy(store, connection, halt):
    def rows():
        yield "a", 1
        halt()

    store.database.copy(connection, models.Tally, ("name", "value"), rows())


@pytest.mark.parametrize("step", [read, pipeline, copy])
def test_a_call_through_a_silent_proxy_gives_up_and_the_next_one_works(postgres, step):
    with Proxy(postgres.new_database()) as proxy, Store(proxy.url) as store:
        store.migrate()
        with store.read(), store.read():
            """The pool now has a spare connection, which falls silent too."""
        with (
            pytest.raises(Unavailable, match=r"does not answer: no answer in 0\.3 s"),
            store.database.write(seconds=0.3) as connection,
        ):
            step(store, connection, proxy.fall_silent)
        with store.database.read(seconds=10) as connection:
            assert connection.scalar(text("SELECT count(*) FROM tallies")) == 0


def halt_in_pipeline(connection):
    connection.pgconn.enter_pipeline_mode()
    connection.pgconn.send_query_params(b"SELECT 1", None)
    connection.pgconn.send_flush_request()
    connection.pgconn.flush()


def halt_in_copy(connection):
    connection.pgconn.exec_(b"COPY tallies FROM STDIN")


def halt_in_answer(connection):
    connection.pgconn.send_query(b"SELECT repeat('x', 1000) FROM generate_series(1, 100000)")


@pytest.mark.parametrize("halt", [halt_in_pipeline, halt_in_copy, halt_in_answer, lambda connection: None])
def test_our_own_session_that_halts_with_a_lock_is_ended_and_no_other(postgres, monkeypatch, halt):
    monkeypatch.setattr("compactloc_db.postgresql.STUCK_SECONDS", 0.1)
    url = postgres.new_database()
    with (
        Store(url) as store,
        closing(psycopg.connect(url, application_name="compactloc")) as ours,
        closing(psycopg.connect(url, application_name="compactloc")) as idle,
        closing(psycopg.connect(url, application_name="pg_dump")) as backup,
    ):
        store.migrate()
        for number, connection in enumerate((backup, ours)):
            connection.execute("SELECT pg_advisory_xact_lock(%s)", [number])
            halt(connection)
        assert wait_for(store.database.end_stuck_sessions) == [ours.info.backend_pid]
        idle.execute("SELECT pg_advisory_xact_lock(1)")
        assert idle.execute("SELECT pg_try_advisory_xact_lock(0)").fetchone() == (False,)


def test_behind_a_pooler_too(postgres, monkeypatch):
    monkeypatch.setattr("compactloc_db.postgresql.STUCK_SECONDS", 0.1)
    with pgbouncer(postgres.new_database()) as url, Store(url) as store:
        with pytest.raises(Unavailable), store.database.write() as connection:
            ours = connection.scalar(text("SELECT pg_backend_pid()"))
            assert wait_for(store.database.end_stuck_sessions) == [ours]
        with psycopg.connect(url) as stranger:
            stranger.execute("SELECT pg_sleep(0.2)")
            assert [store.database.end_stuck_sessions() for _ in range(3)] == [[], [], []]


def test_a_write_behind_sqlite_s_lock_gives_up(tmp_path):
    with (
        Store(f"sqlite:///{tmp_path}/jobs.db") as store,
        closing(sqlite3.connect(tmp_path / "jobs.db")) as other,
    ):
        store.migrate()
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(Locked), store.database.write(seconds=0.05) as connection:
            store.database.lock(connection, "any")
        other.rollback()
        submit(store, SMALL)


def test_migrate_says_whom_it_waits_for_and_lets_others_by(postgres, monkeypatch, caplog):
    monkeypatch.setattr(schema, "PAUSE_SECONDS", 0.05)
    url = postgres.new_database()
    with Store(url) as store, ThreadPoolExecutor() as pool:
        with store.database.write() as connection:
            settings = config.Config(attributes={"connection": connection})
            settings.set_main_option("script_location", str(schema.MIGRATIONS))
            command.upgrade(settings, "0003")
        with psycopg.connect(url, application_name="pg_dump") as backup:
            backup.execute("LOCK TABLE jobs, batches IN ACCESS SHARE MODE")
            holder = f"pg_dump (session {backup.info.backend_pid})"
            with monkeypatch.context() as hasty, pytest.raises(Locked) as refusal:
                hasty.setattr(schema, "PATIENCE_SECONDS", 0)
                store.migrate()
            assert holder in str(refusal.value)

            migrating = pool.submit(store.migrate)
            with store.read() as connection:
                wait_for(lambda: connection.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted")))
                assert connection.scalar(text("SELECT count(*) FROM jobs")) == 0
            wait_for(lambda: f"waits for {holder}" in caplog.text)
        migrating.result()
        store.check()
