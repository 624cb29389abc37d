"""PostgreSQL as it is met in production: failing over, behind a pooler, or not set up for us."""

from urllib.parse import urlsplit

import httpx
import psycopg
import pytest
from sqlalchemy import text

from compactloc.errors import CompactlocError, InputError
from compactloc_db import Store, Unavailable
from compactloc_db.errors import DiskFull
from compactloc_db.roster import Roster
from compactloc_worker.roles import check_worker
from compactloc_worker.settings import Settings
from tests.deploy.sidecars import fill, pgbouncer, small_database
from tests.servers import Deployment, Valkey, http_answers, wait_for
from tests.service.workload import PROBES, SMALL, faults_in, submit


def execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


def test_work_goes_on_after_a_failover_and_readyz_says_what_is_wrong(postgres):
    url = postgres.new_database()
    with Valkey() as valkey, Deployment(url, valkey.url, concurrency=1) as deployment, Store(url) as store:

        def trouble():
            answer = httpx.get(f"{deployment.url}/readyz", trust_env=False, timeout=60)
            assert answer.status_code in (200, 503)
            return answer.json().get("detail")

        batch = submit(store, *[PROBES] * 3)
        wait_for(lambda: store.batches.get(batch.id).counts["queued"] < 3)
        with postgres.failing_over(url):
            wait_for(lambda: "Cannot dispatch" in deployment.logs())
            assert trouble() == "the database does not answer"
        wait_for(lambda: not trouble())
        assert faults_in(store, batch, *[PROBES] * 3) == []

        execute(url, "ALTER TABLE jobs RENAME TO hidden")
        wait_for(lambda: trouble() == "the dispatcher keeps failing; see the log", pause=0.5)
        assert httpx.get(f"{deployment.url}/v1/batches", trust_env=False).status_code == 503
        execute(url, "UPDATE alembic_version SET version_num = '9999'")
        assert "later release" in trouble()


@pytest.mark.parametrize("step", [lambda store: submit(store, SMALL), lambda s: s.database.check_writable()])
def test_a_connection_that_turns_out_read_only_is_not_used_again(postgres, step):
    url = postgres.new_database()
    with Store(f"{url}?target_session_attrs=any") as store:
        store.migrate()
        store.close()
        with postgres.failing_over(url), pytest.raises(Unavailable, match=r"^the database is read-only"):
            step(store)
        step(store)


@pytest.mark.parametrize("options", ["", "?pgbouncer=true"])
def test_nothing_is_left_in_a_pooler_s_sessions(postgres, options):
    with pgbouncer(postgres.new_database()) as url, Store(url + options) as one, Store(url) as other:
        one.migrate()
        for store in (one, other) * 8:  # the driver would prepare a statement at its sixth use
            store.batches.get(submit(store, SMALL).id)
        with one.database.write() as connection:
            assert connection.scalar(text("SHOW idle_in_transaction_session_timeout")) == "30s"
        with psycopg.connect(url) as stranger:
            for left in (
                "pg_prepared_statements",
                "pg_settings WHERE source = 'session' AND setting != reset_val",
            ):
                assert stranger.execute(f"SELECT name FROM {left}").fetchall() == []


def test_a_server_that_is_not_set_up_for_us_is_refused_in_one_line(postgres):
    url = postgres.new_database()
    server = urlsplit(url)
    execute(url, "CREATE DATABASE ascii ENCODING 'SQL_ASCII' TEMPLATE template0")
    execute(url, "CREATE ROLE reader LOGIN PASSWORD 'hunter2'")
    for wrong, cause in {
        server._replace(path="/ascii").geturl(): "encoding is SQL_ASCII; create it with ENCODING 'UTF8'",
        url.replace(f"compactloc:{server.password}", "reader:hunter2"): "permission denied for schema public",
        url.replace(server.password, "hunter2"): "password authentication failed",
        f"{url}?connect_timeout=soon": "connect_timeout",
    }.items():
        with Store(wrong) as store, pytest.raises(CompactlocError, match=cause) as refusal:
            store.migrate()
        assert not any(part in str(refusal.value) for part in ("\n", "hunter2", server.password))


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("postgresql://me:hunter2@127.0.0.1/x?sslmod=require", "no option 'sslmod'; did you mean 'sslmode'"),
        ("postgresql://me:a@hunter2@127.0.0.1/x", "%40"),
        ("postgresql://me:a@b/hunter2@127.0.0.1/x", "%40"),
        ("postgresql://me:a@b?hunter2=c@127.0.0.1/x", "%40"),
    ],
)
def test_a_wrong_url_is_refused_before_it_is_used(url, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        Store(url)
    assert "hunter2" not in str(refusal.value)


def test_a_full_disk_that_only_a_worker_meets_shows_in_health_and_costs_no_job(postgres):
    with Valkey() as valkey, small_database(postgres, 32) as (url, disk), Store(url) as store:
        settings = Settings(database_url=url, broker_url=valkey.url)
        with Deployment(url, valkey.url, workers=0) as deployment:
            batch = submit(store, *(cases := [SMALL] * 300))
            Roster(store.database).report("gone", "elsewhere", 1, 0)  # so that the roster has a page
            fill(disk)
            deployment.run("worker", "--concurrency", 1)
            wait_for(lambda: not http_answers(f"{deployment.url}/readyz"))
            with pytest.raises(DiskFull, match="a worker's write"):
                check_worker(settings)
            (disk / "filler").unlink()
            assert faults_in(store, batch, *cases) == []
