"""Requests that wait for a batch or a job to end. They hold no thread or connection, and share one query."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from anyio import move_on_after
from fastapi.concurrency import run_in_threadpool

from compactloc_db import BatchRecord, JobRecord, Store, Unavailable

MOST_SECONDS = 60
_LOOK_SECONDS = 0.05

Record = TypeVar("Record", BatchRecord, JobRecord)


class Waiters:
    """Once `stopping` is true all are answered, so that none holds up the server's exit."""

    def __init__(self, store: Store) -> None:
        self.stopping: Callable[[], bool] = lambda: False
        self._store = store
        self._waiting: dict[asyncio.Event, str] = {}
        self._watcher: asyncio.Task[None] | None = None

    async def get(self, read: Callable[[str], Record], id: str, seconds: float) -> Record:
        """What `read` gives for the id once that has ended, or after `seconds`."""
        record = await run_in_threadpool(read, id)
        if record.finished_at or not seconds:
            return record
        self._waiting[ended := asyncio.Event()] = id
        if self._watcher is None or self._watcher.done():
            self._watcher = asyncio.create_task(self._watch())
        try:
            with move_on_after(min(seconds, MOST_SECONDS)):
                await ended.wait()
        finally:
            del self._waiting[ended]
        return await run_in_threadpool(read, id)

    async def _watch(self) -> None:
        while waiting := dict(self._waiting):
            ids = set(waiting.values())
            with suppress(Unavailable):
                going = set() if self.stopping() else await run_in_threadpool(self._store.unfinished, ids)
                for ended, id in waiting.items():
                    if id not in going:
                        ended.set()
            await asyncio.sleep(_LOOK_SECONDS)
