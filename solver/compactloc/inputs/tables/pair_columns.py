"""Which columns hold the two sites of a pair, and which its value.

The order is: what the user names, what the header says, what the cells allow. Words only choose between
candidates. Where that leaves two readings, the table is refused with the way to choose.
"""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import chain, combinations, groupby

from compactloc.errors import InputError
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.headings import end_columns, hints_at_id, says_farness, says_id, says_value
from compactloc.inputs.tables.numbers import (
    are_names,
    are_numbers,
    counts_up,
    has_fraction,
    is_nothing,
    mostly,
)
from compactloc.inputs.tables.table import HEAD_ROWS
from compactloc.model.wording import some

Ends = tuple[int, int]

# A cell such as `2:30` or `<1` may be meant as a value. A date or an address is not.
_NEARLY_NUMBER = re.compile(r"[<>~≈≤≥]?\s*(?!\d+([-/.])\d+\1\d)\d")
# Fewer whole numbers than this run 1, 2, 3 by chance too often to be taken for the numbers of rows.
_SERIAL_ROWS = 4
_MOST_SITE_COLUMNS = 6
_ID = re.compile(r"-?\d+(?: |$)")


def rank_values(columns: Mapping[int, tuple[str, Sequence[str]]]) -> tuple[list[int], list[int]]:
    """Of some headings with their cells, the likeliest to hold the values, and those that are in doubt.

    Numbers come first, then numbers that may be ids, then what is only nearly a number. An id is never it.
    """
    numbers, maybe_ids, nearly = list[int](), list[int](), list[int]()
    for at, (name, cells) in columns.items():
        whole = not has_fraction(cells)
        if whole and says_id(name):
            continue
        if are_numbers(cells):
            serial = counts_up(cells) and len(cells) >= _SERIAL_ROWS and not says_value(name)
            (maybe_ids if whole and (serial or hints_at_id(name)) else numbers).append(at)
        elif mostly(_NEARLY_NUMBER.match, cells):
            (maybe_ids if says_farness(name) else nearly).append(at)
    return numbers or maybe_ids or nearly, maybe_ids + nearly


def value_column(columns: Columns, ends: Ends) -> tuple[int, list[int]]:
    """The column, where none is named, and those that are in doubt."""
    rest = [at for at, cells in enumerate(columns.given) if cells and at not in ends]
    rest = [at for at in rest if not columns.is_index(at)]
    # What may only number the rows is the values if nothing else can be, and then needs a heading.
    others = [at for at in rest if at >= columns.table.indexed and not _numbers_rows(columns, at)]
    if not any(mostly(_NEARLY_NUMBER.match, columns.given[at]) for at in others) and columns.headed:
        others = rest
    found, doubtful = rank_values({at: (columns.names[at], columns.given[at]) for at in others})
    if len(found) == 1:
        return found[0], doubtful or found * _numbers_rows(columns, found[0])
    # The only other column is the one that was meant, and reading it names the cell that is wrong.
    if len(others) == 1 and says_value(columns.names[others[0]]):
        return others[0], []
    names = some([columns.label(at) for at in found or rest], 12)
    way = f"as in FILE#{columns.typed((found or [at for at in rest if are_numbers(columns.given[at])])[:1])}"
    if found:
        raise InputError(f"several columns could hold the values: {names}; name one, {way}")
    way = (
        f"no column holds values among {names}; name one, {way}, or"
        if way[-1] != "#"
        else "no column holds values;"
    )
    raise InputError(f"{way} write links:FILE#hops to count each row as one hop")


def _numbers_rows(columns: Columns, at: int) -> bool:
    return columns.used[:1] == [at] and counts_up(columns.sample(at)) and not says_value(columns.names[at])


