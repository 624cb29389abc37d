"""The thread, in each API process, that moves work from SQL to the broker."""

import logging
import threading
from typing import Self

from compactloc_db import Store, Unavailable
from compactloc_db.roster import Roster
from compactloc_db.schedule import Schedule
from compactloc_worker.admission import Admission
from compactloc_worker.app import BROKER_ERRORS, App
from compactloc_worker.broker import Broker
from compactloc_worker.recovery import Recovery
from compactloc_worker.settings import Settings

BUSY_PAUSE, IDLE_PAUSE = 0.1, 0.5

_log = logging.getLogger(__name__)


class Dispatcher:
    """It keeps nothing that matters in memory, rides out outages, and is safe when several run."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._broker = broker = Broker(App(settings))
        schedule = Schedule(store.database)
        self._admission = Admission(schedule, Roster(store.database), broker, settings)
        self._recovery = Recovery(schedule, broker, settings.lease_seconds)
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join(timeout=10)
        self._broker.close()

    def wake(self) -> None:
        """Look for waiting jobs now."""
        self._woken.set()

    def broker_answers(self) -> bool:
        return self._broker.answers()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _run(self) -> None:
        pause, trouble, checked = BUSY_PAUSE, "", False
        while not self._stopping:
            self._woken.clear()
            try:
                if not checked:
                    self._store.check()
                    checked = True
                admitted = self._admission.step()
                pause = IDLE_PAUSE if admitted is None else BUSY_PAUSE if admitted else min(pause * 1.2, 0.2)
                self._recovery.step()
                if trouble:
                    _log.warning("Dispatching again")
                trouble = ""
            except Exception as error:
                # Nothing may end this thread: jobs would be accepted and never run.
                self._recovery.forget()
                if trouble != str(error):
                    expected = isinstance(error, (Unavailable, *BROKER_ERRORS))
                    _log.warning("Cannot dispatch for now: %s", error, exc_info=not expected)
                pause, trouble = IDLE_PAUSE, str(error)
            self._woken.wait(pause)
