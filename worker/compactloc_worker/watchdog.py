"""Noticing that something has stopped moving, and ending a process that cannot recover."""

import logging
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable

TICK_SECONDS = 0.25
# Longer than the deadline of any usual call to the database or the broker.
STUCK_SECONDS = 30

_log = logging.getLogger(__name__)


class Stillness:
    """For how long a sign of life has stayed the same. It must be shown the sign at least once a second.

    A longer gap counts as one, so that a machine that wakes from sleep does not find all its processes stuck.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._sign: object = None
        self._seen_at = time.monotonic()

    def of(self, sign: object) -> float:
        now = time.monotonic()
        self.seconds = self.seconds + min(now - self._seen_at, 1) if sign == self._sign else 0.0
        self._sign, self._seen_at = sign, now
        return self.seconds


def start_watchdog(verdict: Callable[[], str | None], watched: threading.Thread) -> None:
    """While a thread lives, keep asking for a reason to end the process, and end it at the first."""

    def watch() -> None:
        while watched.is_alive():
            if reason := verdict():
                frame = sys._current_frames().get(watched.ident or 0)
                where = " < ".join(call.name for call in traceback.extract_stack(frame)[:-9:-1])
                _log.error("This process exits, as %s. It was in %s", reason, where)
                os._exit(1)  # whatever is stuck would hold up an orderly exit too
            time.sleep(TICK_SECONDS)

    threading.Thread(target=watch, name="watchdog", daemon=True).start()
