"""Brokers and their URLs: each works, or is refused at the start in one line that holds no secret."""

import subprocess
import sys

import httpx
import pytest
import redis
from redis.connection import parse_url

from compactloc.errors import InputError
from compactloc_api.server import serve
from compactloc_api.settings import ApiSettings
from compactloc_db import Store
from compactloc_worker import health
from compactloc_worker.app import App
from compactloc_worker.health import BrokerAway, check_broker
from compactloc_worker.monitor import serve_flower
from compactloc_worker.roles import check_worker
from compactloc_worker.settings import Settings
from tests.deploy.sidecars import pgbouncer, redis_server
from tests.servers import Deployment, Valkey, clean_environment, free_port
from tests.service.workload import PROBES, SMALL, faults_in, submit


@pytest.mark.parametrize(
    ("written", "password"),
    [
        *((text, text) for text in ("a/b", "12/3", "a@b", "a?b=c", "a#b", "a:b", "a[b", "a+b c", "é%")),
        ("a%2Fb%40", "a/b@"),
    ],
)
def test_celery_and_redis_read_a_password_alike(written, password):
    settings = Settings(broker_url=f"redis://:{written}@127.0.0.1:1/3?socket_timeout=7")
    celery, plain = App(settings).connection_for_write(), parse_url(settings.broker)
    seen = (celery.password, celery.hostname, celery.virtual_host, celery.transport_options["socket_timeout"])
    assert seen == (password, "127.0.0.1", "3", 7)
    assert plain == {"password": password, "host": "127.0.0.1", "port": 1, "db": 3, "socket_timeout": 7}


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:hunter2", "as redis://"),
        ("redis://:hunter2@127.0.0.1:99999", "as redis://"),
        ("redis://:hunter2@127.0.0.1/jobs", "as redis://"),
        ("redis://:a@b?hunter2=c@127.0.0.1", "%3F"),
        ("redis://:hunter2@127.0.0.1?socket_timout=5", "did you mean 'socket_timeout'"),
        ("redis://:hunter2@127.0.0.1?socket_timeout=nan", "seconds above 0"),
        ("redis://:hunter2@127.0.0.1?ssl_cert_reqs=required", "needs rediss://"),
        ("rediss://:hunter2@127.0.0.1?ssl_cert_reqs=requierd", "required, optional or none"),
        ("rediss://:hunter2@127.0.0.1?ssl_ca_certs=missing.pem", "a path that exists"),
    ],
)
def test_a_wrong_url_is_refused(url, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        App(Settings(broker_url=url))
    assert "hunter2" not in str(refusal.value)


def test_a_batch_goes_through_tls_and_a_pooler_until_the_password_changes(postgres, tmp_path):
    with (
        redis_server(tmp_path, "--requirepass", "hunter/2", tls=True) as port,
        pgbouncer(postgres.new_database()) as database,
    ):
        url = f"rediss://:hunter/2@127.0.0.1:{port}/1?ssl_cert_reqs=CERT_REQUIRED&socket_timeout=5"
        with pytest.raises(InputError, match="certificate is not trusted"):
            check_broker(Settings(broker_url=url))
        settings = Settings(database_url=database, broker_url=f"{url}&ssl_ca_certs={tmp_path / 'cert.pem'}")
        with (
            Deployment(database, settings.broker_url.get_secret_value(), concurrency=1) as deployment,
            Store(database) as store,
            httpx.Client(trust_env=False, timeout=60) as http,
        ):
            flower = f"http://127.0.0.1:{(flower_port := free_port())}"
            monitor = deployment.run("flower", "--port", flower_port)
            cases = [SMALL, PROBES] * 3
            assert faults_in(store, submit(store, *cases), *cases) == []
            monitor.wait_until_up(f"{flower}/healthcheck")
            assert http.get(f"{flower}/api/queues/length").json()["active_queues"][0]["name"] == "compactloc"
            check_worker(settings)
            assert "Traceback" not in deployment.logs()

            with redis.Redis.from_url(settings.broker) as broker:
                broker.config_set("requirepass", "another")
            with pytest.raises(InputError, match="refuses the login"):
                check_worker(settings)
            assert http.get(f"{deployment.url}/readyz").json()["detail"] == "the broker refuses the login"
            assert "hunter" not in deployment.logs()


def test_each_role_refuses_a_cluster_at_its_start(tmp_path):
    refusal = "the broker runs in cluster mode; only a standalone Redis or Valkey is supported"
    with redis_server(tmp_path, "--cluster-enabled", "yes", "--cluster-port", free_port()) as port:
        database, broker = f"sqlite:///{tmp_path}/jobs.db", f"redis://127.0.0.1:{port}"
        environment = clean_environment(COMPACTLOC_DATABASE_URL=database, COMPACTLOC_BROKER_URL=broker)
        command = [sys.executable, "-m", "compactloc_cli", "worker"]
        ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
        assert (ran.returncode, ran.stderr) == (2, f"error: {refusal}\n")
        for role in (serve, serve_flower):
            with pytest.raises(InputError, match=refusal):
                role(ApiSettings(database_url=database, broker_url=broker), "127.0.0.1", 0)


def test_a_broker_that_answers_may_still_not_do(monkeypatch):
    with Valkey() as valkey, valkey.client() as client:
        settings = Settings(broker_url=valkey.url)
        check_broker(settings)
        assert client.keys() == []
        with pytest.raises(InputError, match="DB index is out of range"):
            check_broker(Settings(broker_url=f"{valkey.url}99"))
        client.config_set("maxmemory", 1)
        with pytest.raises(BrokerAway, match="takes no messages"):
            check_broker(settings)
        client.config_set("maxmemory", 0)
        client.replicaof("127.0.0.1", free_port())
        with pytest.raises(BrokerAway, match="takes no messages"):
            check_broker(settings)
        monkeypatch.setattr(health, "OLDEST_REDIS", (99, 0))
        with pytest.raises(InputError, match=r"too old: it is Redis \d"):
            check_broker(settings)
