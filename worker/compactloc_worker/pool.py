"""Celery's worker, with a pool of processes."""

import gc
import os
import signal
import socket
import threading
import time
from typing import Any

from celery.apps.worker import Worker
from celery.concurrency.prefork import TaskPool
from celery.worker import state
from celery.worker.consumer import Consumer

from compactloc.errors import CompactlocError
from compactloc_db import Store
from compactloc_worker.oversight import MainProcessWatch
from compactloc_worker.settings import Settings
from compactloc_worker.tasks import WorkerApp
from compactloc_worker.vitals import Vitals
from compactloc_worker.watchdog import start_watchdog

CRASH_SECONDS = 10
EVENT_SECONDS = 0.2
PULSE_SECONDS = 0.5


class _Consumer(Consumer):  # type: ignore[misc]
    _flush_at = 0.0

    def register_with_event_loop(self, hub: Any) -> None:
        """Called for each connection to the broker. The loop runs only while that lasts."""
        super().register_with_event_loop(hub)
        self.app.vitals.note_listening()
        hub.call_repeatedly(PULSE_SECONDS, self.app.vitals.note_listening)

    def on_send_event_buffered(self) -> None:
        """Send Flower's events in groups. One by one they take a third of this process's time."""
        if self.hub and time.monotonic() >= self._flush_at:
            self._flush_at = time.monotonic() + EVENT_SECONDS
            self.hub.call_later(EVENT_SECONDS, super().on_send_event_buffered)


class _Pool(TaskPool):  # type: ignore[misc]
    def did_start_ok(self) -> bool:
        """A process that dies before the broker answers is replaced. Celery would end the whole worker."""
        return True


class _Worker(Worker):  # type: ignore[misc]
    def stop(self, in_sighandler: bool = False, exitcode: int | None = None) -> None:
        if exitcode:
            # After an unrecoverable error Celery can hang as it exits, and would never be replaced.
            signal.alarm(CRASH_SECONDS)
        super().stop(in_sighandler, exitcode)

    def setup_logging(self, *_: Any, **__: Any) -> None:
        """The role has set logging up already."""


def run_pool(settings: Settings, concurrency: int | None) -> None:
    Store(settings.database).close()  # a wrong URL is refused here, rather than in every pool process
    app = WorkerApp(settings, Vitals())
    app.set_current()
    app.set_default()
    worker = _Worker(
        app=app,
        hostname=f"worker-{os.getpid()}@{socket.gethostname()}",
        concurrency=concurrency or "auto",  # which honours a container's share of the cores
        consumer_cls=_Consumer,
        pool_cls=_Pool,
        loglevel="WARNING",
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
    )
    _preload()
    start_watchdog(MainProcessWatch(settings, app.vitals), threading.main_thread())
    worker.start()
    if worker.exitcode and state.should_stop is None and state.should_terminate is None:
        raise CompactlocError("the worker stopped after an error; see its log")


def _preload() -> None:
    """Load numba before the fork, so that pool processes share it and a new one is ready at once."""
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()
    gc.freeze()  # or each full collection would walk, and so copy, all that was imported
