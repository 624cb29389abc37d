"""Faults in which something falls silent and stays so. The service has to get past each by itself."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import psutil

from tests.servers import is_running, wait_for
from tests.service import harm
from tests.service.chaos import Chaos
from tests.service.ledger import BULK
from tests.service.workload import SMALL, submit


class Stalls(Chaos):
    """The last worker is on the `far` host, if there is one. The other roles use the `proxies`, by name."""

    FAULTS = (
        "frozen_process",
        "frozen_main",
        "frozen_api",
        "hung_task",
        "silent_database",
        "silent_broker",
        "vanished_host",
    )

    def __init__(self, *arguments, proxies=None, far=None):
        super().__init__(*arguments)
        self._proxies, self._far = proxies, far
        self._longest = 0.0

    def strike(self, *faults):
        """Each of these faults is timed from when it struck."""
        self._longest = 0.0
        return max(super().strike(*faults), self._longest)

    def frozen_process(self):
        """A pool process, while it holds the lock that the others need to store their packs."""
        frozen = self._freeze_with_lock(self._rng.choice(self._deployment.workers))
        with self._got_past():
            wait_for(lambda: not is_running(frozen), what="the frozen process to be killed")

    def frozen_main(self):
        """A worker's main process. It is started again once it has ended, as a supervisor would."""
        self._wait_until_sound()
        worker = self._rng.choice(self._deployment.workers)
        psutil.Process(worker.process.pid).suspend()
        with self._got_past():
            wait_for(worker.process.poll, what="the frozen worker to be ended")
        self._restart([worker])

    def frozen_api(self):
        """In the middle of storing a batch, which it must then refuse."""
        store, api = self._ledger.store, psutil.Process(self._deployment.apis[0].process.pid)
        body = {"jobs": [SMALL.body(SMALL.job(store).instance_id)] * 20_000}
        with ThreadPoolExecutor() as pool:
            url = f"{self._deployment.url}/v1/batches"
            answer = pool.submit(httpx.post, url, json=body, timeout=180, trust_env=False)
            wait_for(lambda: _freeze_if(api, lambda: harm.halted_sessions(store, "COPY")), pause=0.005)
            try:
                with self._got_past():
                    wait_for(lambda: not harm.halted_sessions(store, "COPY"), what="its session to be ended")
            finally:
                api.resume()
        assert answer.result().status_code == 503

    def hung_task(self):
        """It waits for nothing that has a deadline, while its process's other threads run."""
        self._wait_until_sound()
        worker = self._rng.choice(self._deployment.workers)
        hangs = worker.log.read_text().count("hanging")
        with harm.ailment(self._deployment, worker, "hangs"):
            self._work_until(lambda: worker.log.read_text().count("hanging") > hangs, "a task to hang")
        pool = worker.children()
        with self._got_past():
            wait_for(lambda: not all(map(is_running, pool)), what="the hung process to exit")

    def silent_database(self):
        self._silence("database")

    def silent_broker(self):
        self._silence("broker")

    def vanished_host(self):
        """It comes back when the others have done without it: restarted, or with its old tasks in hand."""
        worker = self._deployment.workers[-1]
        frozen, restarts = self._freeze_with_lock(worker), self._rng.random() < 0.5
        with self._far.cut_off():
            if restarts:
                worker.kill()
            else:
                frozen.resume()
            with self._got_past():
                pass
        if restarts:
            worker.start()

    def _silence(self, server):
        self._wait_until_sound()
        self._proxies[server].fall_silent()
        with self._got_past():
            self._wait_until_ready()
            self._wait_until_all_work()

    def _wait_until_all_work(self):
        """Being listed is not enough: each process must have stored a pack since."""
        store, batches = self._ledger.store, []

        def all_have():
            if not batches or store.batches.get(batches[-1]).finished:
                batches.append(self._submit(BULK[:100]))
            return harm.packers(store, batches) >= {process.pid for process in self._pool()}

        wait_for(all_have, pause=0.5, what="every process to work")

    @contextmanager
    def _got_past(self):
        """Times the block, and until every job under way has moved on and a new one is done."""
        began, ledger = time.monotonic(), self._ledger
        caught, new = ledger.under_way(), self._submit([SMALL])
        yield
        wait_for(lambda: not caught & ledger.under_way(), what=f"all of {caught} to move on")
        wait_for(lambda: ledger.store.batches.get(new).finished, what="a new job to be done")
        self._longest = max(self._longest, time.monotonic() - began)

    def _submit(self, cases):
        """Not through an API, which may be what has stalled."""
        id = submit(self._ledger.store, *cases).id
        self._ledger.cases[id] = cases
        return id

    def _freeze_with_lock(self, worker):
        self._wait_until_sound()
        store, process, batches = self._ledger.store, worker.children()[0], []

        def is_caught():
            if not batches or store.batches.get(batches[-1]).finished:
                batches.append(self._submit(BULK))
            return _freeze_if(process, lambda: harm.lock_is_stuck(store))

        wait_for(is_caught, pause=0.002, what="a process to be caught with the lock")
        return process


def _freeze_if(process, condition):
    """Leave the process frozen if the condition holds while it is."""
    caught = False
    process.suspend()
    try:
        caught = condition()
    finally:
        if not caught:
            with suppress(psutil.NoSuchProcess):
                process.resume()
    return caught
