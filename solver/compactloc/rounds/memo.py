"""Values that the slices in one process work out once."""

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Derived = TypeVar("Derived")


class _Cell:
    def __init__(self) -> None:
        self.lock, self.value = threading.RLock(), list[Any]()


class Memo:
    """Keeps the `most` values that were last asked for. A thread waits only for the one that it wants."""

    def __init__(self, most: float = math.inf) -> None:
        self._cells: dict[Hashable, _Cell] = {}
        self._most, self._lock = most, threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Derived]) -> Derived:
        with self._lock:
            cell = self._cells[key] = self._cells.pop(key) if key in self._cells else _Cell()
            if len(self._cells) > self._most:
                del self._cells[next(iter(self._cells))]
        with cell.lock:
            cell.value = cell.value or [make()]
            value: Derived = cell.value[0]
            return value
