"""Keeping the service's processes running, and leaving none behind."""

import logging
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from compactloc.errors import CompactlocError
from compactloc_cli.embedded.child import Child
from compactloc_cli.embedded.folder import DataFolder

DRAIN_SECONDS = 25
# A frozen child may hold SQLite's lock, and so stop all the others.
FROZEN_SECONDS = 15
# A child that exits this often in a row, each time soon after its start, will not get better by itself.
_HOPELESS_EXITS, _SOON_SECONDS = 5, 15
_NOTICE = " WARNING compactloc: "

_log = logging.getLogger("compactloc")


class Supervisor:
    """`children` stop together, and `last` after them, as they need it to finish their work."""

    def __init__(self, folder: DataFolder, children: Sequence[Child], last: Sequence[Child]) -> None:
        self._folder = folder
        self._stages = (children, last)
        self._children = (*last, *children)
        self._exits: Counter[Child] = Counter()
        self._restart_at: dict[Child, float] = {}
        self._last_words: dict[Child, str] = {}
        self._undrained: Sequence[str] = ()
        self._notices: set[str] = set()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="supervisor", daemon=True)

    def __enter__(self) -> Self:
        self._watchdog = subprocess.Popen(
            [sys.executable, "-I", "-S", Path(__file__).with_name("watchdog.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        try:
            for child in self._children:
                child.start()
                self._record()
        except BaseException:
            self.__exit__()
            raise
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        try:
            if self._thread.is_alive():
                self._thread.join()
            for stage in self._stages:
                deadline = time.monotonic() + DRAIN_SECONDS
                for child in stage:
                    child.ask_to_stop(at_once=child.name in self._undrained)
                for child in stage:
                    child.finish(deadline)
        finally:  # also when a second Ctrl-C cuts the draining short
            for child in self._children:
                child.finish()
            self._record()
            self._watchdog.kill()  # it has nothing left to watch, and may be frozen
            self._watchdog.communicate()

    def skip_draining(self, *names: str) -> None:
        self._undrained = names

    def check(self, patience: int = _HOPELESS_EXITS) -> None:
        """Raise if a child has failed `patience` times in a row."""
        for child in self._children:
            if self._exits[child] >= patience:
                cause = self._last_words.get(child, "it said nothing").removeprefix("error: ")
                raise CompactlocError(f"the {child.name} process does not start: {cause} (see {child.log})")

    def _supervise(self) -> None:
        while not self._stopping.wait(0.2):
            for child in self._children:
                try:
                    self._tend(child)
                except OSError as error:
                    _log.warning("Cannot restart the %s process: %s", child.name, error)
                    self._restart_at[child] = time.monotonic() + 5

    def _tend(self, child: Child) -> None:
        status, now = child.exit_status, time.monotonic()
        self._pass_on_notices(child)
        if child.frozen_seconds() > FROZEN_SECONDS:
            _log.warning("The %s process has been frozen for %d s.", child.name, FROZEN_SECONDS)
            child.ask_to_stop(at_once=True)
        if now - child.started > _SOON_SECONDS:
            self._exits[child] = 0
        if status is not None:
            child.finish()
            self._record()
            self._exits[child] += status > 0  # being killed or told to stop is not the child's fault
            self._restart_at[child] = now + min(0.2 * 2 ** min(self._exits[child], 5), 5) - 0.2
            how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
            _log.warning("The %s process %s and will be restarted; see %s", child.name, how, child.log)
        if child.pid is None and now >= self._restart_at[child]:
            child.start()
            self._record()

    def _pass_on_notices(self, child: Child) -> None:
        """Say once what the library said in a child, such as that it is compiling."""
        for line in filter(None, child.new_lines()):
            self._last_words[child] = line
            notice = line.partition(_NOTICE)[2]
            if notice and notice not in self._notices:
                self._notices.add(notice)
                _log.warning("%s", notice)

    def _record(self) -> None:
        pids = [child.pid for child in self._children if child.pid]
        assert self._watchdog.stdin is not None
        with suppress(OSError):
            self._watchdog.stdin.write(f"{' '.join(map(str, pids))}\n".encode())
        self._folder.record(pids)