def looks_like_pairs(columns: Columns) -> bool:
    """Two columns of names that meet again, or three of numbers that are too long or uneven for a matrix."""
    samples = [columns.sample(at) for at in columns.used if not (columns.headed and columns.is_index(at))]
    even = 3 * sum(len(row.cells) != len(columns.names) for row in columns.top) <= len(columns.top)
    if len(samples) < 3 or not even or not any(map(are_numbers, samples)):
        return False
    # The top of a long list may hold only the pairs of its first site.
    if len(columns.top) > HEAD_ROWS // 2 and len(samples) == 3 and _opens_sorted_pairs(*samples[:2]):
        return True
    texts = [set(cells) for cells in samples if are_names(cells)]
    if len(texts) > 1 and len(set().union(*texts)) < sum(map(len, texts)):
        return True
    if len(samples) > 3 or len(whole := [cells for cells in samples if all(map(_ID.match, cells))]) < 2:
        return False
    one, other = whole[:2]
    if not set(one) & set(other) or len(set(one)) == len(one):
        return False
    # Three columns of numbers may also be a matrix of three sites, with or without a row above it.
    if len(one) > 4:
        return True
    if len(one) < 3 or all(is_nothing(samples[at][at - 3]) for at in range(3)):
        return False
    if len(one) == 3 and _list_all_pairs(one, other) and not columns.headed:
        raise InputError("three rows of three numbers are ambiguous; write pairs:FILE or matrix:FILE")
    return columns.headed or len(one) == 4


def end_columns_of(columns: Columns, value: int | None) -> Ends | None:
    """The columns of a pair's sites: those named so, or else the first two, if no others fit better."""
    if couples := end_columns(columns.names, lettered=True):
        return _only_couple(columns, couples, value)
    only_words = len(columns.used) == 2 and not any(are_numbers(columns.sample(at)) for at in columns.used)
    if only_words and columns.headed and not columns.table.headed:
        raise InputError(f"row {columns.start - 1} may be a header or a link; put from and to on top of it")
    cells = {at: columns.sample(at) for at in columns.used if at != value and _could_hold_ends(columns, at)}
    texts = [at for at, found in cells.items() if are_names(found)]
    couples = list(combinations((texts if len(texts) > 1 else list(cells))[:_MOST_SITE_COLUMNS], 2))
    linkage = {(a, b): _linkage(cells[a], cells[b]) for a, b in couples}
    couples = [(a, b) for a, b in couples if (a in texts) == (b in texts) or linkage[a, b] >= 0.5] or couples
    if not couples:
        return None
    first = a, b = couples[0]
    if _list_all_pairs(cells[a], cells[b]) or _opens_sorted_pairs(cells[a], cells[b]):
        return first
    numbered = len(columns.used) > 3 and _numbers_rows(columns, a) and not counts_up(cells[b])

    def fits_better(c: int, d: int) -> bool:
        # Providers and tiers are linked too, but have fewer names than the sites.
        more = a in texts and len({*cells[c], *cells[d]}) > len({*cells[a], *cells[b]})
        return linkage[c, d] > 2 * linkage[first] or numbered or more or _list_all_pairs(cells[c], cells[d])

    rivals = [couple for couple in couples[1:] if linkage[couple] >= 0.5 and fits_better(*couple)]
    return _only_couple(columns, [*rivals, first], value)


def _linkage(one: list[str], other: list[str]) -> float:
    """The share of names that two columns have in common: half or more for the ends of a few sites' pairs."""
    shared = set(one) & set(other)
    # One number in common proves nothing.
    telling = len(shared) > 1 or are_names(list(shared))
    return len(shared) / min(len(set(one)), len(set(other))) if telling else 0.0


def _opens_sorted_pairs(one: list[str], other: list[str]) -> bool:
    """Whether the rows list one site's pairs, then the next's. The two columns then share few names."""
    runs = sum(1 for _ in groupby(one))
    return 2 * runs < len(one) == len(set(zip(one, other, strict=True))) and runs == len(set(one))


def _list_all_pairs(one: list[str], other: list[str]) -> bool:
    pairs = {frozenset(pair) for pair in zip(one, other, strict=True) if pair[0] != pair[1]}
    return len(one) == len(pairs) == math.comb(len({*one, *other}), 2)


def _could_hold_ends(columns: Columns, at: int) -> bool:
    name, cells = columns.names[at], columns.sample(at)
    if columns.is_index(at) or are_names(cells):
        return not columns.is_index(at)
    counter = hints_at_id(name) and len(columns.used) > 3 and len(set(cells)) == len(cells)
    return not (counter or has_fraction(cells) or says_value(name))


def _only_couple(columns: Columns, couples: list[Ends], value: int | None) -> Ends:
    if len(couples) > 1:
        names = some([columns.label(at) for at in sorted(set(chain(*couples)))], 12)
        way = columns.typed([at for at in (*couples[0], value) if at is not None])
        raise InputError(f"several columns could hold the sites: {names}; name them, as in pairs:FILE#{way}")
    return couples[0]
