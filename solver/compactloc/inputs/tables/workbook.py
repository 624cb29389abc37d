"""The sheets of an XLSX workbook as tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.tables.columns import folded
from compactloc.inputs.tables.table import Table, table_of
from compactloc.inputs.tables.text import tidy
from compactloc.model.limits import Limit

_LAST_ROW = 2**20
# Real sheets shrink about tenfold, as each cell holds its own address.
_MOST_SHRINKAGE = 100
_ALWAYS_SMALL = 4 * 2**20
_UNCOMPUTED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>|</c>)'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(
    data: bytes, choice: str | None, fits: Callable[[Table], bool] | None = None
) -> tuple[Table, str | None]:
    """A sheet, and what is left of `choice`, which is `SHEET`, `COLUMN` or `SHEET!COLUMN`.

    Where no sheet is named, it is the only one that holds a table, or has the column, or `fits`.
    """
    with _opened(data) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        first, _, rest = (choice or "").partition("!")
        for name, column in ((choice, None), (first, rest)) if choice else ():
            titles = [name] if name in sheets else [t for t in sheets if folded(t) == folded(name)]
            if len(titles) == 1:
                return _table(sheets[titles[0]]), column or None
        tables = {title: _table(sheet) for title, sheet in sheets.items() if sheet.sheet_state == "visible"}
    tables = {title: table for title, table in tables.items() if _holds_table(table)}
    if not tables:
        raise InputError("no sheet of the workbook holds a table")
    if choice:
        wanted = folded(choice.split(",")[0])
        found = [t for t in tables.values() if any(wanted in map(folded, row.cells) for row in t.head)]
        if not found and (len(tables) > 1 or suggestion(choice, sheets)) and wanted != "hops":
            hint = suggestion(choice, sheets) or f"; the sheets are {some(list(sheets), 12)}"
            raise InputError(f"no sheet or column is named {quoted(choice)}{hint}")
    else:
        found = list(filter(fits, tables.values())) if fits else []
    if len(found := found or list(tables.values())) > 1:
        way = f"#SHEET!{choice}" if choice else "#SHEET"
        raise InputError(f"several sheets hold a table: {some(list(tables), 12)}; name one, as in FILE{way}")
    return found[0], choice


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    import openpyxl
    from defusedxml import DefusedXmlException

    try:
        _check_size(data)
        with warnings.catch_warnings():
            # It warns of styles and extensions that it drops. Only the values matter here.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            try:
                yield book
            finally:
                book.close()
    except InputError:
        raise
    except Exception as error:
        if isinstance(error.__cause__ or error, DefusedXmlException):
            raise InputError("the workbook's XML declares entities, which are refused") from None
        # openpyxl passes on whatever the ZIP, the XML or its own type checks raise.
        raise InputError("this is a damaged workbook, or not an .xlsx one; save it as .xlsx or CSV") from None


def _check_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
    Limit.UPLOAD_BYTES.check(size, "the workbook, once unpacked")
    if size > max(_ALWAYS_SMALL, _MOST_SHRINKAGE * len(data)):
        raise InputError(
            f"the workbook unpacks past the limit of {_MOST_SHRINKAGE} times its size; save it as CSV"
        )


def _table(sheet: Any) -> Table:
    with sheet._get_source() as part:
        xml = part.read()
    # Such a cell would read as blank, and so as a pair with no value.
    if formula := _UNCOMPUTED.search(xml):
        raise InputError(
            f"sheet {quoted(sheet.title)}, cell {formula[1].decode()}: the formula has no stored value; "
            "open the workbook in a spreadsheet and save it"
        )
    # The stated size can be wrong, and one formatted cell in a far corner makes it vast.
    sheet.reset_dimensions()
    rows, width, spanned = [], 0, 0
    most = max(_LAST_ROW, 4 * len(xml))
    for number, row in enumerate(sheet.iter_rows(), 1):
        filled = {at: _text(cell) for at, cell in enumerate(row) if cell.value is not None}
        if any(map(str.strip, filled.values())):
            rows.append((number, filled))
            width = max(width, max(filled) + 1)
        spanned += len(row)
        if number > _LAST_ROW or max(spanned, width * len(rows)) > most:
            raise InputError(f"sheet {quoted(sheet.title)} is past the limit of {most:,} mostly empty cells")
    return table_of([(number, [filled.get(at, "") for at in range(width)]) for number, filled in rows])


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    # A name such as 007 is often the number 7 under the format 000.
    if type(value) is int and cell.has_style and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))
    return tidy(str(value))


def _holds_table(table: Table) -> bool:
    return next(table.rows(), None) is not None and sum(len(row.filled) > 1 for row in table.head) > 1
