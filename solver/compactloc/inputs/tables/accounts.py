"""The one account of what a reader left out of a table. What could have been data is a warning."""

from collections.abc import Collection, Sequence

from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.numbers import is_number
from compactloc.inputs.tables.table import Row, Table
from compactloc.model.wording import WARNING, counted, quoted, some

_USUAL_ROWS = 3


def settle(table: Table, reading: Reading) -> Reading:
    """The reading, with all that it did not take from the table reported as left out."""
    reading.notes += notes_on_rows(table) + (_note_on_hashes(reading.named) if table.delimiter else [])
    reading.unused = unused_columns(table)
    reading.captions += [table.caption, *(" ".join(row.filled) for row in _unused_rows(table)[:3])]
    return reading


def notes_on_columns(
    unused: Sequence[str], doubtful: Sequence[str] = (), kept: Collection[str] = ()
) -> list[str]:
    """The distances would be others if the `doubtful` columns were used, or were not."""
    rest = " (kept as attributes)" if all(name in kept for name in unused) else ""
    notes = [f"left out {counted(len(unused), 'column')}: {some(unused, 8)}{rest}"] if unused else []
    why = "may or may not belong to the distances; name the columns that do, after #"
    return notes + ([f"{WARNING}{some(doubtful, 8)} {why}"] if doubtful else [])


def unused_columns(table: Table) -> list[str]:
    ledger = table.ledger
    rows = [row for row in table.head_from(ledger.start) if row.number not in ledger.passed]
    filled = ledger.left.union(*({at for at, cell in enumerate(row.cells) if cell} for row in rows))
    names = {at: "".join(ledger.names[at : at + 1]) for at in sorted(filled - ledger.columns)}
    # A data frame's unnamed row numbers hold nothing.
    return [
        name or str(at + 1) for at, name in names.items() if name or at or not rows[0].cell(0).isdecimal()
    ]


def notes_on_rows(table: Table) -> list[str]:
    """On titles, comments, footers and totals."""
    rows, models = _unused_rows(table), table.head_from(table.ledger.start)[:1]
    below = {number for number, cells in table.ledger.passed.items() if any(map(is_number, cells))}
    alike = {row.number: row for row in rows if row.number in below or (models and _is_like(row, models[0]))}
    others = [row for row in rows if row.number not in alike]
    # A title and a remark are usual. More suggests that the table was not understood.
    many = sum(not row.filled[0].startswith(("#", "%")) for row in others) > _USUAL_ROWS
    notes = _note_on(list(alike.values()), WARNING, "as a comment, a title or a summary")
    return notes + _note_on(others, WARNING * many, "as no part of the table")


def _note_on_hashes(names: Sequence[str]) -> list[str]:
    """Among other names, one that starts with `#` may be a row that was commented out."""
    marked = [name for name in names if name.startswith("#")]
    way = "is read as a site; if its row is a comment, put a space after the #"
    return [f"{WARNING}{quoted(marked[0])} {way}"] if 0 < len(marked) < len(names) else []


def _unused_rows(table: Table) -> list[Row]:
    ledger = table.ledger
    rows = {row.number: row.cells for row in table.head if row.number < ledger.start}
    rows |= table.comments | ledger.passed
    return [Row(at, [cell.strip() for cell in rows[at]]) for at in sorted(rows.keys() - {ledger.header})]


def _note_on(rows: list[Row], mark: str, why: str) -> list[str]:
    more = f", and {counted(len(rows) - 1, 'other')}" if len(rows) > 1 else ""
    return [
        f"{mark}left out row {row.number}, {quoted(' '.join(row.filled))}{more}, {why}" for row in rows[:1]
    ]


def _is_like(row: Row, model: Row) -> bool:
    """Whether a row is as wide as one of data, and has numbers where that has them and nowhere else."""
    numbers = [[is_number(cell) for cell in each.cells[1:]] for each in (row, model)]
    return numbers[0] == numbers[1] and any(numbers[0])
