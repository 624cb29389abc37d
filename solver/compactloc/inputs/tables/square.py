"""A table of values with a name on each row and column, as a `Matrix` on the sites that have both."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from compactloc.inputs.readings.messages import NotAMatrixError
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.readings.symmetry import symmetrize_table
from compactloc.inputs.tables.totals import without_totals
from compactloc.kernels.arrays import Floats
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, quoted, some

# The labels that pandas, R and Polars give to rows and columns that have none.
_DEFAULT_LABEL = re.compile(r"^(?:V|X|column_)")
_SAMPLE_ROWS = 100
_NEVER = re.compile(r"9{3,}|10{4,}")


def bare_matrix(values: Floats, options: Options, sites: list[str] | None = None) -> Reading:
    """`values` is square with NaN for no value, and is changed in place."""
    names = sites or options.numbers(len(values))
    nearness = "the diagonal holds each row's largest value" if _has_largest_diagonal(values) else None
    doubts = [] if sites or nearness or len(values) < 2 else _doubts_on_bare(values)
    np.fill_diagonal(values, np.nan)
    notes = _zero_notes(values, names, names)
    if notes and _has_zero_triangle(values):
        notes = [
            f"{WARNING}one triangle is all zeros, which is a distance; leave it blank if it means no value"
        ]
    if not notes and _is_like_adjacency(values[:_SAMPLE_ROWS]):
        notes = [f"{WARNING}many values are 0, which is a distance; leave them blank if they mean no link"]
    reading = Reading("matrix", names, Matrix(values), notes=notes + doubts, numbered=not sites)
    reading.nearness, reading.asymmetry = nearness, symmetrize_table(values, names, options.symmetrize)
    return reading


def _doubts_on_bare(values: Floats) -> list[str]:
    """With no labels, only the numbers show that a square is a matrix."""
    rows = np.flatnonzero(values.diagonal() > 0)[:_SAMPLE_ROWS]
    # A ping to oneself is far less than other values, and a mark for `never` is the same in each row.
    edge = values[rows, rows]
    if not is_diagonal(values) and np.ptp(edge) and 2 * np.median(edge) >= np.nanmedian(values[rows]):
        return [f"{WARNING}the diagonal is far from zero, but is ignored; are the rows points, or pairs?"]
    # As ids under a corner of 0 would, the first row may count up, be whole, or be far off the others.
    top, rest = values[0, 1:], np.nan_to_num(values[1:_SAMPLE_ROWS, 1:])
    counts = len(top) > 2 and (np.diff(top) == 1).all() and rest[0, 1] > 3
    whole = len(top) > 2 and not (top % 1).any() and np.mean(rest % 1 > 0) > 0.4
    if counts or whole or (len(top) > 2 and min(np.ptp(top), 2 * top.min()) > 2 * rest.max() > 0):
        return [
            f"{WARNING}the first row is unlike the others; if it holds labels, write 'site' in the corner"
        ]
    return []


def is_like_distances(values: Floats) -> bool:
    """Whether what could be points is a matrix: symmetric, or with the least or one mark on the diagonal."""
    if len(values) != values.shape[1]:
        return False
    top, edge = values[:_SAMPLE_ROWS], np.nan_to_num(values.diagonal()[:_SAMPLE_ROWS])
    least = (np.abs(edge) < 1e-6) | ((edge > 0) & (np.count_nonzero(top <= edge[:, None], axis=1) == 1))
    marked = len(values) > 2 and not np.ptp(edge) and not (np.triu(top, 1) < 0).any()
    return bool(
        not edge.any() or least.mean() > 0.7 or is_symmetric(values) or (marked and np.triu(top, 1).any())
    )


def is_symmetric(values: Floats) -> bool:
    """And not by chance, as two rows or the rows of an identity may be."""
    top = values[:_SAMPLE_ROWS]
    return (
        len(top) > 2
        and bool(np.triu(top, 1).any())
        and np.allclose(top, values.T[: len(top)], equal_nan=True)
    )


def is_diagonal(values: Floats) -> bool:
    """Whether the cells (k, k) are a site's with itself: mostly nothing, or the 1 or 100 of similarities."""
    edge = values.diagonal()
    if 2 * np.count_nonzero(edge > 0) <= len(edge):
        return True
    return set(edge.tolist()) in ({1}, {100}) and _has_largest_diagonal(values)


