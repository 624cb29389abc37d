"""Values that the slices in one process work out once."""

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Derived = TypeVar("Derived")


class Memo:
    """Keeps the `most` values that were last asked for. Threads may share one."""

    def __init__(self, most: float = math.inf) -> None:
        self._values: dict[Hashable, Any] = {}
        self._most, self._lock = most, threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Derived]) -> Derived:
        with self._lock:
            value: Derived = self._values.pop(key) if key in self._values else make()
            self._values[key] = value
            if len(self._values) > self._most:
                del self._values[next(iter(self._values))]
            return value
