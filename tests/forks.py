"""Commands forked from a process that has done their imports, which take seconds in each new interpreter."""

import multiprocessing
import os
import runpy
import signal
import site
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import chdir, suppress
from multiprocessing import forkserver
from pathlib import Path

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(["tests.preloaded"])
# Starting a process polls all the others, and only one reader gets an exit status.
_LOCK = threading.Lock()


class Fork:
    """`python -m compactloc_cli` in a session of its own, with the methods of `Popen` that tests use."""

    def __init__(self, arguments, environment, log):
        self._process = _SERVER.Process(target=_run, args=(arguments, environment, log))
        with _LOCK:
            with chdir(Path(__file__).parents[1]):  # where it finds what to preload
                forkserver.ensure_running()
            self._process.start()
        self.pid, self.returncode = self._process.pid, None
        with suppress(ProcessLookupError):
            while os.getsid(self.pid) != self.pid:
                time.sleep(0.002)

    def poll(self):
        with _LOCK:
            self.returncode = self._process.exitcode
        return self.returncode

    def wait(self, timeout=300):
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(f"process {self.pid}", timeout)
            time.sleep(0.005)
        return status

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, environment, log):
    os.setsid()
    with log.open("ab") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    assert "tests.preloaded" in sys.modules  # the server passes over an ImportError
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    sys.argv = sys.orig_argv = ["compactloc", *arguments]
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    sys.modules.pop("sitecustomize", None)
    site.execsitecustomize()
    runpy.run_module("compactloc_cli", run_name="__main__")
