"""Rows of from, to and value: either the pairs themselves, or the links of a network."""

from collections import defaultdict
from itertools import chain, count

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.network import read_network
from compactloc.inputs.readings.reading import Reading, lookalikes
from compactloc.inputs.readings.symmetry import Edges, merge_edges
from compactloc.inputs.tables.columns import (
    MOST_NAMES,
    Columns,
    find_header,
    find_name,
    first_full_row,
    folded,
    words,
)
from compactloc.inputs.tables.numbers import Numbers, Place, is_nothing, is_number, is_text
from compactloc.inputs.tables.table import Table
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit

_FROM = {"from", "src", "source", "origin", "orig", "start", "sender", "parent"}
_TO = {"to", "dst", "dest", "destination", "target", "tgt", "end", "receiver", "child"}
_ALSO_TIMES = {"start", "end"}
_SITE_WORDS = {
    *("site", "node", "region", "zone", "az", "host", "server", "city", "location", "place", "station"),
    *("airport", "bus", "switch", "router", "vertex", "point", "dc", "datacenter", "id", "name", "code"),
}
# How `site_a, site_b` and `city1, city2` end.
_ENDINGS = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"))


def find_pairs(table: Table, sure: bool) -> tuple[Columns, tuple[int, int]] | None:
    """The columns, and the two that hold sites. Unless `sure` of the kind, None where it seems another."""
    if header := find_header(table, _end_columns):
        columns = Columns.under(table, header)
        return columns, _choose_ends(columns)
    first = first_full_row(table)
    if len(first.filled) > MOST_NAMES and not sure:
        return None
    # A header has no number where the values are.
    headed = len(first.filled) < 3 or all(map(is_text, first.filled[2:]))
    columns = Columns.under(table, first) if headed else Columns.headerless(table, first)
    used = [at for at in columns.used if not columns.is_index(at)]
    if len(used) < 2:
        return None
    one, other = (columns.sample(at) for at in used[:2])
    if not sure:
        if not _looks_like_pairs([columns.sample(at) for at in used], headed):
            return None
    elif headed and len(used) == 2:
        if set(first.filled) & {*one, *other} or is_number(first.filled[0]):
            columns = Columns.headerless(table, first)
        elif not all(map(is_number, one)) and tuple(map(folded, first.filled)) not in _ENDINGS[2:]:
            raise InputError(
                f"row {first.number} may be a header or a link; put a header of from and to on top"
            )
    names = " and ".join(quoted(columns.names[at]) for at in used[:2])
    columns.notes.append(f"no columns are named from and to, so the sites are in columns {names}")
    return columns, (used[0], used[1])


def _looks_like_pairs(samples: list[list[str]], headed: bool) -> bool:
    one, other = samples[:2]
    if len(samples) < 3 or not set(one) & set(other):
        return False
    if all(2 * sum(map(is_text, cells)) > len(cells) for cells in (one, other)):
        return True
    if len(samples) > 3 or not all(map(str.isdecimal, one + other)) or len(set(one)) == len(one):
        return False
    # Three columns of numbers may also be a matrix of three sites, with or without a row above it.
    if len(one) > 4:
        return True
    if len(one) < 3 or all(is_nothing(samples[at][at - 3]) for at in range(3)):
        return False
    couples = {frozenset(couple) for couple in zip(one, other, strict=True) if len(set(couple)) == 2}
    if len(one) == len(couples) == len({*one, *other}) == 3 and not headed:
        raise InputError(
            "three rows of three numbers are ambiguous; put matrix: or pairs: before the file's name"
        )
    return headed or len(one) == 4


def has_ends(table: Table) -> bool:
    return find_header(table, _end_columns) is not None


def _end_columns(names: list[str]) -> list[tuple[int, int]]:
    """The couples of columns that are named as the two ends of a pair, of the best sort that there is."""
    if len(names) > MOST_NAMES:
        return []
    starts, ends = ({at: _rest(name, marks) for at, name in enumerate(names)} for marks in (_FROM, _TO))
    couples = [
        (a, b, rest, other)
        for a, rest in starts.items()
        if rest is not None
        for b, other in ends.items()
        if other is not None and a != b
    ]
    stems = {tuple(words(name)): at for at, name in enumerate(names)}
    return (
        [(a, b) for a, b, rest, other in couples if not rest and not other]
        or [(a, b) for a, b, rest, other in couples if rest == other and set(rest) <= _SITE_WORDS]
        or [(a, b) for a, b, rest, other in couples if {*rest, *other} <= _SITE_WORDS]
        or [
            (at, stems[(*stem[:-1], second)])
            for stem, at in stems.items()
            for first, second in _ENDINGS
            if len(stem) > 1 and stem[-1] == first and set(stem[:-1]) <= _SITE_WORDS
            if (*stem[:-1], second) in stems and not {(*stem[:-1], "3"), (*stem[:-1], "c")} & stems.keys()
        ]
        or [(a, b) for a, b, rest, other in couples if rest == other and not _is_measure(rest)]
    )


