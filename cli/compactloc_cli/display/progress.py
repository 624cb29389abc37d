"""One line on a terminal that says how a long search is doing."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from compactloc.model.result import FrontierResult, Result
from compactloc.model.wording import counted, gap_percent, number

# An answer that comes sooner than this needs no company.
_QUIET_SECONDS = 1.5
_TICK_SECONDS = 0.25


@contextmanager
def search_progress() -> Iterator[Callable[[Result], None] | None]:
    """Something to tell the best so far, or None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    began, ended = time.monotonic(), threading.Event()
    state = "starting"

    def watch(result: Result) -> None:
        nonlocal state
        state = describe(result)

    def tick() -> None:
        width, pause = 0, _QUIET_SECONDS
        while not ended.wait(pause):
            line = f"{time.monotonic() - began:3.0f} s  {state}"[: shutil.get_terminal_size().columns - 1]
            width, pause = max(width, len(line)), _TICK_SECONDS
            _overwrite(line.ljust(width))
        if width:
            _overwrite(" " * width)

    ticking = threading.Thread(target=tick, daemon=True)
    ticking.start()
    try:
        yield watch
    finally:
        ended.set()
        ticking.join()


def describe(result: Result) -> str:
    if isinstance(result, FrontierResult):
        return f"{counted(len(result.frontier), 'point')} so far"
    parts = ["no placement yet" if result.objective is None else f"best {number(result.objective)}"]
    if result.sites and (result.objective is None or result.p_bound is not None):
        parts[: result.objective is None] = [counted(len(result.sites), "site")]
    for side, bound in ("p", result.p_bound), ("lower", result.lower_bound), ("upper", result.upper_bound):
        if bound is not None:
            parts.append(f"{side} bound {number(bound)}")
    if result.gap is not None:
        parts.append(f"gap {gap_percent(result.gap)}")
    return ", ".join(parts)


def _overwrite(line: str) -> None:
    """The cursor goes back to the start, so that any other message replaces the line."""
    print(line, end="\r", file=sys.stderr, flush=True)
