"""Which group each site is in, from a table, a mapping or a list."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.inputs.objects import unpacked
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Reading, lookalikes, require_text
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.accounts import note_on_columns, notes_on, unused_columns, unused_rows
from compactloc.inputs.tables.columns import find_columns
from compactloc.inputs.tables.frames import frame_table, is_frame, is_parquet, parquet_table
from compactloc.inputs.tables.headings import find_name, has_name, says_site
from compactloc.inputs.tables.names import asked_for, column_of_sites
from compactloc.inputs.tables.numbers import is_missing, is_no_name, is_text
from compactloc.inputs.tables.records import as_table, is_json
from compactloc.inputs.tables.table import Table
from compactloc.inputs.tables.text import cell_text, decode, parse_json_records
from compactloc.inputs.tables.text_table import TextTable
from compactloc.inputs.tables.workbook import is_workbook, read_workbook
from compactloc.model.wording import WARNING, counted

Groups = dict[str, str | None]


def read_groups(given: Any, cost: Reading, name_column: str | None) -> tuple[Groups, list[str]]:
    """The groups by site, and notes. A list is in the order of cost's sites."""
    (value, _, column), notes, sites = unpacked(given), list[str](), cost.named
    if isinstance(given, Source):
        value, column, notes = _opened(given)
    if is_frame(value):
        value = _of_series(value, sites) if getattr(value, "ndim", 2) == 1 else frame_table(value)
    if table := value if isinstance(value, Table) else as_table(value):
        groups = _from_table(table, column, set(sites), name_column)
        return groups, notes + notes_on(unused_rows(table, sites), table) + note_on_columns(
            unused_columns(table)
        )
    if column is not None:
        raise InputError("JSON groups are a list of objects, or {site: group} with no #COLUMN")
    if hasattr(value, "items"):
        return _from_pairs(
            (cell_text(site).strip(), _group(group), "") for site, group in value.items()
        ), notes
    if not (isinstance(value, list | tuple) or (hasattr(value, "__array__") and np.ndim(value))):
        raise InputError(f"expected a table, a mapping or a list, not {type(value).__name__}")
    sites = sites if len(value) == len(sites) else cost.sites
    if len(value) != len(sites):
        raise InputError(f"the list has {len(value):,} entries, but there are {len(sites):,} sites")
    return dict(zip(sites, map(_group, value), strict=True)), notes


def _opened(source: Source) -> tuple[object, str | None, list[str]]:
    """A table or a JSON value, what is left of the source's column, and notes."""
    data = source.read()
    if source.kind is not None:
        raise InputError(f"a table of groups has no kind; leave out {source.kind}:")
    if is_workbook(data):
        return *read_workbook(data, source.column), []
    if is_parquet(data):
        return parquet_table(data), source.column, []
    text, notes = decode(data)
    if not is_json(text[:1000].lstrip(), source.extension):
        return TextTable(text), source.column, notes
    value, lines = parse_json_records(text, numbers_as_text=True)
    return as_table(value, lines) or value, source.column, notes


def _of_series(series: Any, sites: Sequence[str]) -> Any:
    """A series with no labels of its own is a list, unless the sites are named as its rows are."""
    labels = [str(label) for label in series.index]
    plain = labels == [str(at) for at in range(len(sites))] and set(labels) != set(sites)
    return series.to_list() if plain else series


def _group(value: Any) -> str | None:
    if isinstance(value, list | dict | set | np.ndarray):
        raise InputError("each site has one group, as in {site: group}, not a list")
    text = cell_text(value).strip()
    return None if is_no_name(text) else text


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

    columns = find_columns(table, is_header, sites)
    group = None if column is None else find_name(column, columns.names)
    site = asked_for(columns, name_column) if columns.headed else None
    site = column_of_sites(columns, group, sites) if site is None else site
    if group is None:
        others = [at for at, name in enumerate(columns.names) if at != site and not columns.is_index(at)]
        others = [at for at in others if at in columns.used or (columns.headed and columns.names[at])]
        if len(others) != 1:
            names = some([columns.names[at] for at in others], 12)
            way = f"several columns could hold the groups: {names}; name one, as in FILE#COLUMN"
            raise InputError(way if others else "a table of groups needs a second column, for the groups")
        group = others[0]
        members = set(filter(is_text, columns.sample(group)))
        if members and members <= sites and not members & set(columns.sample(site)):
            raise InputError(
                "both columns hold sites; write a row for each site, with its name and its group"
            )
    return _from_pairs(
        (name.strip(), _group(value), f"row {number}: ")
        for rows, cells in columns.chunks([site, group])
        for number, name, value in zip(rows, *cells, strict=True)
    )


def assign_groups(
    groups: Mapping[str, str | None], sites: Sequence[str], left_out: Iterable[str]
) -> tuple[tuple[str | None, ...], list[str]]:
    """Each site's group, and notes on the sites that have none."""
    if not groups.keys() & set(sites):
        raise InputError(
            f"no site is in the table: it has {some(list(groups))}, and the sites are {some(sites)}"
        )
    known = {*sites, *left_out}
    found = tuple(groups.get(site) for site in sites)
    names = list(dict.fromkeys(filter(None, found)))
    require_text(names)
    notes = lookalikes(names, "groups")
    for mark in list(filter(is_missing, names))[:1]:
        notes.append(
            f"{WARNING}{quoted(mark)} is taken for a group's name; leave it blank if it means no group"
        )
    if loose := [site for site, group in zip(sites, found, strict=True) if group is None]:
        notes.append(
            f"{WARNING}{counted(len(loose), 'site')} in no group, which nothing limits: {some(loose)}"
        )
    if unknown := [name for name in groups if name not in known]:
        hint = suggestion(unknown[0], loose).replace("; did", f"; for {quoted(unknown[0])}, did")
        notes.append(f"ignored {counted(len(unknown), 'name')} not among the sites: {some(unknown)}{hint}")
    return found, notes
