"""In a table of points, which columns name the sites and which are coordinates, where headings do not say."""

from collections.abc import Collection, Mapping, Sequence

from compactloc.errors import InputError
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.coordinates import named_axes
from compactloc.inputs.tables.headings import says_label, says_name, says_site, says_value, words
from compactloc.inputs.tables.numbers import (
    are_numbers,
    could_label,
    counts_up,
    has_fraction,
    rises,
    stand_out,
)
from compactloc.model.wording import quoted

# Each of these is read in full, so their number is held down.
_MOST_CANDIDATES = 6


def _quantities(columns: Columns) -> list[int]:
    """The columns of numbers, but for a frame's index and what is headed as no more than an id."""
    return [
        at
        for at, cells in enumerate(columns.given)
        if are_numbers(cells) and not columns.is_index(at) and at >= columns.table.indexed
        if has_fraction(cells) or words(columns.names[at])[-1:] != ["id"]
    ]


def plain_axes(columns: Columns, name: int | None) -> list[int]:
    """The coordinates where no heading says which they are: each column of numbers that names no sites."""
    cells, names = columns.given, columns.names
    found = [at for at in _quantities(columns) if at != name]
    # Words only choose among many numbers. The first column may still be the names of a line's points.
    labels = [at for at in found if says_label(names[at]) and not has_fraction(cells[at])]
    found = [
        at for at in found if at not in labels or (len(found) - len(labels) < 2 and at != columns.used[0])
    ]
    # Whole numbers that all differ, at either end of the table, may be ids.
    for at in (found[0], found[-1]) if name is None and found[1:] else ():
        ids, rest = cells[at], [other for other in found if other != at]
        if not rest or not could_label(ids) or says_value(names[at]):
            continue
        first, counting = at == columns.used[0], counts_up(ids) and len(ids) > 2
        values = [cell for other in rest for cell in cells[other]]
        unlike = has_fraction(values) or min(map(len, ids)) > max(map(len, values))
        if first and (counting or (rest[1:] and (unlike or rises(ids)))):
            found = rest
        elif counting or (rest[1:] and found == columns.used and (unlike or first)):
            raise InputError(
                f"column {quoted(names[at])} may hold names or a coordinate; give it as name_column, "
                f"or list the coordinates, as in FILE#{columns.typed(found)}"
            )
    return found


def doubtful_columns(columns: Columns, axes: list[int], name: int | None, asked: str | None) -> list[int]:
    """Numbers that were passed over or taken for names on a guess, and a first axis that looks like ids."""
    cells, said = columns.given, bool(asked or named_axes(columns.names))
    found = [at for at in _quantities(columns) if at not in axes and not counts_up(cells[at])]
    if name is not None:
        return [at for at in found if at != name or not (said or says_label(columns.names[at]))]
    ids = not said and could_label(cells[axes[0]]) and stand_out(cells[axes[0]], cells[axes[-1]])
    return found + axes[:1] * ids


def name_candidates(columns: Columns, axes: Collection[int]) -> tuple[list[int], list[int]]:
    """The columns that could name points, best first, and the other whole numbers, which might.

    Names are text, a frame's index, or whole numbers that are called ids or stand before the coordinates.
    """
    names, others, first = list[int](), list[int](), min(axes)
    for at in sorted(set(columns.used).difference(axes)):
        heading, cells = columns.names[at], columns.sample(at)
        named = not are_numbers(cells) or says_name(heading) or at < columns.table.indexed
        objects = "[...]" in cells or "{...}" in cells or " object at 0x" in cells[0]
        if not objects and (named or not has_fraction(cells)):
            (names if named or at < first or says_label(heading) or says_site(heading) else others).append(at)
    return sorted(names, key=columns.is_index)[:_MOST_CANDIDATES], others[:_MOST_CANDIDATES]


def choose_names(columns: Columns, candidates: Mapping[int, Sequence[str]]) -> int | None:
    """The first column that is called name or id, or that gives each site a name of its own."""
    for at, cells in candidates.items():
        if says_name(columns.names[at]) or (len(set(cells)) == len(cells) and "" not in cells):
            return at
    # A category, such as a country, names nothing. Any other column was meant to, and has a fault to show.
    for at, cells in candidates.items():
        if 2 * len(set(cells)) > len(cells) or says_site(columns.names[at]):
            return at
    return None
