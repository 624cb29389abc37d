"""SciPy's HiGHS, in a process of its own. In ours it could not be stopped, and would print to our output."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from compactloc.errors import CompactlocError

_LOOK_SECONDS = 0.01
_idle: list["_Child"] = []


class Stopped(Exception):
    """The search ended before HiGHS did."""


def call(function: str, stopped: Callable[[], bool], **arguments: Any) -> dict[str, Any]:
    """What `scipy.optimize.milp` or `linprog` gives, as plain values."""
    try:
        child = _idle.pop()
    except IndexError:
        from compactloc.kernels.compiler import uncounted

        with uncounted():
            child = _Child()
            if child.ask(("milp", {"c": [1]}), stopped) is None:
                raise CompactlocError("the process that runs HiGHS did not start") from None
    else:
        if child.process.poll() is not None:  # it was killed while it was idle
            child.end()
            return call(function, stopped, **arguments)
    if (answer := child.ask((function, arguments), stopped)) is None:
        raise CompactlocError(f"the process that runs HiGHS ended with status {child.process.returncode}")
    _idle.append(child)
    return answer


class _Child:
    def __init__(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )

    def ask(self, request: object, stopped: Callable[[], bool]) -> dict[str, Any] | None:
        """None if the process has died. Unless it answers, it is ended."""
        answers: list[dict[str, Any]] = []
        asking = threading.Thread(target=self._exchange, args=(request, answers), daemon=True)
        asking.start()
        try:
            while asking.is_alive():
                if stopped():
                    raise Stopped
                asking.join(_LOOK_SECONDS)
        except BaseException:
            self.end(asking)
            raise
        if not answers:
            self.end()
        return answers[0] if answers else None

    def _exchange(self, request: object, answers: list[dict[str, Any]]) -> None:
        assert self.process.stdin and self.process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            answers.append(pickle.load(self.process.stdout))

    def end(self, asking: threading.Thread | None = None) -> None:
        self.process.kill()
        if asking:
            asking.join()
        self.process.communicate()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


def _serve() -> None:
    """Answer until the parent closes the pipe, as it also does by dying."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    from scipy import optimize

    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            found = getattr(optimize, function)(**arguments)
            duals = found.ineqlin.marginals if "ineqlin" in found else None
            pickle.dump({name: found.get(name) for name in _FIELDS} | {"duals": duals}, answers)
            answers.flush()
    os._exit(0)


_FIELDS = ("status", "message", "x", "mip_dual_bound")

if __name__ == "__main__":
    _serve()
elif hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
