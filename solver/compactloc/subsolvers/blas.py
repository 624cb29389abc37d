"""Holding BLAS to one thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


class _OneThread:
    """The limit on BLAS threads is the whole process's, so the last slice to leave lifts it."""

    lock, inside, limit = threading.Lock(), 0, None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Slices already fill the cores, and BLAS threads on top of them would spin against each other."""
    state: Any = _OneThread
    with state.lock:
        if not state.inside:
            state.limit = _controller().limit(limits=1, user_api="blas")
        state.inside += 1
    try:
        yield
    finally:
        with state.lock:
            state.inside -= 1
            if not state.inside:
                state.limit.restore_original_limits()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
