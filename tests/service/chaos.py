"""Faults to inflict on a real deployment in the middle of a batch."""

import os
import signal
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from sqlalchemy import select, text

from compactloc_db import Unavailable, schema
from compactloc_db.database import Now
from compactloc_db.models import Job, Slice, Stage, Worker
from compactloc_db.roster import Roster
from compactloc_worker.app import LANES, lane_key
from compactloc_worker.broker import MOST_MESSAGES
from tests.servers import is_running, wait_for
from tests.service.ledger import CROWD

# With fewer jobs than this left, a fault is given another batch to strike.
FEW_JOBS = 6
# With these settings, workers can be given an `ailment`.
AILING = {"PYTHONPATH": str(Path(__file__).with_name("ailments"))}


@contextmanager
def ailment(deployment, worker, what):
    (flag := deployment.folder / f"ailment-{worker.process.pid}").write_text(what)
    try:
        yield
    finally:
        flag.unlink()


@contextmanager
def schema_version(store, version):
    """As if another release had migrated the database, for a while."""

    def stamp(version):
        with store.database.write() as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = :it"), {"it": version})

    stamp(version)
    try:
        yield
    finally:
        stamp(schema.REVISIONS[-1])


def busy_processes(store, job_id=None):
    """The ids of the worker processes that hold a lease, on any job or on one."""
    held = (
        select(Worker.pid)
        .join(Slice, Slice.worker == Worker.id)
        .where(Slice.outcome.is_(None), Slice.leased_until > Now())
    )
    with store.read() as connection:
        return connection.scalars(held.where(Slice.job_id == job_id) if job_id else held).all()


def packing_processes(store):
    held = select(Worker.pid).join(Job, Job.worker == Worker.id).where(Job.stage == Stage.PACKED)
    with store.read() as connection:
        return connection.scalars(held.distinct()).all()


def open_slices(store):
    """The attempts of each task that was begun and has no outcome."""
    with store.read() as connection:
        return connection.scalars(select(Slice.attempts).where(Slice.outcome.is_(None))).all()


def kill_among(processes, pids):
    """SIGKILL one of `processes` that has one of these ids, and say whether there was one."""
    for process in processes:
        if process.pid in pids:
            with suppress(psutil.NoSuchProcess):
                process.kill()
                return True
    return False


