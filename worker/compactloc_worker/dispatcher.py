"""The thread, in each API process, that moves work from SQL to the broker."""

import logging
import threading
import time
from typing import Self

from compactloc_db import Store, Unavailable
from compactloc_db.roster import Roster
from compactloc_db.schedule import Schedule
from compactloc_db.turns import Turns
from compactloc_worker.admission import Admission
from compactloc_worker.app import BROKER_ERRORS, App
from compactloc_worker.broker import Broker
from compactloc_worker.expiry import Expiry
from compactloc_worker.logs import NEWS
from compactloc_worker.recovery import Recovery
from compactloc_worker.settings import Settings
from compactloc_worker.watchdog import Stillness, start_watchdog

BUSY_PAUSE, IDLE_PAUSE = 0.1, 0.5
# How often it ends stuck sessions, and checks that the tables are still this release's.
CHECK_SECONDS = 2
# After failing for this long on end, or in one step for twice as long, it says that it is in trouble.
TROUBLE_SECONDS = 5
# No deadline lets a step last this long, so the process exits.
HOPELESS_SECONDS = 90

_log = logging.getLogger(__name__)


class Dispatcher:
    """It keeps nothing that matters in memory, rides out outages, and is safe when several run."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._broker = broker = Broker(App(settings))
        self._admission = Admission(Turns(store.database), Roster(store.database), broker)
        self._recovery = Recovery(Schedule(store.database), broker, settings.lease_seconds)
        self._expiry = Expiry(store, settings.keep_for)
        self.stepped_at = time.monotonic()  # when it last completed a step
        self._woken = threading.Event()
        self._stopping = False
        self._check_at = 0.0
        self._failing_since: float | None = None
        self._steps, self._in_step = 0, Stillness()
        self._thread = threading.Thread(target=self._run, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._thread.start()
        start_watchdog(self._verdict, self._thread)

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join(timeout=10)
        self._broker.close()

    def wake(self) -> None:
        """Look for waiting jobs now."""
        self._woken.set()

    @property
    def trouble(self) -> str | None:
        """What to tell anyone while dispatching keeps failing. The cause may name hosts and is logged."""
        if self._in_step.seconds >= 2 * TROUBLE_SECONDS:
            return "the dispatcher is stuck"
        since = self._failing_since
        lasting = since is not None and time.monotonic() - since >= TROUBLE_SECONDS
        return "the dispatcher keeps failing; see the log" if lasting else None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _verdict(self) -> str | None:
        hopeless = self._in_step.of(self._steps) > HOPELESS_SECONDS
        return f"its dispatcher has been stuck for {HOPELESS_SECONDS} s" if hopeless else None

    def _run(self) -> None:
        failed_at = None
        while not self._stopping:
            self._woken.clear()
            try:
                computed = time.thread_time()
                pause = BUSY_PAUSE if self._step() else IDLE_PAUSE
                self.stepped_at = time.monotonic()
                # With very many batches a step takes long, and the API needs the processor too.
                time.sleep(time.thread_time() - computed)
                self._failing_since = None
                # Not at once: a step that has nothing to publish works while the broker refuses the others.
                if failed_at and self.stepped_at - failed_at >= TROUBLE_SECONDS:
                    _log.warning("Dispatching again", extra=NEWS)
                    failed_at = None
            except Exception as error:
                # Nothing may end this thread: jobs would be accepted and never run.
                self._recovery.forget()
                expected, news = isinstance(error, (Unavailable, *BROKER_ERRORS)), None if failed_at else NEWS
                _log.warning("Cannot dispatch for now: %s", error, exc_info=not expected, extra=news)
                pause, failed_at, self._check_at = IDLE_PAUSE, time.monotonic(), 0.0
                self._failing_since = self._failing_since or failed_at
            self._steps += 1
            self._woken.wait(pause)

    def _step(self) -> bool:
        """Say whether any batch is unfinished."""
        if time.monotonic() >= self._check_at:
            self._end_stuck_sessions()
            self._store.check()
            self._check_at = time.monotonic() + CHECK_SECONDS
        self._expiry.step()
        busy = self._admission.step()
        self._recovery.step()
        return busy

    def _end_stuck_sessions(self) -> None:
        try:
            for pid in self._store.database.end_stuck_sessions():
                _log.warning(
                    "Ended database session %d: its process fell silent in a transaction", pid, extra=NEWS
                )
        except Unavailable as error:
            self._store.check()  # or else it only lacks the right, and can do all the rest
            _log.warning("Cannot end stuck database sessions: %s", error)
