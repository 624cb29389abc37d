"""Which group each site is in, from a table, a mapping or a list."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.messages import errors_in, quoted, some
from compactloc.inputs.readings.reading import lookalikes, require_text
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.columns import Columns, find_header, find_name, first_full_row, folded
from compactloc.inputs.tables.numbers import is_no_name
from compactloc.inputs.tables.records import is_json, is_records, records_table
from compactloc.inputs.tables.table import Table, read_table
from compactloc.inputs.tables.text import cell_text, decode, parse_json_records
from compactloc.inputs.tables.workbook import is_workbook, read_workbook
from compactloc.model.wording import counted

Groups = dict[str, str | None]

_SITE_NAMES = {"site", "sites", "name", "node", "host", "id", "region"}


def read_groups(source: Source, sites: Sequence[str]) -> Groups:
    data, column = source.read(), source.column
    with errors_in(source.name):
        if source.kind is not None:
            raise InputError(f"a table of groups has no kind; leave out {source.kind}:")
        if is_workbook(data):
            table, column = read_workbook(data, column)
            return _from_table(table, column, set(sites))
        text, _ = decode(data)
        if not is_json(text[:1000].lstrip(), source.extension):
            return _from_table(read_table(text), column, set(sites))
        value, lines = parse_json_records(text, numbers_as_text=True)
        if is_records(value):
            return _from_table(records_table(value, lines), column, set(sites))
        if not isinstance(value, dict) or column is not None:
            raise InputError("JSON groups are a list of objects, or {site: group} with no #COLUMN")
        return from_mapping(value)


def from_mapping(groups: Mapping[Any, Any]) -> Groups:
    return {cell_text(site): _group(group) for site, group in groups.items()}


def from_list(groups: Iterable[Any], sites: Sequence[str]) -> Groups:
    found = [_group(group) for group in groups]
    if len(found) != len(sites):
        raise InputError(f"the list has {len(found):,} entries, but there are {len(sites):,} sites")
    return dict(zip(sites, found, strict=True))


def _group(value: Any) -> str | None:
    if isinstance(value, list | dict | set):
        raise InputError("each site has one group, as in {site: group}, not a list")
    nothing = value is None or (isinstance(value, float) and value != value) or is_no_name(str(value))
    return None if nothing else cell_text(value).strip()


def _from_table(table: Table, column: str | None, sites: set[str]) -> Groups:
    wanted = {folded(column)} if column and not column.isdecimal() else _SITE_NAMES

    def is_header(names: list[str]) -> bool:
        return sum(map(bool, names)) > 1 and not sites & set(names) and bool(wanted & set(map(folded, names)))

    first = find_header(table, is_header) or first_full_row(table)
    headed = first.filled[0] not in sites or (column is not None and not column.isdecimal())
    columns = Columns.under(table, first) if headed else Columns.headerless(table, first)
    group = None if column is None else find_name(column, columns.names)
    candidates = [at for at in columns.used if at != group]
    if not candidates:
        raise InputError("a table of groups needs a column of sites and a column of groups")
    # The first column, unless another plainly holds the sites.
    site = max(candidates, key=lambda at: (not columns.is_index(at), len(sites & set(columns.sample(at)))))
    if group is None:
        others = [at for at, name in enumerate(columns.names) if at != site and not columns.is_index(at)]
        others = [at for at in others if at in columns.used or (headed and columns.names[at])]
        if len(others) != 1:
            names = some([columns.names[at] for at in others], 12)
            way = f"several columns could hold the groups: {names}; name one, as in FILE#COLUMN"
            raise InputError(way if others else "a table of groups needs a second column, for the groups")
        group = others[0]
    groups: Groups = {}
    for number, cells in columns.rows():
        name, value = cells[site].strip(), _group(cells[group])
        if not name and value is not None:
            raise InputError(f"row {number}: the site's name is blank")
        if name and groups.setdefault(name, value) != value:
            both = f"{quoted(groups[name] or '')} and {quoted(value or '')}"
            raise InputError(f"row {number}: the site {quoted(name)} is in two groups, {both}; keep one")
    return groups


def assign_groups(groups: Groups, sites: Sequence[str]) -> tuple[tuple[str | None, ...], list[str]]:
    """Each site's group, and notes on the sites that have none."""
    known = set(sites)
    unknown = [name for name in groups if name not in known]
    if len(unknown) == len(groups):
        raise InputError(f"no site is in the table: it has {some(unknown)}, and the sites are {some(sites)}")
    found = tuple(groups.get(site) for site in sites)
    names = list(dict.fromkeys(filter(None, found)))
    require_text(names)
    notes = lookalikes(names, "groups")
    if loose := [site for site, group in zip(sites, found, strict=True) if group is None]:
        notes.append(f"{counted(len(loose), 'site')} in no group, which nothing limits: {some(loose)}")
    if unknown:
        hint = suggestion(unknown[0], loose).replace("; did", f"; for {quoted(unknown[0])}, did")
        notes.append(f"ignored {counted(len(unknown), 'name')} not among the sites: {some(unknown)}{hint}")
    return found, notes
