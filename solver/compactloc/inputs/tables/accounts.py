"""The one check that nothing is dropped in silence: each row, column and site is used or is reported."""

from collections.abc import Collection, Sequence

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.headings import is_summary, says_counter
from compactloc.inputs.tables.numbers import is_number
from compactloc.inputs.tables.table import Row, Table
from compactloc.model.wording import WARNING, counted

_USUAL_ROWS = 3


def settle(table: Table, reading: Reading) -> Reading:
    """The reading, with all that it did not take from the table reported as left out."""
    known = [*reading.sites, *reading.left_out]
    if len(table.ledger.sites) > len(known):
        reading.leave_out(sorted(set(table.ledger.sites).difference(known)), "with no use")
    rows = unused_rows(table, known)
    reading.notes += notes_on(rows, table)
    reading.unused = unused_columns(table)
    reading.captions += [table.caption, *(" ".join(row.filled) for row in rows[:3])]
    return reading


def note_on_columns(names: Sequence[str]) -> list[str]:
    return [f"left out {counted(len(names), 'column')}: {some(names, 8)}"] if names else []


def unused_columns(table: Table) -> list[str]:
    ledger = table.ledger
    rows = table.head_from(ledger.rows[0]) if ledger.rows else []
    rows = [row for row in rows if row.number <= ledger.rows[-1]]
    filled = ledger.late.union(*({at for at, cell in enumerate(row.cells) if cell} for row in rows))
    names = {at: "".join(ledger.names[at : at + 1]) for at in sorted(filled - ledger.columns)}
    # A data frame's unnamed row numbers hold nothing.
    numbers = [at for at in names if not at and says_counter(names[at]) and rows[0].cell(at).isdecimal()]
    return [name or str(at + 1) for at, name in names.items() if name or at not in numbers]


def unused_rows(table: Table, sites: Collection[str]) -> list[Row]:
    """Titles, comments and footers. A row that could as well be data is refused."""
    rows = [Row(number, [cell.strip() for cell in cells]) for number, cells in table.untaken()]
    known = set(sites) if rows else set()
    for row in rows:
        first = row.filled[0]
        if not first.startswith("#"):
            if _is_like_data(row, table) and not is_summary(first):
                raise InputError(
                    f"row {row.number} looks like data, but stands outside the table; move or delete it"
                )
        elif first in known or (_is_like_data(row, table) and first.lstrip("# ") not in {""} | known):
            raise InputError(
                f"row {row.number} may be a comment or the site {quoted(first)}; "
                "delete the row, or put quotes around a name that starts with #"
            )
    return rows


def notes_on(rows: list[Row], table: Table) -> list[str]:
    totals = [row for row in rows if is_summary(row.filled[0]) and _is_like_data(row, table)]
    notes = [f"{WARNING}left out row {row.number}, {quoted(row.filled[0])}, as a summary" for row in totals]
    if others := [row for row in rows if not any(row is total for total in totals)]:
        shown = f"row {others[0].number}, {quoted(' '.join(others[0].filled))}"
        more = f", and {counted(len(others) - 1, 'other')}" if len(others) > 1 else ""
        # A title and a remark are usual. More suggests that the table was not understood.
        many = sum(not row.filled[0].startswith(("#", "%")) for row in others) > _USUAL_ROWS
        notes.append(f"{WARNING * many}left out {shown}{more}, as no part of the table")
    return notes


def _is_like_data(row: Row, table: Table) -> bool:
    """Whether a row is as wide as the first row of data, and has its numbers in the same places."""
    model = next(iter(table.head_from(table.ledger.rows[0])), None) if table.ledger.rows else None
    if model is None or len(row.cells) != len(model.cells) or len(row.filled) < len(model.filled):
        return False
    numbers = [list(map(is_number, each.filled[1:])) for each in (row, model)]
    return numbers[0] == numbers[1] and any(numbers[0])
