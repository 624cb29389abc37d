"""Sites that are compared place by place: strings, RDKit's bit vectors, or rows of symbols."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.reading import Options, Reading, name_sites
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.headings import MOST_NAMES, says_name
from compactloc.inputs.tables.numbers import are_names, is_missing, is_no_name, is_text, mostly
from compactloc.inputs.tables.records import is_list
from compactloc.inputs.tables.table import Row, Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.values import Place
from compactloc.kernels.arrays import Ints
from compactloc.model.distances.bits import Bits, packed
from compactloc.model.limits import Limit
from compactloc.model.wording import quoted, some

_PLACES_AT_ONCE = 2**20
# Words no longer than this, such as genotypes, are the places of a row and no strings of their own.
_SHORT_WORD = 3
_SURE = re.compile("[01]{3,}|0[01]|[ACGTUN]{4,}")
_WORDS = {"hamming": "the number of places that differ", "jaccard": "1 less the Tanimoto similarity"}


def _are_strings(cells: Sequence[str], first: bool) -> bool:
    """Whether cells are mostly of one length and differ. So do names, which stand in the `first` column."""
    length = Counter(map(len, cells)).most_common(1)[0][0] if cells else 0
    even = length > 1 and 4 * sum(len(cell) == length for cell in cells) >= 3 * len(cells)
    varied = not first and 2 * len(set(cells)) > len(cells) and mostly(is_text, cells)
    return (even and varied) or mostly(_SURE.fullmatch, cells)


def has_strings(table: Table) -> bool:
    columns = list(zip(*(row.cells[:MOST_NAMES] for row in table.head[1:]), strict=False))
    return any(_are_strings(cells, not at and len(columns) > 1) for at, cells in enumerate(columns))


def unless_data(columns: Columns) -> Columns:
    """The first row is no header if it has a string like those below it."""
    for top, cells in () if columns.table.headed else zip(columns.names, columns.given, strict=True):
        alike = {len(top)} == set(map(len, cells)) and _are_strings([top, *cells], first=False)
        if alike and (_SURE.fullmatch(top) or set(top) <= set("".join(cells))):
            return Columns.headerless(columns.table, Row(columns.start - 1, columns.names))
    return columns


def symbol_columns(columns: Columns, name: int | None, options: Options) -> list[int]:
    """The one column of strings, or the columns of rows that hold words. Rows of numbers give none."""
    cells, hamming = columns.given, options.metric == "hamming"
    others = [at for at in columns.filled if at != name and cells[at] and not says_name(columns.names[at])]
    words = [at for at in others if are_names(cells[at])]
    long = [at for at in words if max(map(len, cells[at])) > _SHORT_WORD]
    found = [at for at in others if mostly(_SURE.fullmatch, cells[at])]
    found = found or [at for at in long if hamming and _are_strings(cells[at], at == columns.used[0])]
    if found[1:]:
        names, way = some(list(map(columns.label, found)), 12), columns.typed(found[-1:])
        raise InputError(f"several columns could hold the strings: {names}; name one, as in FILE#{way}")
    if found or len(others) == 1:
        return found or others
    naming = [at for at in (columns.used[0], *long) if len(set(cells[at])) == len(columns.top)]
    places = [at for at in others if at not in naming]
    return places if (any if hamming else all)(at in words for at in places) else []


def read_symbols(
    columns: Columns, axes: list[int], others: list[int], options: Options
) -> tuple[list[int], tuple[Ints, Any], dict[int, list[str]]]:
    """The rows' numbers, the strings packed, and the cells of the `others`. A row of words is a string."""
    rows, found = list[int](), {at: list[str]() for at in others}
    letters = dict(zip(("0", "1", "false", "true"), "0101", strict=True))

    def letter(cell: str) -> str:
        return letters.get(cell.lower()) or letters.setdefault(f"={cell}", chr(256 + len(letters)))

    def strings() -> Iterator[str]:
        for numbers, cells in columns.chunks(axes + others):
            rows.extend(numbers)
            Limit.SITES.check(len(rows), f"sites up to row {rows[-1]}")
            for at in reversed(others):
                found[at] += map(str.strip, cells.pop())
            for row in zip(*(map(str.strip, column) for column in cells), strict=True):
                yield (
                    row[0]
                    if len(row) == 1
                    else ""
                    if any(map(is_no_name, row))
                    else "".join(map(letter, row))
                )

    return rows, pack_strings(strings(), lambda at: f"row {rows[at]}", options), found


