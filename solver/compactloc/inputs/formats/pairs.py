"""Rows of from, to and value: either the pairs themselves, or the links of a network."""

import math
from collections import defaultdict
from itertools import chain, count

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Options, Reading, lookalikes
from compactloc.inputs.readings.symmetry import Edges, merge_edges
from compactloc.inputs.tables.columns import Columns, find_columns, find_header, first_full_row, listed
from compactloc.inputs.tables.headings import MOST_NAMES, end_columns, folded, has_name
from compactloc.inputs.tables.numbers import are_names, is_nothing, is_text, is_whole
from compactloc.inputs.tables.pair_columns import Ends, end_columns_of, looks_like_pairs, value_column
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.totals import total_among
from compactloc.inputs.tables.values import Numbers, Place
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, quoted


def read_pairs(table: Table, kind: str | None, column: str | None, options: Options) -> Reading | None:
    """`kind` is `pairs`, `links`, or None to tell by how many pairs there are. None if there are no pairs."""
    header = find_header(table, lambda names: end_columns(names, lettered=options.missing is not None))
    sure = kind is not None or column == "hops" or header is not None
    if not kind and "..." in listed(column):
        return None
    if not sure and not 2 < len(first_full_row(table).cells) <= MOST_NAMES:
        return None
    several = len(listed(column)) > 1 and not any(has_name(column, row.cells) for row in table.head)
    columns = find_columns(table, end_columns, listed(column)[:2] if several else ())
    if several:
        start, end, *rest = listed(column)
        ends, column = (columns.find(start), columns.find(end)), ",".join(rest) or None
        if not kind and not all(are_names(columns.sample(at)) for at in ends) and column != "hops":
            return None
        return _read(columns, ends, kind, column, options)
    value = columns.find_if_there(column)
    sure = sure or looks_like_pairs(columns)
    if not (found := (sure or (columns.headed and value is not None)) and end_columns_of(columns, value)):
        return None
    # A row for each site, with a category beside its name, is no list of pairs.
    one, other = (set(columns.sample(at)) for at in found)
    if not sure and one.isdisjoint(other) and len(one) == len(columns.top) > 1:
        return None
    reading = _read(columns, found, kind, column, options)
    if not (columns.headed and end_columns(columns.names)):
        headings = " and ".join(quoted(columns.label(at)) for at in found)
        reading.notes.insert(0, f"no columns are named from and to, so the sites are in columns {headings}")
    return reading


def _read(columns: Columns, ends: Ends, kind: str | None, column: str | None, options: Options) -> Reading:
    hops = folded(column or "") == "hops" and not has_name(column, columns.names)
    if hops and kind == "pairs":
        raise InputError("hops are counted along links; write links: in place of pairs:")
    value, doubtful = (columns.find(column) if column and not hops else None), list[int]()
    if not column:
        value, doubtful = value_column(columns, ends)
    if len({*ends, value}) < 3:
        raise InputError(f"the column {quoted(columns.label(ends[value == ends[1]]))} holds sites already")
    heading = "hops" if value is None else columns.label(value)
    links = kind == "links"
    numbers = Numbers(columns.table.delimiter, heading, options.signed and not links, links=links)
    limit = Limit.MATRIX_SITES if kind == "pairs" else Limit.SITES
    names, edges, cornered = _read_edges(columns, ends, value, numbers, limit)
    totals = []
    if (total := total_among(edges, cornered)) is not None:
        first, second, values = edges.where((edges.first != total) & (edges.second != total))
        totals, edges = [names.pop(total)], Edges(first - (first > total), second - (second > total), values)
    notes = numbers.finish() + lookalikes(names, "sites")
    if not columns.headed and _opens_with_counts(columns.top[0].filled, names, edges):
        raise InputError(
            f"row {columns.start} may be a link or the counts of sites and links; "
            "delete it if it is the counts, or put a header of from and to above it"
        )
    if not columns.headed and columns.top[0].cells == ["0", "1", "2"]:
        notes.append(f"{WARNING}row {columns.start} is read as a pair; if it is a header, write from and to")
    if hops or links:
        reading = read_network("links", names, edges, len(names))
    else:
        reading = _as_matrix(names, edges, options, sure=kind is not None or options.missing is not None)
    reading.column, reading.doubtful = heading, [columns.label(at) for at in doubtful]
    reading.notes[:0] = notes
    reading.leave_out(totals, "whose rows are the totals of the others")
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
) -> tuple[list[str], Edges, set[int]]:
    """The sites, the rows, and the sites that have a value with themselves, which is ignored."""
    index: defaultdict[str, int] = defaultdict(count().__next__)
    parts, cornered, columns.needed = [], set(), ends[1]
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
                cornered |= set() if is_nothing(cells[2][at]) else {int(sites[at, 0])}
                cells[2][at] = "nan"
            values = numbers.read(cells[2], _place(rows, cells, columns.label(value)))
        parts.append((sites[:, 0], sites[:, 1], values))
    return list(index), Edges(*map(np.concatenate, zip(*parts, strict=True))), cornered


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
    whole = len(names) > 2 and len(edges.values) == math.comb(len(names), 2) and {one, other} <= later
    return (sites_first or links_first) and not (one == other and one in later) and not whole


def _require_most_pairs(names: list[str], edges: Edges, valued: int) -> None:
    possible = math.comb(len(names), 2)
    if 2 * valued >= possible:
        return
    # A row that says `no value` shows as well as any that the table is one of pairs.
    given = len(merge_edges(edges._replace(values=np.zeros(len(edges.values))), names, "min")[0].values)
    if 2 * given < possible:
        raise InputError(
            f"only {given:,} of the {possible:,} pairs are listed, which is ambiguous; write pairs:FILE "
            "if the other pairs have no value, or links:FILE if the rows form a network"
        )
