"""Choose the p of n sites that are cheapest together, within a budget on how far apart they may be.

The names in `__all__` are the public library. The modules inside this package are not public.
"""

from typing import TYPE_CHECKING, Any

from compactloc.errors import CompactlocError, InputError
from compactloc.model.result import Result

if TYPE_CHECKING:
    from compactloc.library import evaluate, frontier, inspect, solve

__all__ = ["CompactlocError", "InputError", "Result", "evaluate", "frontier", "inspect", "solve"]


def __getattr__(name: str) -> Any:
    # The functions bring NumPy with them, which the commands' --help should not wait for.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from compactloc import library

    return getattr(library, name)


def __dir__() -> list[str]:
    return __all__