def read_strings(value: Any, options: Options) -> Reading | None:
    """A list of strings or bit vectors, or a mapping of names to them. None for anything else."""
    items = list(value.values()) if isinstance(value, Mapping) else value if is_list(value) else []
    vectors = any(hasattr(item, "ToBitString") for item in items[:20])
    if not (vectors or (options.by_places and any(isinstance(item, str) for item in items[:1]))):
        return None
    if not options.by_places:
        raise InputError("bit vectors need the metric jaccard or hamming")
    Limit.SITES.check(len(items), "strings")
    cells = (cell_text(item).strip() for item in items)
    words, given = pack_strings(cells, lambda at: f"string {at + 1}", options)
    reading = bits_reading(words, given, None, options)
    if isinstance(value, Mapping):
        name_sites(reading, list(value))
    reading.array = not isinstance(value, Mapping)
    return reading


def pack_strings(cells: Iterable[str], place: Place, options: Options) -> tuple[Ints, Any]:
    """The words, and which cells have a string."""
    given: list[bool] = []
    rest, top = iter(cells), list[str]()
    while not top or is_missing(top[-1]):
        if (cell := next(rest, None)) is None:
            raise InputError("no site has a string")
        top.append(cell)
    length = len(top[-1])

    def symbols(texts: list[str]) -> Any:
        text = "".join(texts)
        code, size = ("ascii", 1) if text.isascii() else ("utf-32-le", 4)
        letters = np.frombuffer(text.encode(code, "surrogatepass"), f"<u{size}")
        codes = letters.reshape(-1, length) ^ ord("0")
        if options.metric == "jaccard" and codes.max(initial=0) > 1:
            at = int((codes > 1).any(axis=1).argmax())
            raise InputError(f"{place(len(given) - len(texts) + at)}: {quoted(texts[at])} is not all 0 and 1")
        return codes

    def pieces() -> Iterator[Any]:
        texts: list[str] = []
        for cell in chain(top, rest):
            given.append(not is_missing(cell[:20]))
            if given[-1] and len(cell) != length:
                first = f"{place(len(top) - 1)} has {length:,}; were leading zeros lost?"
                raise InputError(
                    f"{place(len(given) - 1)}: {quoted(cell)} has {len(cell):,} places, but {first}"
                )
            texts.append(cell if given[-1] else "0" * length)
            if len(texts) * length > _PLACES_AT_ONCE:
                yield symbols(texts)
                texts = []
        yield symbols(texts)

    return packed(pieces()), np.array(given)


def pack_rows(rows: Any, place: Place, options: Options) -> tuple[Ints, Any]:
    """The same of an array of numbers, with NaN for no value."""
    step = max(1, _PLACES_AT_ONCE // rows.shape[1])
    pieces = [rows[start : start + step] for start in range(0, len(rows), step)]
    given = np.concatenate([np.isfinite(piece).all(axis=1) for piece in pieces])
    plain = np.concatenate([((piece == 0) | (piece == 1)).all(axis=1) for piece in pieces]) | ~given
    if plain.all():
        return packed(piece == 1 for piece in pieces), given
    if options.metric == "jaccard":
        row = rows[at := int(plain.argmin())]
        raise InputError(
            f"{place(at)}: jaccard needs rows of 0 and 1, not {row[(row != 0) & (row != 1)][0]:g}"
        )
    values = np.unique(np.concatenate([np.unique(piece) for piece in pieces]))
    return packed(np.searchsorted(values, piece) for piece in pieces), given


def bits_reading(words: Ints, given: Any, sites: list[str] | None, options: Options) -> Reading:
    """A site that lacks a value is left out."""
    bits = Bits(words, "jaccard" if options.metric == "jaccard" else "hamming")
    reading = Reading(
        "points", sites or options.numbers(len(words)), bits, numbered=not sites, metric=bits.rule
    )
    reading.notes.append(f"distances are {_WORDS[bits.rule]}")
    if not given.all():
        reading.keep(np.flatnonzero(given), "with no value to compare")
    return reading
