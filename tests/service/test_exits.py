"""A worker that is stuck stops counting, and ends what cannot recover. The cases run side by side."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pytest

from compactloc_db import Store
from compactloc_worker.dispatcher import Dispatcher
from compactloc_worker.settings import Settings
from tests.servers import Deployment, Proxy, Valkey, is_running, wait_for
from tests.service.ailments.sitecustomize import SPINS
from tests.service.harm import AILING, ailment, busy_processes
from tests.service.workload import SMALL, faults_in, submit

HASTY = AILING | {"COMPACTLOC_LEASE_SECONDS": "2", "AILING_STUCK_SECONDS": "5"}


@contextmanager
def service(url, env=HASTY):
    """One worker process that is ready, behind a proxy to the broker."""
    with (
        Valkey() as valkey,
        Proxy(valkey.url) as proxy,
        Deployment(url, proxy.url, concurrency=1, env=env, apis=0, fresh=True) as deployment,
        Store(url) as store,
        Dispatcher(store, Settings(broker_url=valkey.url, lease_seconds=2)),
    ):
        assert faults_in(store, submit(store, SMALL), SMALL) == []
        deployment.proxy = proxy
        yield deployment, store, deployment.workers[0]


def a_hung_task_loses_its_lease_and_then_its_process(url):
    with service(url) as (deployment, store, worker):
        (process,) = worker.children()
        with ailment(deployment, worker, "hangs"):
            batch = submit(store, SMALL)
            wait_for(lambda: "hanging" in worker.log.read_text())
        wait_for(lambda: store.figures().lost_leases and not store.figures().workers)
        assert faults_in(store, batch, SMALL) == []
        assert not is_running(process)
        assert "its task has made no progress for 5 s. It was in ailing <" in worker.log.read_text()


def a_frozen_main_process_is_ended_by_its_pool(url):
    with service(url) as (_, _, worker):
        worker.process.send_signal(signal.SIGSTOP)
        assert wait_for(worker.process.poll) == -signal.SIGKILL
        assert "main process has been frozen" in worker.log.read_text()


def a_main_process_that_hangs_ends_itself(url):
    with service(url) as (_, _, worker):
        worker.process.send_signal(signal.SIGUSR2)
        assert wait_for(worker.process.poll) == 1
        assert "fetched nothing for 5 s from a broker that answers" in worker.log.read_text()


def sigterm_ends_a_worker_whose_task_does_not_end(url):
    with service(url) as (_, store, worker):
        submit(store, replace(SMALL, problem=replace(SMALL.problem, time_limit=SPINS), units_per_task=1))
        wait_for(lambda: busy_processes(store))
        (process,) = worker.children()
        assert worker.stop() == 1
        assert "told to stop 5 s ago" in worker.log.read_text()
        wait_for(lambda: not is_running(process))


def a_silent_connection_to_the_broker_is_replaced(url):
    with service(url, env={}) as (deployment, store, _):
        deployment.proxy.fall_silent()
        assert faults_in(store, submit(store, SMALL), SMALL) == []
        assert deployment.ended() == []


CASES = [
    a_hung_task_loses_its_lease_and_then_its_process,
    a_frozen_main_process_is_ended_by_its_pool,
    a_main_process_that_hangs_ends_itself,
    sigterm_ends_a_worker_whose_task_does_not_end,
    a_silent_connection_to_the_broker_is_replaced,
]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    urls = {case: f"sqlite:///{tmp_path_factory.mktemp('exits')}/jobs.db" for case in CASES}
    for url in urls.values():
        with Store(url) as store:
            store.migrate()  # here, as Alembic is not for threads
    with ThreadPoolExecutor(len(CASES)) as pool:
        yield {case: pool.submit(case, url) for case, url in urls.items()}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_that(case, runs):
    runs[case].result()
