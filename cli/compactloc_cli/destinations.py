"""Files that a command writes. They are checked before the work, so that no answer is lost to a typo."""

import os
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from compactloc.errors import CompactlocError, InputError


def check_destination(path: Path, option: str, suffixes: Collection[str]) -> None:
    """Refuse a file that could not be written, or whose suffix names no format that we write."""
    place = f"--{option} {path}"
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{place}: the name must end in {' or '.join(suffixes)}", option)
    try:
        if path.is_dir():
            raise InputError(f"{place}: this is a folder", option)
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{place}: this file is read-only", option)
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"{place}: cannot write in {path.parent}: {error.strerror}", option) from None


def check_not_input(path: Path, option: str, inputs: Iterable[Path]) -> None:
    if path.exists() and any(path.samefile(other) for other in inputs if other.exists()):
        raise InputError(f"--{option} {path}: this file is an input, and would be overwritten", option)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file whole or not at all, so that a failure leaves an earlier file as it was."""
    target = path.resolve()
    # A pipe or a device is written in place, as renaming over it would destroy it.
    special = target.exists() and not target.is_file()
    draft = target if special else target.with_name(f".compactloc-{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            yield file
        draft.replace(target)
    except OSError as error:
        raise CompactlocError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)
