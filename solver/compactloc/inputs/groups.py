"""Which group each site is in, from a table, a mapping, a list, or a cluster's own levels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.inputs.cluster_groups import cluster_groups
from compactloc.inputs.objects import open_object
from compactloc.inputs.opening import open_source
from compactloc.inputs.readings.reading import Options, Reading, lookalikes, require_text
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.accounts import notes_on_columns, notes_on_rows, unused_columns
from compactloc.inputs.tables.columns import Columns, find_columns
from compactloc.inputs.tables.headings import has_name, says_name, says_site
from compactloc.inputs.tables.numbers import is_missing, is_no_name, is_text
from compactloc.inputs.tables.records import as_table, is_list
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import cell_text
from compactloc.inputs.tables.text_table import TextTable
from compactloc.model.wording import WARNING, counted, quoted, some

Groups = dict[str, str | None]


def read_groups(given: Any, cost: Reading, options: Options) -> tuple[Groups, list[str]]:
    """The groups by site, and notes. A list is in the order of cost's sites."""
    sites = cost.named
    opened = open_source(given) if isinstance(given, Source) else open_object(_unless_numbered(given, sites))
    if levels := cluster_groups(opened, options):
        return levels, []
    value, kind, column, notes = opened
    if kind is not None:
        raise InputError(f"a table of groups has no kind; leave out {kind}:")
    if table := TextTable(value) if isinstance(value, str) else as_table(value, by_rows=False):
        groups = _from_table(table, column, set(sites), options.name_column)
        return groups, [*notes, *notes_on_rows(table), *notes_on_columns(unused_columns(table))]
    if column is not None:
        raise InputError("JSON groups are a list of objects, or {site: group} with no #COLUMN")
    if isinstance(value, Mapping):
        return _from_mapping(value), [*notes]
    if not is_list(value):
        raise InputError(f"expected a table, a mapping or a list, not {type(value).__name__}")
    sites = sites if len(value) == len(sites) else cost.sites
    if len(value) != len(sites):
        raise InputError(f"the list has {len(value):,} entries, but there are {len(sites):,} sites")
    return dict(zip(sites, map(_group, value), strict=True)), [*notes]


def _unless_numbered(given: Any, sites: Sequence[str]) -> Any:
    """A series is a mapping. With no labels it is a list, unless the sites are named as its rows."""
    if not (hasattr(given, "to_frame") and hasattr(given, "index")):
        return given
    labels = [str(label) for label in given.index]
    plain = labels == [str(at) for at in range(len(sites))] and set(labels) != set(sites)
    return given.to_list() if plain else _from_mapping(given)


def _group(value: Any) -> str | None:
    if isinstance(value, list | dict | set | np.ndarray):
        raise InputError("each site has one group, as in {site: group}, not a list")
    text = cell_text(value).strip()
    return None if is_no_name(text) else text


def _from_mapping(groups: Any) -> Groups:
    return _from_pairs((cell_text(site).strip(), _group(group), "") for site, group in groups.items())


def _from_pairs(pairs: Iterable[tuple[str, str | None, str]]) -> Groups:
    """Each is a site, its group, and the place to name in an error."""
    groups: Groups = {}
    for name, group, place in pairs:
        if not name and group is not None:
            raise InputError(f"{place}the site's name is blank")
        if name and groups.setdefault(name, group) != group:
            both = f"{quoted(groups[name] or '')} and {quoted(group or '')}"
            raise InputError(f"{place}the site {quoted(name)} is in two groups, {both}; keep one")
    return groups


def _from_table(table: Table, column: str | None, sites: set[str], name_column: str | None) -> Groups:
    def is_header(names: list[str]) -> bool:
        fits = has_name(column, names) if column and not column.isdecimal() else any(map(says_site, names))
        return fits and sum(map(bool, names)) > 1 and sites.isdisjoint(names)

    columns = find_columns(table, is_header, sites=sites)
    group = None if column is None else columns.find(column)
    site = columns.find_if_there(name_column) if columns.headed else None
    site = _column_of_sites(columns, group, sites) if site is None else site
    if group is None:
        others = [at for at, name in enumerate(columns.names) if at != site and not columns.is_index(at)]
        others = [at for at in others if at in columns.used or (columns.headed and columns.names[at])]
        if len(others) != 1:
            names, first = some([columns.label(at) for at in others], 12), columns.typed(others[:1])
            way = f"several columns could hold the groups: {names}; name one, as in FILE#{first}"
            raise InputError(way if others else "a table of groups needs a second column, for the groups")
        group = others[0]
        members = set(filter(is_text, columns.sample(group)))
        named = says_site(columns.names[site]) or members & set(columns.sample(site))
        if members and members <= sites and not named:
            raise InputError("both columns hold sites; write a row for each, with its name and its group")
    return _from_pairs(
        (name.strip(), _group(value), f"row {number}: ")
        for rows, cells in columns.chunks([site, group])
        for number, name, value in zip(rows, *cells, strict=True)
    )


def _column_of_sites(columns: Columns, group: int | None, sites: set[str]) -> int:
    """The column that names most sites. A running number may match by chance."""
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


def assign_groups(
    groups: Mapping[str, str | None], sites: Sequence[str], left_out: Iterable[str]
) -> tuple[tuple[str | None, ...], list[str]]:
    """Each site's group, and notes on the sites that have none."""
    if not groups.keys() & set(sites):
        raise InputError(f"no site is in the table: it has {some(list(groups))}, not {some(sites)}")
    known = {*sites, *left_out}
    found = tuple(groups.get(site) for site in sites)
    names = list(dict.fromkeys(filter(None, found)))
    require_text(names)
    notes = lookalikes(names, "groups")
    for mark in list(filter(is_missing, names))[:1]:
        notes.append(f"{WARNING}{quoted(mark)} is taken for a group's name; for no group, leave it blank")
    if loose := [site for site, group in zip(sites, found, strict=True) if group is None]:
        notes.append(
            f"{WARNING}{counted(len(loose), 'site')} in no group, which nothing limits: {some(loose)}"
        )
    if unknown := [name for name in groups if name not in known]:
        hint = suggestion(unknown[0], loose).replace("; did", f"; for {quoted(unknown[0])}, did")
        notes.append(f"ignored {counted(len(unknown), 'name')} not among the sites: {some(unknown)}{hint}")
    return found, notes
