"""Rows of from, to and value: either the pairs themselves, or the links of a network."""

from collections import defaultdict
from itertools import chain, count

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Options, Reading, lookalikes
from compactloc.inputs.readings.symmetry import Edges, merge_edges
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.headings import (
    end_columns,
    folded,
    has_name,
)
from compactloc.inputs.tables.numbers import is_text, is_whole
from compactloc.inputs.tables.pair_columns import value_column
from compactloc.inputs.tables.values import Numbers, Place
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit

Ends = tuple[int, int]


def read_pairs(
    columns: Columns, ends: Ends, kind: str | None, column: str | None, options: Options
) -> Reading:
    """`kind` is `pairs`, `links`, or None to tell by how many of the pairs are there."""
    if not columns.used:
        raise InputError("the table has a header and no rows")
    hops = column is not None and folded(column) == "hops" and not has_name(column, columns.names)
    if hops and kind == "pairs":
        raise InputError("hops are counted along links; write links: in place of pairs:")
    kind = "links" if hops else kind
    way_to_hops = "#hops" if kind == "links" else "links:FILE#hops"
    value = None if hops else value_column(columns, ends, column, way_to_hops)
    numbers = Numbers(columns.table.decimal_comma, "" if value is None else columns.names[value])
    limit = Limit.MATRIX_SITES if kind == "pairs" else Limit.SITES
    names, edges = _read_edges(columns, ends, value, numbers, limit)
    notes = numbers.finish() + lookalikes(names, "sites")
    if not columns.headed and _opens_with_counts(columns.top[0].filled, names, edges):
        raise InputError(
            f"row {columns.start} may be a link or the counts of sites and links; "
            "delete it, or put a header of from and to above it"
        )
    if not (columns.headed and end_columns(columns.names)):
        headings = " and ".join(quoted(columns.names[at]) for at in ends)
        notes.insert(0, f"no columns are named from and to, so the sites are in columns {headings}")
    if kind == "links":
        reading = read_network("links", names, edges, len(names))
    else:
        reading = _as_matrix(names, edges, options, sure=kind is not None)
    reading.column = "hops" if value is None else columns.names[value]
    reading.notes[:0] = notes
    reading.captions.append(numbers.unit)
    return reading


def _as_matrix(names: list[str], edges: Edges, options: Options, sure: bool) -> Reading:
    merged, asymmetry = merge_edges(edges, names, options.symmetrize)
    if not sure:
        _require_most_pairs(names, edges, len(merged.values))
    Limit.MATRIX_SITES.check(len(names), "sites")
    values = np.full((len(names), len(names)), np.inf)
    values[merged.first, merged.second] = values[merged.second, merged.first] = merged.values
    np.fill_diagonal(values, 0)
    return Reading("pairs", names, Matrix(values), asymmetry=asymmetry)


def _read_edges(
    columns: Columns, ends: Ends, value: int | None, numbers: Numbers, limit: Limit
) -> tuple[list[str], Edges]:
    index: defaultdict[str, int] = defaultdict(count().__next__)
    parts = []
    for rows, cells in columns.chunks(ends if value is None else (*ends, value)):
        names = map(str.strip, chain.from_iterable(zip(cells[0], cells[1], strict=True)))
        sites = np.fromiter(map(index.__getitem__, names), np.int64, 2 * len(rows)).reshape(-1, 2)
        for blank in index.keys() & {"", "-"}:
            at, end = np.argwhere(sites == index[blank])[0]
            raise InputError(f"{columns.place(rows, ends[end])(at)}: the site's name is blank")
        limit.check(len(index), f"sites up to row {rows[-1]}")
        if value is None:
            values = np.ones(len(rows))
        else:
            for at in np.flatnonzero(sites[:, 0] == sites[:, 1]):
                cells[2][at] = "nan"
            values = numbers.read(cells[2], _place(rows, cells, columns.names[value]))
        parts.append((sites[:, 0], sites[:, 1], values))
    columns.table.ledger.sites = index
    return list(index), Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _place(rows: list[int], cells: list[list[str]], column: str) -> Place:
    def place(at: int) -> str:
        pair = " to ".join(quoted(names[at].strip()) for names in cells[:2])
        return f"row {rows[at]} ({pair}), column {quoted(column)}"

    return place


def _opens_with_counts(first: list[str], names: list[str], edges: Edges) -> bool:
    """Benchmarks open with the numbers of sites and of links, in a row that looks like a link."""
    one, other, links = names[edges.first[0]], names[edges.second[0]], len(edges.values) - 1
    if not (is_whole(one) and is_whole(other)) or links < 2:
        # DIMACS has `p edge 5 4`.
        return first[0] == "p" and len(first) == 4 and is_text(first[1]) and is_whole(other)
    later = {names[at] for at in np.union1d(edges.first[1:], edges.second[1:]).tolist()}
    ids = [int(name) for name in later if is_whole(name)]
    sizes = {len(later), max(ids, default=-1) + (0 in ids)}
    # The other number counts the links, or is no site's name and so some other figure, such as p.
    sites_first = int(one) in sizes and (int(other) == links or other not in later)
    links_first = int(one) == links and int(other) in sizes
    return (sites_first or links_first) and not (one == other and one in later)


def _require_most_pairs(names: list[str], edges: Edges, valued: int) -> None:
    possible = len(names) * (len(names) - 1) // 2
    if 2 * valued >= possible:
        return
    # A row that says `no value` shows as well as any that the table is one of pairs.
    listed = len(merge_edges(edges._replace(values=np.zeros(len(edges.values))), names, "min")[0].values)
    if 2 * listed < possible:
        raise InputError(
            f"only {listed:,} of the {possible:,} pairs are listed, which is ambiguous; put pairs: before "
            "the file's name if the other pairs have no value, or links: if the rows form a network"
        )
