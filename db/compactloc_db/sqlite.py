"""What SQLite needs: its modes, checkpoints that race no writer, and a file that shrinks again."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from sqlalchemy import URL, Connection, create_engine, event

from compactloc_db.disk import Disk

# How long a checkpoint that is to free space waits for readers of older snapshots.
_READER_SECONDS = 0.2
_INCREMENTAL_VACUUM = 2


class Sqlite:
    def __init__(self, address: URL, seconds: float, **options: Any) -> None:
        name = address.database or ""
        self._path = Path(name.removeprefix("file:") if "uri" in address.query else name).resolve()
        self._disk = Disk(self._path)
        # IMMEDIATE makes writers queue; a deferred transaction would fail when another wrote first.
        queueing = {"timeout": seconds, "isolation_level": "IMMEDIATE"}
        self.engine = create_engine(address.set(drivername="sqlite"), connect_args=queueing, **options)
        event.listen(self.engine, "connect", lambda driver, _: self._configure(driver))

    def prepare(self) -> None:
        """Give a new, restored or older file the modes that we rely on."""
        with suppress(OSError):  # connecting will say what is wrong with the path
            self._disk.give_up_reserve()
        with self.engine.connect() as connection:
            driver = _driver(connection)
            # SQLite does not queue for this change, so we try again.
            if not any(_entered_wal_mode(driver) for _ in range(20)):
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        self.shrink()

    def begin(self, connection: Connection, autocommit: bool, seconds: float) -> None:
        """Reads need no transaction, and the driver begins one at the first change."""
        if connection.info.get("seconds") != seconds:
            _driver(connection).execute(f"PRAGMA busy_timeout = {1000 * seconds:.0f}")
            connection.info["seconds"] = seconds

    @contextmanager
    def committing(self, connection: Connection, promise: bool, freeing: bool) -> Iterator[None]:
        driver = _driver(connection)
        if freeing:
            self._disk.give_up_reserve()
        if promise:
            self._disk.check_room()  # a large upload would take the last of the disk before it is refused
            driver.execute("PRAGMA synchronous = FULL")
        try:
            yield
            if driver.in_transaction and not freeing:
                # What the log holds must also fit in the file, or the log could never be emptied again.
                self._disk.check_room(_bytes_in(driver, "page_count"))
                self._disk.top_up_reserve()
            connection.commit()
        finally:
            connection.rollback()
            if not connection.invalidated:
                if promise:
                    driver.execute("PRAGMA synchronous = NORMAL")
                if freeing or self._disk.log_is_long():
                    self._checkpoint(driver, patient=freeing)

    def check_writable(self, connection: Connection) -> None:
        """There must be room to grow, and not just for what is there."""
        self._disk.check_room(_bytes_in(_driver(connection), "page_count") + self._disk.log_bytes)

    def shrink(self) -> None:
        """Give free pages back to the disk, in steps that fit the reserve and let other writers in."""
        with self.engine.connect() as connection, suppress(sqlite3.OperationalError):
            driver = _driver(connection)
            if _pragma(driver, "auto_vacuum") != _INCREMENTAL_VACUUM:
                # This rewrites the file, once, by way of a temporary copy and the log.
                in_use = _bytes_in(driver, "page_count") - _bytes_in(driver, "freelist_count")
                if 2 * in_use < self._disk.free_bytes():
                    try:
                        driver.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
                    finally:
                        self._checkpoint(driver, patient=True)
                return
            step = self._disk.log_bytes // _pragma(driver, "page_size") // 2
            for _ in range(0, _pragma(driver, "freelist_count"), step):
                driver.executescript(f"PRAGMA incremental_vacuum({step})")
                self._checkpoint(driver, patient=True)

    def _configure(self, driver: sqlite3.Connection) -> None:
        driver.executescript(
            f"""PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 0;
            PRAGMA journal_size_limit = {self._disk.log_bytes}; PRAGMA secure_delete = FAST"""
        )

    def _checkpoint(self, driver: sqlite3.Connection, patient: bool) -> None:
        """Copy the log into the file and start it afresh. What fails here is done after a later write.

        Before 3.51.3, a checkpoint that starts while another connection commits can lose that commit
        (sqlite.org/wal.html, "The WAL-Reset Bug"). So SQLite's own are off, and ours runs while `driver`
        holds the write lock. A FULL checkpoint would not do: it goes on without the lock if it cannot get it.
        """
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(self._path)) as copier:
            driver.execute("BEGIN IMMEDIATE")
            deadline = time.monotonic() + (_READER_SECONDS if patient else 0)
            try:
                while not _copied_all(copier) and time.monotonic() < deadline:
                    time.sleep(0.01)
            finally:
                driver.rollback()
            driver.execute("PRAGMA user_version = 0")  # any write restarts a copied log and trims its file


def _driver(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def _entered_wal_mode(driver: sqlite3.Connection) -> bool:
    with suppress(sqlite3.OperationalError):
        driver.execute("PRAGMA journal_mode = WAL").fetchall()
        return True
    time.sleep(0.05)
    return False


def _copied_all(driver: sqlite3.Connection) -> bool:
    ((busy, logged, copied),) = driver.execute("PRAGMA wal_checkpoint(PASSIVE)")
    return not busy and logged == copied


def _pragma(driver: sqlite3.Connection, name: str) -> int:
    ((value,),) = driver.execute(f"PRAGMA {name}")
    return int(value)


def _bytes_in(driver: sqlite3.Connection, count: str) -> int:
    return _pragma(driver, count) * _pragma(driver, "page_size")