def _has_largest_diagonal(values: Floats) -> bool:
    """As in a table of similarities. A mark for `never`, such as 9999, is no sign of that."""
    edge = values.diagonal()
    if len(edge) < 2 or not (edge > 0).all() or _NEVER.fullmatch(f"{edge.min():.0f}"):
        return False
    return bool((edge >= np.fmax.reduce(values, axis=1)).all() and np.nanmin(values) < edge.min())


def _zero_notes(values: Floats, rows: Sequence[str], columns: Sequence[str]) -> list[str]:
    """Many tools write 0 for a measurement that failed, and `max` would hide that from later checks."""
    found = {}
    for side, names, lines in (("row", rows, values), ("column", columns, values.T)):
        largest = np.fmax.reduce(lines, axis=1, initial=0)
        zeros = [at for at in np.flatnonzero(largest == 0).tolist() if not (lines[at] < 0).any()]
        found[side] = [names[at] for at in zeros if np.count_nonzero(lines[at] == 0) > 1]
    # Where both are zero, nothing is hidden.
    both = set(found["row"]) & set(found["column"])
    return [
        f"{WARNING}the {side} of {some(names)} is all zeros; leave it blank if it means no value"
        for side, zeros in found.items()
        if (names := [name for name in zeros if name not in both])
    ]


def _is_like_adjacency(rows: Floats) -> bool:
    given = rows[~np.isnan(rows)]
    zeros = np.count_nonzero(given == 0)
    return bool(0 < zeros < len(given) and (2 * zeros >= len(given) or (given[given > 0] == 1).all()))


def _has_zero_triangle(values: Floats) -> bool:
    sides = [all((row[:at] == 0).all() for at, row in enumerate(side)) for side in (values, values.T)]
    return sides[0] != sides[1]


def loosely(label: str) -> str:
    """A label with its case and spacing taken out. Dots and dashes stay, as they tell addresses apart."""
    return "".join(label.casefold().replace("_", " ").split()).removesuffix(".0")


def labelled_matrix(
    rows: list[str], columns: list[str], values: Floats, options: Options, sparse: bool = False
) -> Reading:
    """Sites are in the order of the columns. In a `sparse` table, a column exists only if it has a value."""
    rows, columns, values, totals = without_totals(rows, columns, values)
    rows, columns, notes = _spelt_alike(rows, columns, values)
    shared = set(rows) & set(columns)
    sites = [name for name in (rows if sparse else columns) if name in shared]
    square = _arranged(values, rows, columns, sites)
    # Where other pairs have a value too, a site needs no row and column of its own.
    filled = options.missing is not None and (
        sparse or (not (only_counts(rows) or only_counts(columns)) and shared)
    )
    if len(sites) < max(values.shape) and (filled or _is_triangle(values, square, sparse)):
        sites = list(dict.fromkeys(rows + columns if sparse or rows[0] not in shared else columns + rows))
        square = _arranged(values, rows, columns, sites)
    elif len(sites) < max(2, *values.shape):
        _refuse_cropping(rows, columns, square)
        notes += _zero_notes(values, rows, columns)
    reading = bare_matrix(square, options, sites)
    reading.notes = list(dict.fromkeys(notes + reading.notes))
    kept = set(sites)
    for side, names in ("row", rows), ("column", columns):
        reading.leave_out([name for name in names if name not in kept], f"found only as a {side}")
    reading.leave_out(totals, "whose row or column is a summary")
    return reading


