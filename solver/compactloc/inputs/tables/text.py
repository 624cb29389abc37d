"""Bytes as text, however they were saved, and any value as the text of a cell."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import UnknownKindError
from compactloc.inputs.tables.numbers import is_number

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    (
        b"\x1f\x8b",
        b"\x28\xb5\x2f\xfd",
        b"7z\xbc",
    ): "it is compressed in a way that is not read; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "it is an old .xls workbook, or has a password; save it as plain .xlsx or CSV",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle is never opened; save it as .npy or CSV",
    (b"PAR1\x15",): "this Parquet file is cut short",
    (b"%PDF",): "PDF is not read; save the table as CSV",
}
_NOT_A_TEXT_FILE = "this is not a text file, an .xlsx workbook, Parquet or a .npy array"
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]{1,40})""")
_BLOCK = 2**12
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
# Bytes that are not UTF-8 come through `surrogateescape` as these.
_ESCAPED = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_UNSEEN = {
    "\ufeff": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
}


def decode(data: bytes) -> tuple[str, tuple[str, ...]]:
    """The text with `\\n` for every line end, and a note if its encoding had to be assumed."""
    for starts, cause in _NOT_TEXT.items():
        if data.startswith(starts):
            raise InputError(cause)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _utf16(data)
    if b"\0" in data and not (marked or "").startswith(("utf-16", "utf-32")):
        raise UnknownKindError(_NOT_A_TEXT_FILE)
    notes: tuple[str, ...] = ()
    if declared := _XML_ENCODING.match(data):
        marked = declared[1].decode()
    try:
        text = data.decode(marked or "utf-8")
    except LookupError:
        raise InputError(f"the XML declares the unknown encoding {marked}") from None
    except UnicodeDecodeError as error:
        western = None if marked else _as_western(data)
        if western is None:
            wanted = marked.upper() if marked else "UTF-8 or Windows-1252"
            raise InputError(
                f"the encoding at byte {error.start + 1:,} is not {wanted}; save the file as UTF-8"
            ) from None
        text = western
        notes = ("not UTF-8, so read as Windows-1252; if names look wrong, save the file as UTF-8",)
    text = tidy(text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:
        # Left by a tool that took its output for a terminal.
        text = _COLOUR.sub("", text)
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise UnknownKindError(_NOT_A_TEXT_FILE)
    if text.startswith("```"):
        # Copied out of Markdown. The first line's end is kept, so that the rows keep their numbers.
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text, notes


def tidy(text: str) -> str:
    """Text that looks the same, made the same: systems differ in how they store accents and spaces."""
    if text.isascii():
        return text
    for unseen, plain in _UNSEEN.items():
        text = text.replace(unseen, plain)
    return unicodedata.normalize("NFC", text)


def _as_western(data: bytes) -> str | None:
    """The text, with each byte that is not UTF-8 taken for Windows-1252. None if it is some other script."""
    text = data.decode("utf-8", "surrogateescape")
    # Accents stand among plain letters, where Cyrillic or Chinese comes in runs.
    for run in re.finditer(r"[^\x00-\x7f\udca0]{4,}", text):
        if sum(ord(letter) in _ESCAPED for letter in run[0][:100]) > 1:
            return None
    text = re.sub(r"[\udc80-\udcff]+", lambda run: run[0].translate(_ESCAPED), text)
    return None if "\ufffd" in text else text


def _utf16(data: bytes) -> str | None:
    """UTF-16 with no mark shows by the zero half of each digit and separator."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= max(len(data[:2000]) // 8, 10 * min(even, odd)):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def lines_of(text: str) -> Iterator[str]:
    """The lines, a block at a time, so that a look at the first few costs little."""
    start = 0
    while (end := text.find("\n", start + _BLOCK)) >= 0:
        block = text[start:end]
        # `in` is many times as fast as `split`, and a matrix's row fills a block.
        yield from block.split("\n") if "\n" in block else (block,)
        start = end + 1
    yield from text[start:].split("\n")


def line_at(text: str, offset: int) -> str:
    return f"line {text.count(chr(10), 0, offset) + 1}"


def cell_text(value: Any) -> str:
    """A value from JSON or from a caller, as it would stand in a table."""
    if type(value) is str:
        return tidy(value)
    if hasattr(value, "ToBitString"):
        return str(value.ToBitString())
    if isinstance(value, dict | list) or getattr(value, "ndim", 0) > 0:
        # A list of numbers may be a point.
        numeric = (
            not isinstance(value, dict) and len(value) and np.isscalar(value[0]) and is_number(str(value[0]))
        )
        return "[...]" if numeric else "{...}"
    # The missing values of pandas and of a masked array cannot say whether they equal themselves.
    if value is None or type(value).__name__ in ("NAType", "MaskedConstant") or value != value:
        return ""
    if isinstance(value, timedelta | np.timedelta64):
        return f"{value / np.timedelta64(1, 'ms')} ms"
    return tidy(value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value))
