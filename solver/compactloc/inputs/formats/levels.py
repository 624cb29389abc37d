"""A table with a host in each row, and a column for each level such as zone, block and rack."""

import re

from compactloc.errors import InputError
from compactloc.inputs.readings.hierarchy import Hierarchy, depth_of
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Options, Reading, require_distinct
from compactloc.inputs.tables.cells import other_columns
from compactloc.inputs.tables.columns import Columns, find_columns, find_header, listed
from compactloc.inputs.tables.headings import folded
from compactloc.inputs.tables.numbers import are_names, is_missing
from compactloc.inputs.tables.table import Table
from compactloc.model.hostlist import HostList
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING, some

# The surest first.
_HOST_NAMES = ("host", "hostname", "hosts", "node", "nodename", "nodes", "nodelist", "server", "name")
_CODE = re.compile("[A-Z]{2,5}")


def is_levels(table: Table, column: str | None, options: Options) -> bool:
    """Whether there is a column of hosts, and the chosen columns hold names or one is named as a level."""
    if (header := find_header(table, names_hosts)) is None:
        return False
    rows = table.head_from(header.number + 1)
    others = {folded(name): [row.cell(at) for row in rows] for at, name in enumerate(header.cells) if name}
    hosts = next(others[name] for name in _HOST_NAMES if name in others)
    others = {name: cells for name, cells in others.items() if name not in _HOST_NAMES}
    fitting = {name for name, cells in others.items() if depth_of(name) or are_names(cells)}
    if column:
        return fitting.issuperset(map(folded, listed(column)))
    # Other numbers are coordinates if there is a metric, and the values of pairs if hosts come again.
    inventory = not options.metric and len(set(hosts)) == len(hosts)
    return any(map(depth_of, others)) and (inventory or fitting == others.keys())


def read_levels(table: Table, column: str | None, name_column: str | None) -> Reading:
    """`column` lists the levels, widest first."""
    require_distinct(wanted := listed(column), "level")
    # Every cell is text, so only its names tell a header from a host.
    columns = find_columns(table, _is_header, wanted)
    if not find_header(table, _is_header) and all(map(str.isdecimal, wanted)):
        first = table.head_from(columns.start - columns.headed)[0]
        if not wanted:
            raise InputError(
                f"the first row is {some(first.filled, 12)}; name the levels among these, "
                "widest first, or if it is no header number them, as in levels:FILE#2,3"
            )
        columns = Columns.headerless(table, first)
    levels, host = list(map(columns.find, wanted)), columns.find_if_there(name_column)
    host = _host_column(columns, levels) if host is None else host
    others = [at for at in columns.used if at != host and (columns.names[at] or not columns.is_index(at))]
    levels = levels or _level_columns(columns, [at for at in others if not columns.is_index(at)] or others)
    names = [columns.label(at) for at in levels]
    hierarchy, count, several = Hierarchy(names), 0, folded(columns.names[host]).endswith(("s", "list"))
    # Among regions or other codes in capitals, NA is North America.
    codes = [
        depth_of(columns.names[at]) == 1 or all(map(_CODE.fullmatch, columns.given[at])) for at in levels
    ]
    row_of: dict[str, int] = {}
    for rows, cells in columns.chunks([host, *levels]):
        for row, hosts, *labels in zip(rows, *cells, strict=True):
            place = tuple(map(_label, labels, codes))
            with errors_in(f"row {row}"):
                for name in _hosts(hosts.strip(), count, several):
                    hierarchy.add(name, place)
                    row_of.setdefault(name, row)
                    count += 1
    reading = hierarchy.reading("levels", " or ".join(names))
    reading.column, reading.name_column = ",".join(names), columns.names[host]
    reading.attributes = other_columns(columns, {host, *levels}, [row_of[name] for name in reading.named])
    if any(code and "NA" in columns.sample(at) for at, code in zip(levels, codes, strict=True)):
        reading.notes.append(f"{WARNING}'NA' is taken for a name; leave it blank if it means no value")
    # A column that parts the hosts could be a level, and one of numbers could be what was meant.
    rest = {at: columns.sample(at) for at in others if not wanted and at not in levels}
    parts = (at for at, cells in rest.items() if 1 < len(set(cells)) < len(cells) or not are_names(cells))
    reading.doubtful = list(map(columns.label, parts))
    return reading


def names_hosts(header: list[str]) -> bool:
    return sum(map(bool, header)) > 1 and any(folded(name) in _HOST_NAMES for name in header)


def _is_header(names: list[str]) -> bool:
    return names_hosts(names) or (sum(map(bool, names)) > 1 and any(map(depth_of, names)))


def _host_column(columns: Columns, levels: list[int]) -> int:
    others = [at for at in columns.used if at not in levels and not columns.is_index(at)]
    named = [at for name in _HOST_NAMES for at in others if folded(columns.names[at]) == name]
    found = named[:1] or [at for at in others if not depth_of(columns.names[at])]
    if len(found) != 1:
        choices = some([name for at, name in enumerate(columns.names) if at not in levels], 12)
        raise InputError(f"which column names the hosts? Give it as name_column; there are {choices}")
    return found[0]


def _level_columns(columns: Columns, others: list[int]) -> list[int]:
    """The only other column, or those that are named as levels, if their names give their order."""
    found = [at for at in others if depth_of(columns.names[at]) or len(others) == 1]
    found.sort(key=lambda at: depth_of(columns.names[at]))
    if found and len({depth_of(columns.names[at]) for at in found}) == len(found):
        return found
    choices, way = some([columns.label(at) for at in others], 12), columns.typed(found or others[:2])
    raise InputError(f"name the levels, widest first, among {choices}, as in levels:FILE#{way}")


def _label(cell: str, code: bool) -> str:
    unknown = is_missing(cell := cell.strip()) or cell.lower() == "unknown"
    return "" if unknown and not (code and cell == "NA") else cell


def _hosts(cell: str, so_far: int, several: bool) -> list[str]:
    """A name may have a space in it, unless the heading speaks of `several`."""
    if "[" not in cell and not (several or ("," in cell and " " not in cell)):
        return [cell]
    hosts = HostList(cell)
    Limit.SITES.check(so_far + hosts.size, "the hosts so far")
    return hosts.names()
