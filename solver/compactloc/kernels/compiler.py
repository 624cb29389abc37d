"""How a kernel is compiled: on first use, once, and with a word to whoever is waiting."""

import logging
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from compactloc.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("compactloc")
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Function) -> Function:
    """Compile to machine code that is cached on disk and runs without the GIL."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so need not count references to those that it is given."""
    return _compiled(function, _nrt=False)


def loose_kernel(function: Function) -> Function:
    """A lean kernel whose sums may be reordered, which lets them run in vector lanes. It must meet no NaN."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "nsz", "nnan", "contract"})


def kernel_step(function: Function) -> Function:
    """A named step of a lean kernel. Only kernels can call it, so it compiles quickly and is inlined."""
    options = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(Function, numba.extending.register_jitable(**options)(function))


def _compiled(function: Function, **options: Any) -> Function:
    # numba names a cache after the function and checks that one file, but a kernel holds those that it calls.
    function.__qualname__ += f"_{_SOURCES}"
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Adds up the time during which numba compiles or loads code."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._paused = 0.0

    def on_start(self, _: Any) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.monotonic()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._paused += time.monotonic() - self._since

    def now(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.monotonic()) - self._paused


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once that kernels are being compiled. Loading them from the cache says nothing."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("compactloc."):
            self.said = True
            _log.warning("Compiling the solver's kernels. This happens once and takes about a minute.")

    def on_end(self, _: Any) -> None:
        """Nothing is said at the end."""


_watch = _CompileWatch()
event.register("numba:compiler_lock", _watch)
event.register("numba:compile", _CompileNotice())


@contextmanager
def uncounted() -> Iterator[None]:
    """Hold the search clock while code is loaded in some other way."""
    _watch.on_start(None)
    try:
        yield
    finally:
        _watch.on_end(None)


def search_clock() -> float:
    """Seconds on a clock that stands still while kernels compile, so that time limits leave that out."""
    return _watch.now()
