"""Ctrl-C and SIGTERM as a request to stop, so that a command can hand back what it has."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NoReturn, TypeVar

Data = TypeVar("Data")
Answer = TypeVar("Answer")

_POLL_SECONDS = 0.05
# A search stops within milliseconds and then measures its placement, which on a huge instance takes a while.
_GRACE_SECONDS = 15.0
# Nothing can interrupt the compiler, so it is waited for only as long as loading a cached kernel may take.
_COMPILER_GRACE_SECONDS = 1.5
# `timeout` and some launchers deliver one signal twice.
_ECHO_SECONDS = 1.0


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """An event that Ctrl-C and SIGTERM set, in place of ending the process.

    Poll it: a handler runs on the main thread, and would deadlock on the lock that `wait` takes there.
    """
    stop = threading.Event()
    with _handling(lambda *_: stop.set()):
        yield stop


def terminate_as_interrupt() -> AbstractContextManager[None]:
    """Have SIGTERM, and a terminal that closes, raise `KeyboardInterrupt` as Ctrl-C does."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > _ECHO_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    return _handling(interrupt)


@contextmanager
def _handling(handler: Callable[..., object]) -> Iterator[None]:
    signals = [signal.SIGINT, signal.SIGTERM]
    # Under nohup a hangup is ignored, and must stay so.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signals.append(signal.SIGHUP)
    previous = {number: signal.signal(number, handler) for number in signals}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


def interruptible(
    read: Callable[[], Data], search: Callable[[Data, threading.Event], Answer]
) -> tuple[Data | None, Answer | None, bool]:
    """What was read, the search's answer, and whether a signal came. What it cut short is None.

    Both run on other threads: an exception raised inside the compiler can be swallowed, or crash it.
    """
    with stop_requests() as stop:
        data = _until_stopped(read, stop)
        if stop.is_set():
            return None, None, True
        answer = _until_stopped(lambda: search(data.result(), stop), stop)
        if not answer.done():
            _allow_to_stop(answer)
    return data.result(), (answer.result() if answer.done() else None), stop.is_set()


def _until_stopped(work: Callable[[], Answer], stop: threading.Event) -> Future[Answer]:
    answer: Future[Answer] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not (answer.done() or stop.is_set()):
        wait([answer], _POLL_SECONDS)
    return answer


def _allow_to_stop(answer: Future[Any]) -> None:
    from compactloc.kernels.compiler import search_clock

    began, searched_before = time.monotonic(), search_clock()
    while wait([answer], _POLL_SECONDS).not_done:
        waited = time.monotonic() - began
        compiling = waited - (search_clock() - searched_before)
        if waited > _GRACE_SECONDS or compiling > _COMPILER_GRACE_SECONDS:
            return


def exit_now(status: int) -> NoReturn:
    """Exit without waiting for threads that are still compiling."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
