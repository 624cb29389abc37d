"""Ctrl-C and SIGTERM as a request to stop, so that a command can hand back what it has."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from typing import NoReturn, TypeVar

Answer = TypeVar("Answer")

_POLL_SECONDS = 0.05
# A search stops within milliseconds, unless a kernel is being compiled, which nothing can interrupt.
_GRACE_SECONDS = 3.0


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
    return _handling(signal.default_int_handler)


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


def interruptible(search: Callable[[threading.Event], Answer]) -> tuple[Answer | None, bool]:
    """The search's answer, and whether it was interrupted. The answer is None if it would not stop."""
    answer: Future[Answer] = Future()

    def work(stop: threading.Event) -> None:
        try:
            answer.set_result(search(stop))
        except BaseException as error:
            answer.set_exception(error)

    with stop_requests() as stop:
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
