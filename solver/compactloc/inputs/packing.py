"""Compressed files and archives. A few bytes may stand for very many, so those are counted as they come."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from compactloc.errors import InputError
from compactloc.model.limits import Limit
from compactloc.model.wording import some

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY&SY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def unpacked(data: bytes) -> bytes | dict[str, bytes]:
    """The file inside, or the arrays of a `.npz` by their names. Anything else is left as it is."""
    try:
        for mark, opener in _OPENERS.items():
            if re.match(mark, data):
                return _counted(opener(io.BytesIO(data)))
        return _members(zipfile.ZipFile(io.BytesIO(data))) or data if data.startswith(b"PK\x03\x04") else data
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("this is a damaged workbook or compressed file, or it has a password") from None


def _members(archive: zipfile.ZipFile) -> bytes | dict[str, bytes] | None:
    """None for a workbook. Finder adds hidden files of its own."""
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.", name)]
    if "[Content_Types].xml" in names:
        return None
    Limit.UPLOAD_BYTES.check(sum(part.file_size for part in archive.infolist()), "the archive, once unpacked")
    if len(names) == 1:
        return _counted(archive.open(names[0]))
    if not all(name.endswith(".npy") for name in names):
        raise InputError(f"the archive holds {some(names)}; unpack the one to read, or save a sheet as .xlsx")
    return {name.removesuffix(".npy"): _counted(archive.open(name)) for name in names}


def _counted(packed: Any) -> bytes:
    most, found = Limit.UPLOAD_BYTES.most, io.BytesIO()
    with packed:
        while found.tell() <= most and found.write(packed.read(2**20)):
            pass
    Limit.UPLOAD_BYTES.check(found.tell(), "unpacked so far")
    return found.getvalue()
