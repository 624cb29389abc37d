"""The room that an SQLite database has on its disk.

Deleting needs room of its own. So ordinary writes stop a little early, and in case something else fills the
disk, a reserve file lies beside the database to be given up then.
"""

import os
import shutil
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from compactloc_db.errors import DiskFull

RESERVE_BYTES = 32 * 2**20
# On a small disk, the reserve is only this share of it.
_RESERVE_SHARE = 1 / 16


class Disk:
    def __init__(self, database: Path) -> None:
        self._database = database
        self._log, self._reserve = (Path(f"{database}-{suffix}") for suffix in ("wal", "reserve"))

    @cached_property
    def _reserve_bytes(self) -> int:
        """0 where the file system does not tell its size, so that no write is refused there."""
        return min(RESERVE_BYTES, int(shutil.disk_usage(self._database.parent).total * _RESERVE_SHARE))

    @property
    def log_bytes(self) -> int:
        """The log is emptied at this size, so the reserve has room for that and for a deletion."""
        return (self._reserve_bytes or RESERVE_BYTES) // 4

    def log_is_long(self) -> bool:
        return _size(self._log) > self.log_bytes

    def free_bytes(self) -> int:
        return shutil.disk_usage(self._database.parent).free

    def check_room(self, database_bytes: int = 0) -> None:
        """Raise `DiskFull` unless there is room to spare once the database's file has this size."""
        if self._is_short(max(0, database_bytes - _size(self._database))):
            raise DiskFull("delete some batches, or make room")

    def give_up_reserve(self) -> None:
        """If it is needed."""
        if self._is_short():
            self._reserve.unlink(missing_ok=True)

    def top_up_reserve(self) -> None:
        """A small database needs only a small reserve. Random bytes take room on any file system."""
        wanted, kept = 2 * (_size(self._database) + _size(self._log)), _size(self._reserve)
        if kept < min(wanted, self._reserve_bytes):
            with suppress(OSError), self._reserve.open("ab") as reserve:
                reserve.write(os.urandom(min(2 * wanted, self._reserve_bytes) - kept))

    def _is_short(self, needed: int = 0) -> bool:
        # The reserve counts as free, so giving it up does not let ordinary writes take its place.
        spare = self.free_bytes() + _size(self._reserve) - needed
        return self._reserve_bytes > 0 and spare < 2 * self._reserve_bytes


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
