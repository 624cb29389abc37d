"""The worker's parts whose edge cases a whole service does not reach on demand."""

import itertools
import ssl
import threading
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import kombu
import pytest
import redis

from compactloc.errors import InputError
from compactloc.model.storage import dump_instance
from compactloc_db import Store
from compactloc_db.chords import Chord
from compactloc_db.errors import DiskFull
from compactloc_db.leases import MOST_ATTEMPTS
from compactloc_db.schedule import Schedule
from compactloc_db.work import Work
from compactloc_worker.app import App
from compactloc_worker.broker import MOST_MESSAGES, Broker
from compactloc_worker.cache import LEAST_BYTES, InstanceCache
from compactloc_worker.dispatcher import Dispatcher
from compactloc_worker.pack_runner import PackRunner
from compactloc_worker.process import Process
from compactloc_worker.recovery import Recovery
from compactloc_worker.runner import TaskRunner
from compactloc_worker.settings import Settings
from compactloc_worker.vitals import Vitals
from tests.db.steps import NORMAL, admit, at_once, worker
from tests.servers import wait_for
from tests.service.workload import SMALL, VERTICES, regions, submit


@pytest.fixture
def app(valkey):
    return App(Settings(broker_url=valkey.url))


def test_the_cache_drops_what_was_used_least_lately():
    fetched = []

    def fetch(id):
        fetched.append(id)
        return dump_instance(regions(5))[1]

    for room, wanted in ((2 * LEAST_BYTES, "abcb"), (0, "abacab")):
        cache = InstanceCache(fetch, room)
        fetched.clear()
        assert all(len(cache.get(id).sites) == 5 for id in "aabacab")
        assert "".join(fetched) == wanted


def test_jobs_that_keep_losing_their_worker_are_tried_one_at_a_time(app, tmp_path):
    with Store(f"sqlite:///{tmp_path}/jobs.db") as store:
        store.migrate()
        broker, dying = Broker(app), worker(store, lease=-1)
        jobs = [chord.job_id for chord in admit(store, submit(store, SMALL, SMALL, SMALL), 3)]
        for job in (*jobs, *jobs[:2]):
            dying.lease(job, 1, 0)
        recovery = Recovery(Schedule(store.database), broker, lease_seconds=0)
        for _ in range(5):
            recovery.step()
        assert (broker.waiting_jobs(), sum(broker.depths())) == ({jobs[0], jobs[2]}, 2)
        broker.close()


def test_publishers_at_once_keep_a_lane_s_limit_and_the_rest_goes_out_later(app, valkey, tmp_path):
    with Store(f"sqlite:///{tmp_path}/jobs.db") as store, valkey.client() as client:
        store.migrate()
        client.flushall()
        broker = Broker(app)
        chords = admit(store, submit(store, *[SMALL] * 6), 6, slices=250)
        published = [broker.publish(chord) for chord in chords[:3]]
        published += at_once(*[partial(broker.publish, chord) for chord in chords[3:]])
        recovery = Recovery(Schedule(store.database), broker, lease_seconds=0)
        for _ in range(3):
            recovery.step()
        assert sum(published) <= sum(broker.depths()) == MOST_MESSAGES
        assert broker.publish(Chord("quick", 1, NORMAL, "vertex", False, range(3))) == 3

        served = set()
        for _ in range(3):
            served |= broker.waiting_jobs()
            client.flushall()
            recovery.step()
            recovery.step()
        assert served > {chord.job_id for chord in chords}
        client.flushall()
        broker.close()


def test_a_dispatcher_that_keeps_failing_says_so_until_it_works_again(valkey, tmp_path, monkeypatch):
    monkeypatch.setattr("compactloc_worker.dispatcher.TROUBLE_SECONDS", 0.1)
    with (
        Store(f"sqlite:///{tmp_path}/jobs.db") as store,
        Dispatcher(store, Settings(broker_url=valkey.url)) as dispatcher,
    ):
        assert "keeps failing" in wait_for(lambda: dispatcher.trouble)
        store.migrate()
        wait_for(lambda: dispatcher.trouble is None)


def test_a_dispatcher_that_is_stuck_says_so_and_ends_its_process(valkey, tmp_path, monkeypatch):
    freed, exits = threading.Event(), []
    monkeypatch.setattr("compactloc_worker.dispatcher.TROUBLE_SECONDS", 0.1)
    monkeypatch.setattr("compactloc_worker.dispatcher.HOPELESS_SECONDS", 0.5)
    monkeypatch.setattr("compactloc_worker.watchdog.os", SimpleNamespace(_exit=exits.append))
    monkeypatch.setattr(Dispatcher, "_step", lambda _: freed.wait())
    with (
        Store(f"sqlite:///{tmp_path}/jobs.db") as store,
        Dispatcher(store, Settings(broker_url=valkey.url)) as dispatcher,
    ):
        assert wait_for(lambda: dispatcher.trouble) == "the dispatcher is stuck"
        assert wait_for(lambda: exits)[0] == 1
        freed.set()


