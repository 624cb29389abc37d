"""The data folder, which one service uses at a time, and its record of that service's processes."""

import fcntl
import json
import os
import shutil
import signal
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self
from urllib.parse import quote

import psutil

from compactloc.errors import InputError

# A start time is computed from the time of boot, which moves a little when the clock is set.
_SAME_START_SECONDS = 2.0


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.logs = self.path / "logs"
        self.database = self.path / "compactloc.db"
        self.database_url = f"sqlite:///{quote(os.fsencode(self.database))}"
        self.scratch = (
            self.path / "compactloc.tmp"
        )  # for the children, which cannot tidy up when they are killed
        self._record = self.path / "processes.json"

    def __enter__(self) -> Self:
        try:
            if not self.path.exists():
                self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
                (self.path / ".gitignore").write_text("*\n")
            self.logs.mkdir(exist_ok=True)
            self._lock = (self.path / "lock").open("a")
        except OSError as error:
            raise InputError(f"{self.path}: cannot keep data here: {error.strerror}") from None
        try:
            # The system frees this lock when its holder dies, however that happens.
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            owner = "".join(f" (process {pid})" for pid, _ in self._recorded()[:1])
            raise InputError(
                f"{self.path}: the data folder is in use by another compactloc{owner}; "
                "stop that one, or give another --data-dir"
            ) from None
        self._clear_up()
        self.record(())
        self.scratch.mkdir(exist_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self._record.unlink(missing_ok=True)
        self._lock.close()

    def record(self, children: Iterable[int]) -> None:
        """Note this process and its children, each with its start time, since process ids are used again."""
        draft = self._record.with_suffix(".new")
        with suppress(OSError):  # a full disk must not keep the service from starting or stopping
            draft.write_text(json.dumps([(pid, _started(pid)) for pid in (os.getpid(), *children)]))
            draft.replace(self._record)

    def _clear_up(self) -> None:
        """Kill what a killed predecessor left running."""
        recorded = self._recorded()
        if not recorded or _is_running(*recorded[0]):
            return  # a running owner means that this is a copy of its folder
        left = [child for child in recorded[1:] if _is_running(*child)]
        for pid, _ in left:
            with suppress(OSError):
                os.killpg(pid, signal.SIGKILL)
        deadline = time.monotonic() + 10
        while any(_is_running(*child) for child in left) and time.monotonic() < deadline:
            time.sleep(0.02)

    def _recorded(self) -> list[tuple[int, float]]:
        try:
            return [(int(pid), float(started)) for pid, started in json.loads(self._record.read_text())]
        except (OSError, ValueError, TypeError):
            return []


def _started(pid: int) -> float:
    """When a process started, or 0 if it is not running."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # A process shows as a zombie once its main thread ends, but holds its ports until the last one does.
        if process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
            return process.create_time()
    return 0.0


def _is_running(pid: int, started: float) -> bool:
    return started > 0 and abs(_started(pid) - started) < _SAME_START_SECONDS