class Chaos:
    """Each fault is a method that breaks something, and returns when that part has been started again."""

    FAULTS = (
        "pool_process",
        "packing_process",
        "any_pool_process",
        "sick_worker",
        "crashing_worker",
        "later_schema",
        "worker",
        "api",
        "everything",
        "broker_empty",
        "broker_away",
        "broker_frozen",
        "broker_full",
        "crowd",
        "duplicates",
        "database",
        "failover",
        "disk_full",
    )

    @staticmethod
    def possible(faults, url):
        """Those of the faults that can befall the database at `url`."""
        others = ("database", "failover") if url.startswith("sqlite") else ("disk_full",)
        return [fault for fault in faults if fault not in others]

    def __init__(self, deployment, valkey, postgres, ledger, rng, outage=1.0):
        self._deployment, self._valkey, self._postgres = deployment, valkey, postgres
        self._ledger, self._rng, self._outage = ledger, rng, outage

    def strike(self, *faults):
        """Inflict faults on jobs in mid-flight. Returns the seconds until every one of those had moved on."""
        ledger = self._ledger
        for fault in faults:
            if ledger.store.figures().backlog < FEW_JOBS:
                ledger.submit(self._rng.choice(self._deployment.urls))
            wait_for(self._in_mid_flight, pause=0.02, what="a job in a later round")
            ledger.note_endings()
            getattr(self, fault)()
        back, caught = time.monotonic(), ledger.under_way()
        wait_for(lambda: not caught & ledger.under_way(), what=f"work to resume after {faults}")
        return time.monotonic() - back

    def pool_process(self):
        self._kill_one(busy_processes)

    def packing_process(self):
        self._kill_one(packing_processes)

    def sick_worker(self):
        self._sicken("fails", "stood down")

    def crashing_worker(self):
        self._sicken("dies", "checks itself")

    def later_schema(self):
        store = self._ledger.store
        with schema_version(store, "9999"):
            wait_for(lambda: not store.figures().workers, what="every worker to wait")
        self._wait_until_ready()

    def any_pool_process(self):
        """Busy or not."""
        pool = wait_for(lambda: [child for worker in self._deployment.workers for child in worker.children()])
        kill_among(pool, [self._rng.choice(pool).pid])

    def worker(self):
        """Only its main process, which has to take the pool with it."""
        worker = self._rng.choice(self._deployment.workers)
        pool = worker.children()
        worker.process.kill()
        wait_for(lambda: not any(map(is_running, pool)), what="the pool to die with its worker")
        worker.kill()
        worker.start()

    def api(self):
        self._restart([self._rng.choice(self._deployment.apis)])

    def everything(self):
        self._valkey.kill()
        self._restart([*self._deployment.apis, *self._deployment.workers])

    def broker_empty(self):
        self._valkey.kill()
        self._valkey.start()

    def broker_away(self):
        self._valkey.kill()
        self._ledger.submit(self._deployment.url)
        self._last_a_while()
        self._valkey.start()

    def broker_frozen(self):
        os.kill(self._valkey.pid, signal.SIGSTOP)
        try:
            self._ledger.submit(self._deployment.url)
            self._last_a_while()
        finally:
            os.kill(self._valkey.pid, signal.SIGCONT)

    def broker_full(self):
        """It is out of memory, and refuses whatever would need more."""
        with self._valkey.client() as client:
            client.config_set("maxmemory", 1)
            self._ledger.submit(self._deployment.url)
            self._last_a_while()
            client.config_set("maxmemory", 0)

    def crowd(self):
        """More work comes than the broker may hold."""

        def has_run():
            assert max(client.llen(lane_key(lane)) for lane in LANES) <= MOST_MESSAGES
            return self._ledger.store.batches.get(batch).finished

        batch = self._ledger.submit(self._deployment.url, CROWD)
        with self._valkey.client() as client:
            wait_for(has_run, seconds=300, pause=0.1)

    def duplicates(self):
        """Deliver messages again, until that has happened to a reduce and to ten slices."""
        copied = set()

        def copy_more():
            self._in_mid_flight()
            for key in map(lane_key, LANES):
                for message in set(client.lrange(key, -2, -1)) - copied:
                    client.rpush(key, message)
                    copied.add(message)
            reduces = sum(b'"task": "reduce"' in message for message in copied)
            return reduces and len(copied) - reduces >= 10

        with self._valkey.client() as client:
            wait_for(copy_more, pause=0.005)

    def database(self):
        self._postgres.kill()
        time.sleep(self._outage * self._rng.random())
        self._postgres.start()

    def failover(self):
        with self._postgres.failing_over(self._deployment.database_url):
            self._last_a_while()
        self._wait_until_ready()

    def disk_full(self):
        """For the processes that use the database, no write to any file succeeds.

        A worker's main process is spared: the limit would also deny it the shared memory for a new process.
        """
        users = [psutil.Process(api.process.pid) for api in self._deployment.apis]
        users += [child for worker in self._deployment.workers for child in worker.children()]

        def limit(size):
            for process in users:
                with suppress(psutil.NoSuchProcess):
                    process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

        limit(0)
        self._last_a_while()
        limit(psutil.RLIM_INFINITY)
        self._wait_until_ready()

    def _last_a_while(self):
        time.sleep(self._outage * self._rng.uniform(0.5, 1.5))

    def _kill_one(self, holders):
        def kill():
            self._in_mid_flight()
            pool = [child for worker in self._deployment.workers for child in worker.children()]
            return kill_among(pool, holders(self._ledger.store))

        wait_for(kill, pause=0.02)

    def _sicken(self, what, said):
        def has_noticed():
            self._in_mid_flight()
            with suppress(Unavailable):
                return any(said in trouble for trouble in Roster(self._ledger.store.database).troubles())

        with ailment(self._deployment, self._rng.choice(self._deployment.workers), what):
            wait_for(has_noticed, what=f"a worker to say that it {said}")
            time.sleep(self._outage * self._rng.random())

    def _restart(self, roles):
        for role in roles:
            role.kill()
        if self._valkey.pid is None:
            self._valkey.start()
        for role in roles:
            role.start()
        self._wait_until_ready()

    def _wait_until_ready(self):
        for api, url in zip(self._deployment.apis, self._deployment.urls, strict=True):
            api.wait_until_up(f"{url}/readyz")

    def _in_mid_flight(self):
        with suppress(Unavailable):
            jobs = self._ledger.under_way()
            if not jobs and not self._ledger.store.figures().backlog:
                self._ledger.submit(self._deployment.url)
            return any(round > 1 for _, round, _ in jobs)
