"""Which columns hold the two sites of a pair, and which its value.

The order is: what the user names, what the header says, what the cells allow. Where that leaves two readings,
the table is refused with the way to choose.
"""

import math
import re
from collections.abc import Collection, Sequence
from itertools import chain, combinations, groupby

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.headings import (
    end_columns,
    find_name,
    lettered_ends,
    says_farness,
    says_identifier,
    says_value,
)
from compactloc.inputs.tables.numbers import counts_up, is_fraction, is_number, is_text, mostly

# A cell such as `2:30` or `<1` was meant as a value. A date or an address was not.
_NEARLY_NUMBER = re.compile(r"[<>~≈≤≥]?\s*\d")
_DATE = re.compile(r"\d+([-/.])\d+\1\d")
# Fewer whole numbers than this run 1, 2, 3 by chance too often to be taken for the numbers of rows.
_SERIAL_ROWS = 4
_MOST_SITE_COLUMNS = 6


def value_candidates(cells: Sequence[tuple[str, Sequence[str]]]) -> list[int]:
    """Of some headings with their cells, those that could hold the values. An identifier never does.

    One column of numbers is enough if its name says so. Otherwise it vies with those that only seem meant.
    """
    numeric, meant = [], []
    for at, (name, found) in enumerate(cells):
        if not found or says_identifier(name):
            continue
        if mostly(is_number, found):
            numeric.append(at)
        elif (says_farness(name) or mostly(_NEARLY_NUMBER.match, found)) and not mostly(_DATE.match, found):
            meant.append(at)
    return numeric if any(says_value(cells[at][0]) for at in numeric) else sorted(numeric + meant)


def value_column(columns: Columns, ends: Collection[int], wanted: str | None, hops: str) -> int:
    """`hops` is how to write that each row counts as 1."""
    if wanted is not None:
        if (value := find_name(wanted, columns.names)) in ends:
            raise InputError(f"the column {quoted(wanted)} holds sites, not values")
        return value
    others = [at for at in range(len(columns.names)) if at not in ends and not _is_serial(columns, at)]
    cells = columns.first_values(others)
    found = [others[at] for at in value_candidates([(columns.names[at], cells[at]) for at in others])]
    if len(found) > 1:
        names = some([columns.names[at] for at in found], 12)
        raise InputError(f"several columns could hold the values: {names}; name one, as in FILE#COLUMN")
    if not found:
        rest = [columns.names[at] for at in columns.used if at not in ends]
        way = f"name one of {some(rest, 12)}, as in FILE#COLUMN, or " if rest else ""
        raise InputError(f"no column holds values; {way}write {hops} to count each row as one hop")
    return found[0]


def _is_serial(columns: Columns, at: int) -> bool:
    """Whether a column only numbers the rows: it counts up, and is not named as a value."""
    cells = columns.sample(at)
    likely = columns.used[:1] == [at] or (columns.headed and len(cells) >= _SERIAL_ROWS)
    return columns.is_index(at) or (likely and counts_up(cells) and not says_value(columns.names[at]))


def end_columns_of(columns: Columns, value: int | None) -> tuple[int, int] | None:
    """The columns of a pair's sites: those named so, or else the first two, if no others fit better."""
    if couples := (end_columns(columns.names) or lettered_ends(columns.names)) if columns.headed else []:
        return _only_couple(columns, couples)
    only_words = len(columns.used) == 2 and not any(any(map(is_number, row.cells)) for row in columns.top)
    if only_words and columns.headed and not columns.table.headed:
        raise InputError(f"row {columns.start - 1} may be a header or a link; put from and to on top of it")
    cells = {at: columns.sample(at) for at in columns.used if at != value and _could_hold_ends(columns, at)}
    texts = [at for at, found in cells.items() if mostly(is_text, found)]
    couples = list(combinations((texts if len(texts) > 1 else list(cells))[:_MOST_SITE_COLUMNS], 2))
    linkage = {(a, b): _linkage(cells[a], cells[b]) for a, b in couples}
    couples = [(a, b) for a, b in couples if (a in texts) == (b in texts) or linkage[a, b] >= 0.5] or couples
    if not couples:
        return None
    first = a, b = couples[0]
    if _list_all_pairs(cells[a], cells[b]) or opens_sorted_pairs(cells[a], cells[b]):
        return first
    numbered = len(columns.used) > 3 and _is_serial(columns, a) and not counts_up(cells[b])

    def fits_better(c: int, d: int) -> bool:
        # Providers and tiers are linked too, but have fewer names than the sites.
        more = a in texts and len({*cells[c], *cells[d]}) > len({*cells[a], *cells[b]})
        return linkage[c, d] > 2 * linkage[first] or numbered or more or _list_all_pairs(cells[c], cells[d])

    rivals = [couple for couple in couples[1:] if linkage[couple] >= 0.5 and fits_better(*couple)]
    return _only_couple(columns, [first, *rivals])


def _linkage(one: list[str], other: list[str]) -> float:
    """The share of names that two columns have in common: half or more for the ends of a few sites' pairs."""
    shared = set(one) & set(other)
    # One number in common proves nothing.
    telling = len(shared) > 1 or any(map(is_text, shared))
    return len(shared) / min(len(set(one)), len(set(other))) if telling else 0.0


def opens_sorted_pairs(one: list[str], other: list[str]) -> bool:
    """Whether the rows list one site's pairs, then the next's. The two columns then share few names."""
    runs = sum(1 for _ in groupby(one))
    return 2 * runs < len(one) == len(set(zip(one, other, strict=True))) and runs == len(set(one))


def _list_all_pairs(one: list[str], other: list[str]) -> bool:
    pairs = {frozenset(pair) for pair in zip(one, other, strict=True) if pair[0] != pair[1]}
    return len(one) == len(pairs) == math.comb(len({*one, *other}), 2)


def _could_hold_ends(columns: Columns, at: int) -> bool:
    name, cells = columns.names[at], columns.sample(at)
    if columns.is_index(at) or mostly(is_text, cells):
        return not columns.is_index(at)
    counter = says_identifier(name) and len(columns.used) > 3 and len(set(cells)) == len(cells)
    return not (counter or any(map(is_fraction, cells)) or says_value(name))


def _only_couple(columns: Columns, couples: list[tuple[int, int]]) -> tuple[int, int]:
    if len(couples) > 1:
        names = some([columns.names[at] for at in dict.fromkeys(chain(*couples))], 12)
        raise InputError(f"several columns could hold the sites: {names}; head two of them from and to")
    return couples[0]
