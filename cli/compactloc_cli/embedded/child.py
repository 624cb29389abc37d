"""One process of the service, with its log."""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from compactloc_worker.watchdog import Stillness

_MOST_LOG_BYTES = 8 * 2**20


class Child:
    """It leads its own session, so Ctrl-C reaches only its parent and its children can be killed with it."""

    def __init__(
        self, command: Sequence[str], log: Path, environment: Mapping[str, str], input: str = ""
    ) -> None:
        self.name = log.stem
        self.log = log
        self.started = 0.0
        self._command = command
        self._environment = environment
        self._input = input
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped = Stillness()
        self._read = log.stat().st_size if log.exists() else 0

    @property
    def pid(self) -> int | None:
        """None while it is not meant to be running."""
        return self._process.pid if self._process else None

    @property
    def exit_status(self) -> int | None:
        """Set if it has ended by itself; negative for a signal."""
        return self._process.poll() if self._process else None

    def frozen_seconds(self) -> float:
        """For how long it has been stopped. One that runs and is stuck ends itself."""
        with suppress(psutil.Error):
            frozen = self.pid and psutil.Process(self.pid).status() == psutil.STATUS_STOPPED
            return self._stopped.of(self.pid if frozen else object())
        return 0.0

    def start(self) -> None:
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=self._environment,
                start_new_session=True,
            )
        self.started = time.monotonic()
        assert self._process.stdin is not None
        with suppress(BrokenPipeError), self._process.stdin as stdin:
            stdin.write(self._input.encode())

    def ask_to_stop(self, at_once: bool) -> None:
        if self._process:
            self._process.send_signal(signal.SIGKILL if at_once else signal.SIGTERM)

    def finish(self, deadline: float = 0.0) -> None:
        """Wait for it until `deadline`, then kill whatever is left of it and of its children."""
        if process := self._process:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0.0, deadline - time.monotonic()))
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            self._process = None

    def new_lines(self) -> list[str]:
        """The whole lines logged since the last call. A log that has grown large is moved to `.old`."""
        with suppress(OSError), self.log.open("r+b") as log:
            log.seek(self._read)
            lines, end, _ = log.read().rpartition(b"\n")
            self._read += len(lines + end)
            if self._read > _MOST_LOG_BYTES:
                log.seek(0)
                self.log.with_suffix(".old").write_bytes(log.read())
                self._read = log.truncate(0)
            return lines.decode(errors="replace").splitlines()
        return []
