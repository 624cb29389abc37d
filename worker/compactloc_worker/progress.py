"""Whether a pool process's task moves on: it computes, or comes back from a wait."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from compactloc_worker.watchdog import Stillness

# Of the processor. Less than this may be a background thread's, in a step that it has not yet owned up to.
_NOTICED_SECONDS = 0.05


class Progress:
    """It counts the whole process's time, as a task may wait for a kernel that another thread compiles."""

    def __init__(self) -> None:
        self._in_task = False
        self._steps = 0
        self._computed = 0.0
        self._background: dict[int, float] = {}
        self._stillness = Stillness()

    @contextmanager
    def of_task(self) -> Iterator[None]:
        self._in_task = True
        try:
            yield
        finally:
            self._in_task = False

    def note_step(self) -> None:
        self._steps += 1

    def note_background(self) -> None:
        """All that the calling thread has computed so far is no task's."""
        self._background[threading.get_ident()] = time.thread_time()

    def look(self) -> None:
        """Bring `still_seconds` up to date. One background thread calls this, several times a second."""
        self.note_background()
        computed = time.process_time() - sum(self._background.copy().values())
        if not self._in_task or abs(computed - self._computed) > _NOTICED_SECONDS:
            self._computed = computed
            self.note_step()
        self._stillness.of(self._steps)

    @property
    def still_seconds(self) -> float:
        return self._stillness.seconds


# There is one, as it measures the process.
progress = Progress()