def _arranged(values: Floats, rows: list[str], columns: list[str], sites: list[str]) -> Floats:
    """The values among `sites`, with NaN where one of them has no row or no column."""
    if rows == columns == sites:
        return np.ascontiguousarray(values)
    Limit.MATRIX_SITES.check(len(sites), "sites")
    places = ({name: at for at, name in enumerate(side)} for side in (rows, columns))
    down, across = (np.array([place.get(name, -1) for name in sites], np.int64) for place in places)
    square = values[np.ix_(down, across)]
    square[down < 0] = square[:, across < 0] = np.nan
    return square


def _refuse_cropping(rows: list[str], columns: list[str], shared: Floats) -> None:
    """Sides that merely count share their first numbers whatever the table holds, which shows no matrix."""
    defaults = all(only_counts(side) and side[:1] == ["0"] for side in (rows, columns))
    weak = 2 * len(shared) <= max(len(rows), len(columns)) or (shared.diagonal() > 0).any()
    if (
        len(shared) < 2
        or (defaults and not is_symmetric(shared))
        or (weak and (only_counts(rows) or only_counts(columns)))
    ):
        raise NotAMatrixError(
            f"a square matrix names the same sites in its rows and columns, but they share {len(shared):,}: "
            f"the rows are {some(rows)}, and the columns are {some(columns)}"
        )


def _spelt_alike(
    rows: list[str], columns: list[str], values: Floats
) -> tuple[list[str], list[str], list[str]]:
    """The labels with one spelling for each site, and a note if any had two."""
    known, headers = set(rows), set(columns)
    if known == headers:
        return rows, columns, []
    if len(rows) == len(columns) and (not (values.diagonal() > 0).any() or is_symmetric(values)):
        note = ["one side is only numbered, so rows and columns are taken to be in the same order"]
        if only_counts(columns) and not (only_counts(rows) and rows[0] == "0"):
            return rows, rows, note
        if only_counts(rows):
            return columns, columns, note
    if list(map(_as_in_r, rows)) == columns:
        return rows, rows, ["columns are matched to rows as R spells them"]
    spare = [row for row in rows if row not in headers]
    uses = Counter(map(loosely, [*spare, *(column for column in columns if column not in known)]))
    spelling = {loosely(row): row for row in spare if uses[loosely(row)] == 2}
    spelt = [column if column in known else spelling.get(loosely(column), column) for column in columns]
    changed = [f"{quoted(a)} to {quoted(b)}" for a, b in zip(columns, spelt, strict=True) if a != b]
    return rows, spelt, [f"columns are matched to rows in any case, as {both}" for both in changed[:1]]


def only_counts(labels: list[str]) -> bool:
    numbers = [_DEFAULT_LABEL.sub("", label) for label in labels]
    return any(numbers == list(map(str, range(first, first + len(labels)))) for first in (0, 1))


def _as_in_r(label: str) -> str:
    """What R's `read.csv` makes of a heading."""
    return re.sub(r"^(?=\d)", "X", re.sub(r"[^\w.]", ".", label))


def _is_triangle(values: Floats, shared: Floats, sparse: bool) -> bool:
    """A triangle without its diagonal has no row for one site and no column for another.

    Most pairs are given, and few of them in both directions.
    """
    sites = sum(values.shape) - len(shared)
    given = ~np.isnan(shared)
    both_ways = np.count_nonzero(np.triu(given & given.T, 1))
    pairs = np.count_nonzero(~np.isnan(values)) - both_ways
    if given.diagonal().any() and (both_ways or len(values) != values.shape[1]):
        return False
    if 2 * pairs <= math.comb(sites, 2) or not (len(shared) or sites == 2):
        return False
    if sparse:
        return bool(2 * both_ways < pairs)
    return max(values.shape) == len(shared) + 1 and bool(2 * both_ways < max(math.comb(len(shared), 2), 1))