def test_a_database_that_takes_leases_but_no_outcome_costs_no_attempt(app, tmp_path, monkeypatch):
    def no_room(*_):
        raise DiskFull("made up")

    monkeypatch.setattr("compactloc_worker.process.PATIENCE_SECONDS", 0)
    settings = Settings(database_url=f"sqlite:///{tmp_path}/jobs.db")
    process = Process(settings, broker := Broker(app), Vitals())
    with process.store as store, closing(broker):
        store.migrate()
        (job,) = (batch := submit(store, VERTICES)).job_ids
        PackRunner(process).run(batch.id, NORMAL, 1)
        with monkeypatch.context() as full:
            full.setattr(Work, "store", no_room)
            for _ in range(2 * MOST_ATTEMPTS):
                TaskRunner(process).run(job, 1, 0)
        TaskRunner(process).run(job, 1, 0)
        assert (store.jobs.get(job).state, store.jobs.get(job).tasks) == ("running", 1)


def test_a_closed_channel_is_a_connection_error(app):
    with app.connection_for_read() as connection:
        channel = connection.channel()
        channel.close()
        with pytest.raises(redis.ConnectionError):
            channel._connparams()


def test_a_failed_acknowledgement_still_makes_room_for_the_next_message(app, valkey):
    with app.connection_for_read() as connection, connection.SimpleQueue("other") as queue:
        qos = queue.channel.qos
        qos.prefetch_count = 1
        queue.put({})
        message = queue.get_nowait()
        assert not qos.can_consume()
        valkey.kill()
        with pytest.raises(redis.ConnectionError):
            message.ack()
        valkey.start()
        assert qos.can_consume()


def test_celery_s_own_variables_do_not_redirect_the_app(app, valkey, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    with app.connection_for_write() as connection:
        assert connection.as_uri(include_password=True) == valkey.url


def test_a_broker_s_certificate_is_checked():
    app = App(Settings(broker_url="rediss://127.0.0.1:1/0"))
    assert app.connection_for_write().ssl["ssl_cert_reqs"] == ssl.CERT_REQUIRED


def test_a_wrong_or_missing_setting_is_named_and_not_repeated(monkeypatch):
    with pytest.raises(InputError, match="set COMPACTLOC_DATABASE_URL"):
        _ = Settings(database_url=None).database
    with pytest.raises(InputError, match="set COMPACTLOC_BROKER_URL") as refusal:
        _ = Settings(broker_url="amqp://me:hunter2@queue").broker
    assert "hunter2" not in str(refusal.value)
    monkeypatch.setenv("COMPACTLOC_CACHE_BYTES", "-1")
    with pytest.raises(InputError, match="COMPACTLOC_CACHE_BYTES"):
        Settings()


def test_a_dispatcher_that_fails_on_and_off_says_so_once(valkey, tmp_path, monkeypatch, caplog):
    steps = itertools.count()

    def step(_):
        if (number := next(steps)) < 20 and number % 2:
            raise redis.ResponseError(f"command {number} was refused")

    monkeypatch.setattr(Dispatcher, "_step", step)
    monkeypatch.setattr("compactloc_worker.dispatcher.IDLE_PAUSE", 0.001)
    monkeypatch.setattr("compactloc_worker.dispatcher.TROUBLE_SECONDS", 1)
    with Store(f"sqlite:///{tmp_path}/jobs.db") as store, Dispatcher(store, Settings(broker_url=valkey.url)):
        wait_for(lambda: "Dispatching again" in caplog.text)
    news = [record.getMessage() for record in caplog.records if hasattr(record, "news")]
    assert news == ["Cannot dispatch for now: command 1 was refused", "Dispatching again"]


@pytest.mark.timeout(60)
def test_looking_for_a_broadcast_that_does_not_come_holds_up_no_worker(valkey):
    news, heard = kombu.Queue("news", kombu.Exchange("news", "fanout")), []
    with (
        App(Settings(broker_url=valkey.url)).connection_for_read() as connection,
        connection.Consumer(news, callbacks=[lambda body, _: heard.append(body)], no_ack=True),
    ):
        connection.drain_events(timeout=30)  # the broker confirms the subscription
        assert not connection.default_channel._receive()
        connection.Producer().publish("made up", exchange=news.exchange)
        wait_for(lambda: connection.drain_events(timeout=30) or heard)
    assert heard == ["made up"]
