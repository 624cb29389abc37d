"""Makes a real worker ill on demand. Python runs this at its start, when this folder is on PYTHONPATH.

The file `ailment-PID` in TMPDIR, named for the worker's main process, says what every slice there does. Three
time limits mark the jobs that do harm wherever they run. SIGUSR2 makes a process's main thread hang.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

KILLS, RAISES, SPINS = 6666.0, 7777.0, 8888.0


def _ailment():
    with suppress(FileNotFoundError):
        return Path(os.environ["TMPDIR"], f"ailment-{os.getppid()}").read_text()


def _infect():
    from compactloc.running.search import run_slice

    def ailing(instance, problem, *more, **named):
        ailment, users = _ailment(), instance.sites[0] == "s0"
        if problem.time_limit == KILLS or ailment == "dies" or (ailment == "dies of users' jobs" and users):
            os.kill(os.getpid(), signal.SIGKILL)
        if ailment == "hangs":
            print("hanging", flush=True)
            time.sleep(3600)
        while problem.time_limit == SPINS and not more[-1].stopped():
            sum(range(10_000))
        if problem.time_limit == RAISES:
            raise ZeroDivisionError("a made-up bug")
        if ailment == "fails" or (ailment == "fails users' jobs" and users):
            raise EOFError("a made-up damaged file")
        return run_slice(instance, problem, *more, **named)

    for name, module in list(sys.modules.items()):
        if name.startswith("compactloc") and vars(module).get("run_slice") is run_slice:
            module.run_slice = ailing


if __name__ == "sitecustomize" and "worker" in sys.orig_argv:
    import compactloc.running.threads  # noqa: F401

    _infect()
    signal.signal(signal.SIGUSR2, lambda *_: time.sleep(3600))
    if "AILING_STUCK_SECONDS" in os.environ:
        from compactloc_worker import watchdog

        watchdog.STUCK_SECONDS = int(os.environ["AILING_STUCK_SECONDS"])
