"""Which column names the sites, in a table of points or of groups. `name_column` overrules all of this."""

from collections.abc import Collection, Mapping, Sequence

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.tables.columns import Columns
from compactloc.inputs.tables.headings import (
    find_name,
    has_name,
    says_counter,
    says_identifier,
    says_name,
    says_site,
    says_value,
)
from compactloc.inputs.tables.numbers import counts_up, is_fraction, is_number, is_text, is_whole, mostly
from compactloc.inputs.tables.numeric_labels import could_label

# Each of these is read in full, so their number is held down.
_MOST_CANDIDATES = 6


def asked_for(columns: Columns, name_column: str | None) -> int | None:
    """The column of that name, if this table has it. Another source may be the one that was meant."""
    return (
        find_name(name_column, columns.names)
        if name_column and has_name(name_column, columns.names)
        else None
    )


def numbers_besides_names(columns: Columns, name: int | None) -> list[int]:
    """The coordinates where no heading says which they are: each column of numbers that names no sites."""
    cells = columns.first_values([at for at in range(len(columns.names)) if at != name])
    found = [at for at in cells if mostly(is_number, cells[at]) and not _says_names(columns.names[at])]
    if name is not None or len(found) < 2:
        return found
    unnamed = all(at in found for at in cells if cells[at])
    # Whole numbers that all differ, at either end of the table, may be ids.
    for at in found[0], found[-1]:
        rest = [other for other in found if other != at]
        if not could_label(cells[at]) or says_value(columns.names[at]):
            continue
        counting = counts_up(cells[at]) and len(cells[at]) > 2
        unlike = not any(all(map(is_whole, cells[other])) for other in rest)
        if len(rest) > 1 and at == columns.used[0] and (counting or (unlike and not columns.headed)):
            found, unnamed = rest, False
        elif counting or (len(rest) > 1 and unnamed and (unlike or at == found[0])):
            raise InputError(
                f"column {quoted(columns.names[at])} may hold names or a coordinate; give it as name_column, "
                f"or list the coordinates, as in FILE#{','.join(columns.names[at][:20] for at in found[:4])}"
            )
    return found


def name_candidates(columns: Columns, axes: Collection[int]) -> tuple[list[int], list[int]]:
    """The columns that could name points, best first, and the other whole numbers, which might.

    Names are text, or whole numbers that are called ids or stand before the coordinates.
    """
    names, others, first = list[int](), list[int](), min(axes)
    for at in sorted(set(columns.used).difference(axes)):
        cells = columns.sample(at)
        text = any(map(is_text, cells))
        if "[...]" in cells or (
            not text and any(map(is_fraction, cells)) and not says_name(columns.names[at])
        ):
            continue
        (names if text or at < first or _says_names(columns.names[at]) else others).append(at)
    return sorted(names, key=columns.is_index)[:_MOST_CANDIDATES], others[:_MOST_CANDIDATES]


def choose_names(columns: Columns, candidates: Mapping[int, Sequence[str]]) -> int | None:
    """The first column that is called name or id, or that gives each site a name of its own."""
    for at, cells in candidates.items():
        if says_name(columns.names[at]) or (len(set(cells)) == len(cells) and "" not in cells):
            return at
    # A category, such as a country, names nothing. Any other column was meant to, and has a fault to show.
    meant = (
        at
        for at, cells in candidates.items()
        if 2 * len(set(cells)) > len(cells) or says_site(columns.names[at])
    )
    return next(meant, None)


def column_of_sites(columns: Columns, group: int | None, sites: set[str]) -> int:
    """In a table of groups, the column that names most sites. A running number may match by chance."""
    found = {at: len(sites & set(columns.sample(at))) for at in columns.used if at != group}
    if not found:
        raise InputError("a table of groups needs a column of sites and a column of groups")
    if group is None and len(found) == 2 and columns.is_index(first := min(found)):
        return first
    ranks = {at: (count > 0 and not columns.is_index(at), count) for at, count in found.items()}
    best = [at for at, rank in ranks.items() if rank == max(ranks.values())]
    differ = any(columns.sample(at) != columns.sample(best[0]) for at in best)
    if differ and found[best[0]] and group is not None:
        names = some([columns.names[at] for at in best], 12)
        raise InputError(f"several columns could hold the sites: {names}; give one as name_column")
    return next((at for at in best if says_name(columns.names[at])), best[0])


def _says_names(heading: str) -> bool:
    return says_counter(heading) or says_identifier(heading) or says_site(heading)
