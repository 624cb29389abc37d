"""Totals around a table. They are known by their arithmetic, as each language has its own word for them."""

import warnings
from collections.abc import Collection

import numpy as np

from compactloc.inputs.readings.symmetry import Edges
from compactloc.inputs.tables.headings import is_summary
from compactloc.kernels.arrays import Floats

# Totals are often rounded more than the cells, or worked out before the cells were.
_SLACK = 0.005
_SAMPLE_ROWS = 100


def sums_up(totals: Floats, lines: Floats, how: str = "sum") -> bool:
    """Whether each of the `totals` is the sum, or the `mean`, of its line."""
    with warnings.catch_warnings(action="ignore"):
        expected = np.nansum(lines, axis=1) if how == "sum" else np.nanmean(lines, axis=1)
    return bool(np.any(np.abs(totals) > 0) and np.allclose(totals, expected, rtol=_SLACK, atol=0))


def without_totals(
    rows: list[str], columns: list[str], values: Floats
) -> tuple[list[str], list[str], Floats, list[str]]:
    """A matrix less its totals, and their labels. A sum may stand on one side alone."""
    if (at := _both_sides(rows, columns, values)) is not None:
        rest = slice(None, -1) if at else slice(1, None)
        return rows[rest], columns[rest], values[rest, rest], [rows[at]]
    totals: list[str] = []
    for _ in "rows", "columns":
        top = values[:_SAMPLE_ROWS]
        if len(columns) > 3 and columns[-1] not in rows and sums_up(top[:, -1], top[:, :-1]):
            totals, columns, values = [*totals, columns[-1]], columns[:-1], values[:, :-1]
        rows, columns, values = columns, rows, values.T
    return rows, columns, values, totals


def total_among(edges: Edges, cornered: Collection[int]) -> int | None:
    """The site that is a stacked pivot's totals, if one is. The `cornered` have a value with themselves.

    A site can be near the mean of others by chance, so means need their grand total too.
    """
    for site in {int(ends[at]) for ends in edges[:2] for at in (0, -1)}:
        for own, other in edges[:2], edges[1::-1]:
            rows = np.flatnonzero((other == site) & (own != site))[:_SAMPLE_ROWS]
            counted = (other != site) & ~np.isnan(edges.values)
            sums = np.bincount(own, np.where(counted, edges.values, 0))[own[rows]]
            totals, valued = edges.values[rows], np.bincount(own, counted)[own[rows]]
            if len(rows) > 2 and np.ptp(totals) and valued.min() > 0 and valued.max() > 1:
                # A mean may count the zero of each site with itself.
                ways = (1, valued, valued + 1) if site in cornered else (1,)
                if any(np.allclose(totals, sums / count, rtol=_SLACK, atol=0) for count in ways):
                    return site
    return None


def _both_sides(rows: list[str], columns: list[str], values: Floats) -> int | None:
    """-1 or 0 if the last or the first row and column of a matrix are totals.

    They meet in a grand total or a blank, and not in a site's distance from itself. Where that is the only
    value on the diagonal, they may be any figure from a line's least value to its sum, such as a median.
    """
    places = {name: at for at, name in enumerate(columns)}
    diagonal = [values[at, places[name]] for at, name in enumerate(rows) if name in places]
    for at in (at for at in (-1, 0) if rows[1:] and columns[1:] and rows[at] == columns[at]):
        corner, rest = values[at, at], slice(None, -1) if at else slice(1, None)
        sides = [
            (side[rest, at][:_SAMPLE_ROWS], side[rest, rest][:_SAMPLE_ROWS]) for side in (values, values.T)
        ]
        ways = ("sum", "mean") if corner > 0 else ("sum",) if corner != 0 and 0 in diagonal else ()
        exact = any(
            all(np.ptp(totals) and sums_up(totals, lines, how) for totals, lines in sides) for how in ways
        )
        alone = (
            sum(value > 0 for value in diagonal) == 1
            and at
            and np.ptp(sides[0][0])
            and corner >= sides[0][0].min() > 0
        )
        # A site may be called `total`, and then has a zero where totals would meet.
        called = at and is_summary(rows[at]) and (corner != 0 or sums_up(*sides[0]))
        if called or (len(rows) > 2 and (exact or (alone and all(map(_lie_within, sides))))):
            return at
    return None


def _lie_within(side: tuple[Floats, Floats]) -> bool:
    totals, lines = side
    least, most = np.fmin.reduce(lines, axis=1), np.nansum(lines, axis=1)
    return bool(((totals >= least * (1 - _SLACK)) & (totals <= most * (1 + _SLACK))).all())
