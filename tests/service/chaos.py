"""Faults to inflict on a real deployment in the middle of a batch."""

import os
import signal
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import httpx
import psutil

from compactloc_db import Unavailable, schema
from compactloc_db.roster import Roster
from compactloc_worker.app import LANES, lane_key
from compactloc_worker.broker import MOST_MESSAGES
from tests.servers import http_answers, is_running, wait_for
from tests.service import harm
from tests.service.ledger import CROWD, MIX
from tests.service.workload import SMALL

# With fewer jobs than this left, a fault is given another batch to strike.
FEW_JOBS = 6


class Chaos:
    """Each fault is a method that breaks something, and returns when that part has been started again."""

    FAULTS = (
        "pool_process",
        "packing_process",
        "any_pool_process",
        "starting_process",
        "sick_worker",
        "crashing_worker",
        "unsound_worker",
        "frozen_worker",
        "damaged_cache",
        "later_schema",
        "earlier_schema",
        "later_jobs",
        "worker",
        "api",
        "everything",
        "broker_empty",
        "broker_away",
        "broker_frozen",
        "broker_full",
        "wrong_password",
        "crowd",
        "duplicates",
        "deletion",
        "database",
        "failover",
        "lost_commits",
        "disk_full",
    )

    @staticmethod
    def possible(faults, url):
        """Those of the faults that can befall the database at `url`."""
        of_a_server = ("database", "failover", "silent_database", "frozen_api")
        others = of_a_server if url.startswith("sqlite") else ("disk_full",)
        return [fault for fault in faults if fault not in others]

    def __init__(self, deployment, valkey, postgres, ledger, rng, outage=1.0):
        self._deployment, self._valkey, self._postgres = deployment, valkey, postgres
        self._ledger, self._rng, self._outage = ledger, rng, outage
        self._roster = Roster(ledger.store.database)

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
        self._kill_one(harm.busy_processes)

    def packing_process(self):
        def packing(store):
            if not store.figures().counts["queued"]:  # long jobs may be all that is left
                self._ledger.submit(self._deployment.url, MIX)
            return harm.packing_processes(store)

        self._kill_one(packing)

    def starting_process(self):
        """It dies before its worker has reached the broker."""
        worker = self._rng.choice(self._deployment.workers)
        self._valkey.kill()
        worker.kill()
        worker.start()
        first = wait_for(worker.children, pause=0.01)[0]
        first.kill()
        known = {first, *worker.children()}
        self._valkey.start()
        wait_for(lambda: self._check_roles() or set(worker.children()) - known, what="a new process")

    def sick_worker(self):
        self._sicken("fails", "stood down")

    def crashing_worker(self):
        self._sicken("dies", "checks itself")

    def unsound_worker(self):
        """It passes its own test, so only a sound worker beside it shows it up. It is then restarted."""
        self._wait_until_sound()
        what = self._rng.choice(["fails users' jobs", "dies of users' jobs"])
        self._restart([self._sicken(what, "other workers do")])

    def frozen_worker(self):
        """Only its main process, so the pool still reports to the database."""
        self._wait_until_sound()
        main = self._rng.choice(self._deployment.workers).process
        main.send_signal(signal.SIGSTOP)
        try:
            self._wait_until_said("main process is stuck")
        finally:
            main.send_signal(signal.SIGCONT)

    def damaged_cache(self):
        """A worker starts with some index files of its compiled kernels emptied."""
        cache = Path(tempfile.mkdtemp(dir=self._deployment.folder))
        indexes = harm.copy_kernels(cache)
        used = [index for index in indexes if index.name.startswith("nearest.nearest_in_rows")]
        for index in (*used, *self._rng.sample(indexes, 3)):
            index.write_bytes(b"")
        worker = self._rng.choice(self._deployment.workers)
        worker.kill()
        worker.start(NUMBA_CACHE_DIR=str(cache))
        self._work_until(lambda: any(index.stat().st_size for index in used), "a kernel to be compiled again")

    def later_schema(self):
        self._other_schema("9999")

    def earlier_schema(self):
        """As when this release starts before `migrate`."""
        self._other_schema(schema.REVISIONS[-2])

    def later_jobs(self):
        """Jobs with a field of a later release stand before others, until those are done."""
        store, sound, count = self._ledger.store, SMALL.job(self._ledger.store), 40
        later = replace(sound, problem=harm.LaterProblem(4))
        batch = store.batches.submit([later] * count + [sound] * count).id
        self._ledger.cases[batch] = [SMALL] * 2 * count
        wait_for(lambda: store.batches.get(batch).counts["done"] == count, what="the jobs behind later ones")
        harm.rewrite_problems(store, batch, count, SMALL.problem)

    def any_pool_process(self):
        """Busy or not."""
        pool = wait_for(self._pool)
        harm.kill_among(pool, [self._rng.choice(pool).pid])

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

    def wrong_password(self):
        """The broker's is changed and every role is cut off, until no worker and no API claims to be well."""
        self._wait_until_sound()  # a worker that is just starting would rightly refuse to
        with self._valkey.client() as client:
            right = client.config_get("requirepass")["requirepass"]
            client.config_set("requirepass", "another")
            try:
                client.client_kill_filter(skipme=True)
                wait_for(lambda: not self._ledger.store.figures().workers, what="no worker to be counted")
                assert not any(http_answers(f"{url}/readyz") for url in self._deployment.urls)
            finally:
                client.config_set("requirepass", right)
        self._wait_until_ready()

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

    def deletion(self):
        """A batch is deleted under the workers, and SQLite's file is shrunk while they write."""
        url, store = self._deployment.url, self._ledger.store
        batch = self._ledger.submit(url, MIX)
        wait_for(lambda: store.batches.get(batch).counts["done"], pause=0.01)
        del self._ledger.cases[batch]
        httpx.delete(f"{url}/v1/batches/{batch}", timeout=60, trust_env=False).raise_for_status()

    def database(self):
        self._postgres.kill()
        time.sleep(self._outage * self._rng.random())
        self._postgres.start()

    def failover(self):
        with self._postgres.failing_over(self._deployment.database_url):
            self._last_a_while()
        self._wait_until_ready()

    def lost_commits(self):
        """The processes stay, and remember rounds that the database has forgotten."""
        with harm.commits_lost(self._ledger.store):
            self._last_a_while()

    def disk_full(self):
        """For the processes that use the database, no write to any file succeeds.

        A worker's main process is spared: the limit would also deny it the shared memory for a new process.
        """
        users = [psutil.Process(api.process.pid) for api in self._deployment.apis]
        users += self._pool()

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
            return harm.kill_among(self._pool(), holders(self._ledger.store))

        wait_for(kill, pause=0.02)

    def _pool(self):
        return [child for worker in self._deployment.workers for child in worker.children()]

    def _sicken(self, what, said):
        worker = self._rng.choice(self._deployment.workers)
        with harm.ailment(self._deployment, worker, what):
            self._wait_until_said(said)
            time.sleep(self._outage * self._rng.random())
        return worker

    def _wait_until_sound(self):
        def is_sound():
            started = all(worker.children() for worker in self._deployment.workers)
            return started and self._roster.count() == len(self._pool()) and not self._roster.troubles()

        self._work_until(is_sound, "every worker to take work")

    def _wait_until_said(self, said):
        self._work_until(lambda: said in str(self._roster.troubles()), f"a worker to say {said!r}")

    def _work_until(self, condition, what):
        def holds():
            self._in_mid_flight()
            with suppress(Unavailable):
                return condition()

        wait_for(holds, what=what)

    def _other_schema(self, version):
        store = self._ledger.store
        with harm.schema_version(store, version):
            wait_for(lambda: not store.figures().workers, what="every worker to wait")
        self._wait_until_ready()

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

    def _check_roles(self):
        """The other worker would hide one's end, until a later fault waited for it in vain."""
        assert not self._deployment.ended(), f"ended by itself: {self._deployment.ended()}"

    def _in_mid_flight(self):
        self._check_roles()
        with suppress(Unavailable):
            if any(round > 1 for _, round, *_ in self._ledger.under_way()):
                return True
            # The few that are left may be long ones of a single round.
            if self._ledger.store.figures().backlog < FEW_JOBS:
                self._ledger.submit(self._deployment.url)
        return False