def _rest(name: str, marks: set[str]) -> list[str] | None:
    """The other words of a header that holds one of `marks`, also where they are run together."""
    found = words(name)
    if len(found) == 1 and found[0] not in marks:
        found = next(
            ([m, found[0][len(m) :]] for m in marks if found[0].removeprefix(m) in _SITE_WORDS), found
        )
        found = found if len(found) == 1 or name.casefold().startswith(found[0]) else [name]
    return [word for word in found if word not in marks] if marks & set(found) else None


def _is_measure(rest: list[str]) -> bool:
    return bool({"time", "date", "year", "lat", "latitude", "lon", "lng", "longitude", "x", "y"} & set(rest))


def _choose_ends(columns: Columns) -> tuple[int, int]:
    couples = _end_columns(columns.names)
    couples = [
        ends for ends in couples if not _ALSO_TIMES & {folded(columns.names[at]) for at in ends}
    ] or couples
    if len(couples) > 1:
        names = [columns.names[at] for at in dict.fromkeys(chain(*couples))]
        raise InputError(
            f"several columns could hold the sites: {some(names, 12)}; name two of them from and to"
        )
    return couples[0]


def read_pairs(
    columns: Columns, ends: tuple[int, int], kind: str | None, column: str | None, symmetrize: str
) -> Reading:
    """`kind` is `pairs`, `links`, or None to tell by how many of the pairs are there."""
    if not columns.used:
        raise InputError("the table has a header and no rows")
    hops = column is not None and folded(column) == "hops" and "hops" not in map(folded, columns.names)
    if hops and kind == "pairs":
        raise InputError("hops are counted along links; write links: in place of pairs:")
    kind = "links" if hops else kind
    value = None if hops else _value_column(columns, ends, column, kind)
    names, edges, notes = _read_edges(
        columns, ends, value, Limit.MATRIX_SITES if kind == "pairs" else Limit.SITES
    )
    if kind == "links":
        reading = read_network("links", names, edges, len(names))
    else:
        merged, asymmetry = merge_edges(edges, names, symmetrize)
        if kind is None:
            _require_most_pairs(names, edges, len(merged.values))
        Limit.MATRIX_SITES.check(len(names), "sites")
        values = np.full((len(names), len(names)), np.inf)
        values[merged.first, merged.second] = values[merged.second, merged.first] = merged.values
        np.fill_diagonal(values, 0)
        reading = Reading("pairs", names, Matrix(values), asymmetry=asymmetry)
    reading.column = "hops" if value is None else columns.names[value]
    reading.notes[:0] = columns.notes + notes + lookalikes(names, "sites")
    return reading


def _value_column(columns: Columns, ends: tuple[int, int], column: str | None, kind: str | None) -> int:
    if column is not None:
        if (value := find_name(column, columns.names)) in ends:
            raise InputError(f"the column {quoted(column)} holds sites, not values")
        return value
    others = [at for at in columns.used if at not in ends and not columns.is_index(at)]
    # The only other column is the one that was meant, and reading it names the cell that is wrong.
    found = columns.numeric(ends) or (others if len(others) == 1 else [])
    if len(found) > 1:
        names = [columns.names[at] for at in found]
        raise InputError(
            f"several columns could hold the values: {some(names, 12)}; name one, as in FILE#COLUMN"
        )
    if not found:
        way = "links:FILE#hops" if kind != "links" else "#hops"
        raise InputError(f"no column holds numbers; to count each row as one hop, write {way}")
    return found[0]


def _read_edges(
    columns: Columns, ends: tuple[int, int], value: int | None, limit: Limit
) -> tuple[list[str], Edges, list[str]]:
    index: defaultdict[str, int] = defaultdict(count().__next__)
    numbers = Numbers(columns.table.decimal_comma, "" if value is None else columns.names[value])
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
    return list(index), Edges(*map(np.concatenate, zip(*parts, strict=True))), numbers.finish()


def _place(rows: list[int], cells: list[list[str]], column: str) -> Place:
    def place(at: int) -> str:
        pair = " to ".join(quoted(names[at].strip()) for names in cells[:2])
        return f"row {rows[at]} ({pair}), column {quoted(column)}"

    return place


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
