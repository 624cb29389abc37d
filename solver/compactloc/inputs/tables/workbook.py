"""The sheets of an XLSX workbook as tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.tables.headings import folded
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import tidy
from compactloc.model.limits import Limit
from compactloc.model.wording import quoted, some

_LAST_ROW = 2**20
# Real sheets shrink about tenfold, as each cell holds its own address.
_MOST_SHRINKAGE = 100
_ALWAYS_SMALL = 4 * 2**20
_FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"([^<>]*)><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v>([^<]*)</v>)?')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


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
    # The stated size can be wrong, and one formatted cell in a far corner makes it vast.
    sheet.reset_dimensions()
    rows: dict[int, dict[int, str]] = {}
    spanned, most = 0, max(_LAST_ROW, 4 * len(xml))
    for number, row in enumerate(sheet.iter_rows(), 1):
        if filled := {
            at: text
            for at, cell in enumerate(row)
            if cell.value is not None and (text := _text(cell)).strip()
        }:
            rows[number] = filled
        spanned += len(row)
        _check_cells(sheet, max(spanned, (number > _LAST_ROW) * 2 * most), most)
    unsound = _uncomputed(sheet, xml)
    for number, cells in unsound.items():
        # Read as blank, such a cell would pass for a pair with no value.
        rows.setdefault(number, {}).update(dict.fromkeys(cells, "0"))
    _spread_merged(sheet, xml, rows, most)
    width = max((max(filled) + 1 for filled in rows.values()), default=0)
    _check_cells(sheet, width * len(rows), most)
    table = Table(
        [(number, [rows[number].get(at, "") for at in range(width)]) for number in sorted(rows)], sheet.title
    )
    table.unsound = unsound
    return table


def _check_cells(sheet: Any, cells: int, most: int) -> None:
    if cells > most:
        raise InputError(f"sheet {quoted(sheet.title)} is past the limit of {most:,} mostly empty cells")


def _uncomputed(sheet: Any, xml: bytes) -> dict[int, dict[int, str]]:
    """The formulas with no true value. XlsxWriter stores 0, and asks for a calculation on opening."""
    from openpyxl.utils import coordinate_to_tuple

    # openpyxl takes this to be set where it is absent, so the XML is asked.
    stale = b"<f" in xml and re.search(
        rb'fullCalcOnLoad="(1|true)"', sheet.parent._archive.read("xl/workbook.xml")
    )
    found: dict[int, dict[int, str]] = {}
    for match in _FORMULA.finditer(xml):
        cell, attributes, value = match.groups()
        if (value == b"0" and stale) or (not value and b't="str"' not in attributes):
            row, column = coordinate_to_tuple(cell.decode())
            found.setdefault(row, {})[column - 1] = (
                f"sheet {quoted(sheet.title)}, cell {cell.decode()}: the formula has no stored value; "
                "open the workbook in a spreadsheet, recalculate and save it"
            )
    return found


def _spread_merged(sheet: Any, xml: bytes, rows: dict[int, dict[int, str]], most: int) -> None:
    """Give each cell of a merged range its value, which is stored in the first. A title stays one cell."""
    from openpyxl.utils import range_boundaries

    cells = 0
    for match in _MERGED.finditer(xml):
        left, top, right, bottom = (bound or 0 for bound in range_boundaries(match[1].decode()))
        _check_cells(sheet, cells := cells + (right - left + 1) * (bottom - top + 1), most)
        if (text := rows.get(top, {}).get(left - 1)) and len(rows[top]) > 1:
            for number in filter(rows.__contains__, range(top, bottom + 1)):
                rows[number].update(dict.fromkeys(range(left - 1, right), text))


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
