"""Ctrl-C during a search: ask it to stop, and hand back what it has."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import NoReturn, TypeVar

Answer = TypeVar("Answer")

_POLL_SECONDS = 0.05
# A search stops within milliseconds, unless a kernel is being compiled, which nothing can interrupt.
_GRACE_SECONDS = 3.0


@contextmanager
def stop_requests(*signals: signal.Signals) -> Iterator[threading.Event]:
    """An event that these signals set, in place of what they would do."""
    stop = threading.Event()
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in signals}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def interruptible(search: Callable[[threading.Event], Answer]) -> tuple[Answer | None, bool]:
    """The search's answer, and whether it was interrupted. The answer is None if it would not stop."""
    answer: Future[Answer] = Future()

    def work(stop: threading.Event) -> None:
        try:
            answer.set_result(search(stop))
        except BaseException as error:
            answer.set_exception(error)

    with stop_requests(signal.SIGINT, signal.SIGTERM) as stop:
        threading.Thread(target=work, args=(stop,), daemon=True).start()
        while not (answer.done() or stop.is_set()):
            wait([answer], _POLL_SECONDS)
        wait([answer], _GRACE_SECONDS)
    return (answer.result() if answer.done() else None), stop.is_set()


def exit_now(status: int) -> NoReturn:
    """Exit without waiting for threads that are still compiling."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
