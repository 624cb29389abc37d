"""Compiled kernels on disk. Unlike numba's own cache, it mends damage and reads folders it cannot write."""

import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Looks in numba's folders in numba's order, as far as the first that can be written, and saves there."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _folders(self) -> list[Any]:
        folders = []
        for kind in _FOLDER_KINDS:
            with suppress(RuntimeError):  # this kind does not apply, as when NUMBA_CACHE_DIR is not set
                folders.append(kind(self._function))
                if os.access(folders[-1].cache_path, os.W_OK):
                    break
        return folders

    def load_overload(self, signature: Any, context: Any) -> Any:
        return next(
            filter(None, (folder.load_overload(signature, context) for folder in self._folders)), None
        )

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in self._folders[-1:]:
            with suppress(OSError):  # a read-only or full disk only makes the next start slower
                folder.save_overload(signature, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as missing, so its kernel is compiled and saved again.

    Machine code is stored with zlib's checksum, since running it damaged could give a wrong answer. It is
    also stored with its key, since two processes that save at once can give two signatures one file.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, zlib.compress(serialize.dumps((key, data)), level=0))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            saved_for, data = pickle.loads(zlib.decompress(super().load(key)))
            return data if saved_for == key else None
        return None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}


def _folder_kind(locator: Any) -> Any:
    """numba's cache, held to the folder of one of its locators, whether or not that can be written."""

    class Locator(locator):  # type: ignore[misc]
        def ensure_cache_path(self) -> None:
            with suppress(OSError):
                Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    class Naming(caching.CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = (Locator,)

    class Folder(caching.FunctionCache):  # type: ignore[misc]
        _impl_class = Naming

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            stamp = self._impl.locator.get_source_stamp()
            self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    return Folder


_FOLDER_KINDS = [_folder_kind(locator) for locator in caching.CacheImpl._locator_classes]
