"""Which columns hold the sites, the values and the coordinates. Each role is decided here, and only here.

The order is always: what the user names, what the header says, what the cells allow. Where that leaves two
readings, the table is refused with the way to choose.
"""

import math
import re
from collections.abc import Collection, Sequence
from itertools import chain, combinations

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.headings import (
    end_columns,
    find_name,
    lettered_ends,
    says_counter,
    says_identifier,
    says_site,
    says_value,
)
from compactloc.inputs.tables.numbers import counts_up, is_fraction, is_number, is_text, is_whole, mostly

# A cell such as `2:30` or `<1` was meant as a value. A date or an address was not.
_NEARLY_NUMBER = re.compile(r"(?!\d+([-/.])\d+\1\d)[<>~≈≤≥]?\s*\d")
# Fewer whole numbers than this run 1, 2, 3 by chance too often to be taken for the numbers of rows.
_SERIAL_ROWS = 4
_MOST_SITE_COLUMNS = 6


def value_candidates(cells: Sequence[tuple[str, Sequence[str]]]) -> list[int]:
    """Of some headings with their cells, those that could hold the values. An identifier never does.

    One column of numbers is enough if its name says so. Otherwise it vies with those that only seem meant.
    """
    open_ = [(at, *both) for at, both in enumerate(cells) if both[1] and not says_identifier(both[0])]
    numeric = {at: name for at, name, found in open_ if mostly(is_number, found)}
    if any(map(says_value, numeric.values())):
        return list(numeric)
    return [
        at
        for at, name, found in open_
        if at in numeric or says_value(name) or mostly(_NEARLY_NUMBER.match, found)
    ]


def value_column(columns: Columns, ends: Collection[int], wanted: str | None, hops: str) -> int:
    """`hops` is how to write that each row counts as 1."""
    if wanted is not None:
        if (value := find_name(wanted, columns.names)) in ends:
            raise InputError(f"the column {quoted(wanted)} holds sites, not values")
        return value
    others = [at for at in range(len(columns.names)) if at not in ends and not is_serial(columns, at)]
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


def is_serial(columns: Columns, at: int) -> bool:
    """Whether a column only numbers the rows: it runs 1, 2, 3, and is not named as a value."""
    cells = columns.sample(at)
    if columns.is_index(at):
        return True
    if cells[:1] not in (["0"], ["1"]) or not counts_up(cells) or says_value(columns.names[at]):
        return False
    return at == columns.used[0] or (columns.headed and len(cells) >= _SERIAL_ROWS)


def end_columns_of(columns: Columns, value: int | None) -> tuple[int, int] | None:
    """The two columns of a pair's sites: those named so, or else the first two, if no others fit better."""
    if couples := (end_columns(columns.names) or lettered_ends(columns.names)) if columns.headed else []:
        return _only_couple(columns, couples)
    cells = {at: columns.sample(at) for at in columns.used if at != value and _could_hold_ends(columns, at)}
    texts = [at for at, found in cells.items() if mostly(is_text, found)]
    couples = list(combinations((texts if len(texts) > 1 else list(cells))[:_MOST_SITE_COLUMNS], 2))
    linked = [(a, b) for a, b in couples if _are_linked(cells[a], cells[b])]
    couples = [(a, b) for a, b in couples if (a in texts) == (b in texts) or (a, b) in linked] or couples
    if len(couples) < 2:
        return couples[0] if couples else None
    first = a, b = couples[0]
    if len(texts) > 1:
        # Providers or tiers are linked too, but have fewer names than the sites.
        most = max((len({*cells[a], *cells[b]}) for a, b in linked), default=0)
        best = [(a, b) for a, b in linked if len({*cells[a], *cells[b]}) == most]
        return first if first in best or not best else _only_couple(columns, best)
    if _list_all_pairs(cells[a], cells[b]):
        return first
    doubtful = first not in linked or (
        len(columns.used) > 3 and is_serial(columns, a) and not counts_up(cells[b])
    )
    rivals = [(a, b) for a, b in linked if doubtful or _list_all_pairs(cells[a], cells[b])]
    return _only_couple(columns, list(dict.fromkeys([first, *rivals])))


def _are_linked(one: list[str], other: list[str]) -> bool:
    """The two ends of pairs share most of their names. One shared number proves nothing."""
    shared = set(one) & set(other)
    return 2 * len(shared) >= min(len(set(one)), len(set(other))) and (
        len(shared) > 1 or any(map(is_text, shared))
    )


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


def coordinate_columns(columns: Columns, name: int | None) -> list[int]:
    """Where no names say which they are: every column of numbers that does not name the sites."""
    others = [at for at in range(len(columns.names)) if at != name]
    cells = columns.first_values(others)
    numeric = [at for at in others if mostly(is_number, cells[at])]
    found = [at for at in numeric if not _says_names(columns.names[at])]
    if name is not None or len(found) < 2:
        return found
    named = len(found) < len(numeric) or any(mostly(is_text, cells[at]) for at in others)
    # Whole numbers that all differ may be ids. At either end of the table that is as likely as not.
    for at in dict.fromkeys((found[0], found[-1])):
        own, rest = cells[at], [other for other in found if other != at]
        if not all(map(is_whole, own)) or len(set(own)) < len(own) or says_value(columns.names[at]):
            continue
        counting = counts_up(own) and len(own) > 2
        unlike = not any(all(map(is_whole, cells[other])) for other in rest)
        if len(rest) > 1 and at == columns.used[0] and (counting or (unlike and not columns.headed)):
            found = rest
            named = True
        elif counting or (len(rest) > 1 and not named and (unlike or at == found[0])):
            heading, all_ = quoted(columns.names[at]), ",".join(columns.names[at] for at in found[:4])
            raise InputError(
                f"column {heading} may hold names or a coordinate; give it as name_column, "
                f"or list the coordinates, as in FILE#{all_[:60]}"
            )
    return found


def _says_names(heading: str) -> bool:
    return says_counter(heading) or says_identifier(heading) or says_site(heading)


def name_columns(columns: Columns, axes: Collection[int]) -> tuple[list[int], list[int]]:
    """The columns that could name points, best first, and the other whole numbers, which might.

    Names are text, or whole numbers that are called ids or stand before the coordinates.
    """
    taken = set(axes)
    cells = {at: columns.sample(at) for at in columns.used if at not in taken}
    whole = [
        at for at, found in cells.items() if mostly(is_number, found) and not any(map(is_fraction, found))
    ]
    first = min(axes)
    names = [
        at
        for at, found in cells.items()
        if (any(map(is_text, found)) and "[...]" not in found)
        or (at in whole and (at < first or _says_names(columns.names[at])))
        or (at < first and _says_names(columns.names[at]))
    ]
    names.sort(key=columns.is_index)
    return names[:_MOST_SITE_COLUMNS], [at for at in whole if at not in names][:_MOST_SITE_COLUMNS]
