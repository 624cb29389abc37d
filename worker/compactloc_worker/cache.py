"""The instances that a worker process keeps in memory."""

from collections import OrderedDict
from collections.abc import Callable

from compactloc.errors import LaterRelease
from compactloc.model.instance import Instance
from compactloc.model.storage import restore_instance

# An instance in use is several times its stored size: whole matrices, names, and what searches derive.
GROWTH = 4
LEAST_BYTES = 2**20


class InstanceCache:
    """The least recently used go first. The one in use stays, whatever its size."""

    def __init__(self, fetch: Callable[[str], bytes], most_bytes: int) -> None:
        self._fetch = fetch
        self._most_bytes = most_bytes
        self._kept: OrderedDict[str, tuple[Instance | str, int]] = OrderedDict()

    def get(self, id: str) -> Instance:
        if id not in self._kept:
            self._make_room(0)
            data = self._fetch(id)
            size = max(GROWTH * len(data), LEAST_BYTES)
            self._make_room(size)
            try:
                self._kept[id] = (restore_instance(data), size)
            except LaterRelease as refusal:  # kept too, as its jobs will come by again and again
                self._kept[id] = (str(refusal), LEAST_BYTES)
        self._kept.move_to_end(id)
        kept, _ = self._kept[id]
        if isinstance(kept, str):
            raise LaterRelease(kept)
        return kept

    def _make_room(self, needed: int) -> None:
        while self._kept and needed + sum(size for _, size in self._kept.values()) > self._most_bytes:
            self._kept.popitem(last=False)
