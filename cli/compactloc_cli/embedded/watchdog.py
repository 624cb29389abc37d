"""Kills the service's processes if the process that started them is killed. It runs as a script.

Each line of input lists the process groups that exist now. The input ends when its writer does.
"""

import os
import signal
import sys
from contextlib import suppress

if __name__ == "__main__":
    groups: list[str] = []
    for line in sys.stdin:
        groups = line.split()
    for group in groups:
        with suppress(OSError):
            os.killpg(int(group), signal.SIGKILL)
