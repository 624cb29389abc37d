"""Deleting the batches that finished longer ago than COMPACTLOC_KEEP."""

import logging
import threading
import time
from datetime import timedelta

from compactloc_db import Caller, Store, Unavailable

# It looks ten times within the age, but neither more nor less often than this.
_PAUSE_SECONDS = (1, 60)

_log = logging.getLogger(__name__)


class Expiry:
    def __init__(self, store: Store, keep: timedelta | None) -> None:
        self._batches = store.as_seen_by(Caller("COMPACTLOC_KEEP")).batches
        self._keep = keep
        self._due = 0.0

    def step(self) -> None:
        """Start deleting, if it is time to. That has a thread of its own, as it may take minutes."""
        if self._keep and time.monotonic() >= self._due:
            self._due = float("inf")
            threading.Thread(target=self._delete, args=(self._keep,), name="expiry", daemon=True).start()

    def _delete(self, keep: timedelta) -> None:
        try:
            self._batches.prune(keep, spare_uploads=True)
        except Unavailable as error:
            _log.warning("Cannot delete old batches for now: %s", error)
        finally:
            shortest, longest = _PAUSE_SECONDS
            self._due = time.monotonic() + min(max(keep.total_seconds() / 10, shortest), longest)
