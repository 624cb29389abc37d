"""A table of values with a name on each row and column, as a `Matrix` on the sites that have both."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Reading, numbered_sites
from compactloc.inputs.readings.symmetry import symmetrize_table
from compactloc.inputs.tables.columns import is_summary
from compactloc.inputs.tables.layout import NotSquareError
from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit
from compactloc.model.wording import counted


def bare_matrix(values: Floats, symmetrize: str, sites: list[str] | None = None) -> Reading:
    """`values` is square with NaN for no value, and is changed in place."""
    names = sites or numbered_sites(len(values))
    np.fill_diagonal(values, np.nan)
    notes = _zero_notes(values, names, names)
    if notes and _has_zero_triangle(values):
        notes = ["one triangle is all zeros, and zero is a distance; leave it blank if it means no value"]
    asymmetry = symmetrize_table(values, names, symmetrize)
    return Reading("matrix", names, Matrix(values), notes=notes, asymmetry=asymmetry, numbered=not sites)


def _zero_notes(values: Floats, rows: Sequence[str], columns: Sequence[str]) -> list[str]:
    """Many tools write 0 for a measurement that failed, and `max` would hide that from later checks."""
    found = {}
    for side, names, lines in (("row", rows, values), ("column", columns, values.T)):
        largest = np.fmax.reduce(lines, axis=1, initial=0)
        zeros = np.flatnonzero(largest == 0).tolist()
        found[side] = [names[at] for at in zeros if np.count_nonzero(lines[at] == 0) > 1]
    # Where both are zero, nothing is hidden.
    both = set(found["row"]) & set(found["column"])
    return [
        f"the {side} of {some(names)} is all zeros; leave it blank if it means no value"
        for side, zeros in found.items()
        if (names := [name for name in zeros if name not in both])
    ]


def _has_zero_triangle(values: Floats) -> bool:
    sides = [all((row[:at] == 0).all() for at, row in enumerate(side)) for side in (values, values.T)]
    return sides[0] != sides[1]


def loosely(label: str) -> str:
    """A label with its case and spacing taken out. Dots and dashes stay, as they tell addresses apart."""
    return "".join(label.casefold().replace("_", " ").split())


def respelled(columns: Sequence[str], rows: Sequence[str]) -> list[str]:
    """The column labels, each spelt as the row label that differs from it only in case and spacing."""
    known, headers = set(rows), set(columns)
    spare = [row for row in rows if row not in headers]
    uses = Counter(map(loosely, [*spare, *(column for column in columns if column not in known)]))
    spelling = {loosely(row): row for row in spare if uses[loosely(row)] == 2}
    return [column if column in known else spelling.get(loosely(column), column) for column in columns]


def labelled_matrix(
    rows: list[str], columns: list[str], values: Floats, symmetrize: str, sparse: bool = False
) -> Reading:
    """Sites are in the order of the columns. In a `sparse` table, a column exists only if it has a value."""
    notes = []
    if rows and columns and rows[-1] == columns[-1] and is_summary(rows[-1]):
        notes.append(f"left out the last row and column, {quoted(rows[-1])}, as a summary")
        rows, columns, values = rows[:-1], columns[:-1], values[:-1, :-1]
    row_at, column_at = ({name: at for at, name in enumerate(side)} for side in (rows, columns))
    sites = [name for name in (rows if sparse else columns) if name in row_at and name in column_at]
    only_rows = [name for name in rows if name not in column_at]
    only_columns = [name for name in columns if name not in row_at]
    square = values
    if sites != rows or sites != columns:
        square = values[np.ix_([row_at[name] for name in sites], [column_at[name] for name in sites])]
    ends = (len(only_rows), len(only_columns))
    if (ends == (1, 1) or (sparse and max(ends) == 1)) and _is_one_way(
        square, len(sites) + sum(ends), values
    ):
        # A triangle without its diagonal has no row for its first site and no column for its last.
        sites = list(
            dict.fromkeys([*rows, *columns] if sparse or rows[0] in only_rows else [*columns, *rows])
        )
        Limit.MATRIX_SITES.check(len(sites), "sites")
        index = {name: at for at, name in enumerate(sites)}
        square = np.full((len(sites), len(sites)), np.nan)
        square[np.ix_([index[name] for name in rows], [index[name] for name in columns])] = values
        only_rows = only_columns = []
    if len(sites) < 2:
        raise NotSquareError(
            f"rows and columns must name the same sites, but they share {len(sites)}: "
            f"the rows are {some(rows)}, and the columns are {some(columns)}"
        )
    reading = bare_matrix(np.ascontiguousarray(square), symmetrize, sites)
    for side, names in (("row", only_rows), ("column", only_columns)):
        if names:
            notes.append(f"left out {counted(len(names), 'site')} found only as a {side}: {some(names)}")
    if only_rows or only_columns:
        notes += _zero_notes(values, rows, columns)
    reading.notes = list(dict.fromkeys(notes + reading.notes))
    reading.left_out = only_rows + only_columns
    return reading


def _is_one_way(shared: Floats, sites: int, values: Floats) -> bool:
    """Whether most pairs are given, and none of them in both directions."""
    given = ~np.isnan(shared)
    np.fill_diagonal(given, False)
    most = 4 * np.count_nonzero(~np.isnan(values)) > sites * (sites - 1)
    return bool(most and not (given & given.T).any())
