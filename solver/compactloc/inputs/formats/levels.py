"""A table with a host in each row, and a column for each level such as zone, block and rack."""

from itertools import pairwise

from compactloc.errors import InputError
from compactloc.inputs.readings.hierarchy import Hierarchy, Place
from compactloc.inputs.readings.messages import errors_in, quoted, some
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.columns import Columns, find_header, first_full_row
from compactloc.inputs.tables.headings import find_name, folded, has_name
from compactloc.inputs.tables.numbers import is_no_name
from compactloc.inputs.tables.table import Table
from compactloc.model.hostlist import HostList
from compactloc.model.limits import Limit
from compactloc.model.wording import WARNING

# The surest first.
_HOST_NAMES = ("host", "hostname", "hosts", "node", "nodename", "nodes", "nodelist", "server", "name")
# The usual names of levels, widest first. Clusters differ on the order of those that share a line.
_LEVEL_NAMES = (
    ("region",),
    ("zone", "availabilityzone", "az", "datacenter", "datacentre", "dc", "building"),
    ("room", "hall"),
    ("row", "aisle", "pod", "block", "spine"),
    ("rack", "cabinet", "leaf", "switch", "tor"),
    ("chassis",),
)
_DEPTH = {name: depth for depth, names in enumerate(_LEVEL_NAMES) for name in names}
# What kubectl and Slurm print for no value.
_NO_LABEL = ("<none>", "(null)")


def is_levels(table: Table, column: str | None) -> bool:
    """Whether there is a column of hosts, and the chosen columns, or else all others, are named as levels."""
    header = find_header(table, _names_hosts)
    if header is None:
        return False
    others = [name for name in map(folded, header.filled) if name not in _HOST_NAMES]
    chosen = others if column is None else [folded(name) for name in column.split(",")]
    return bool(chosen) and all(name in _DEPTH and name in others for name in chosen)


def read_levels(table: Table, column: str | None, name_column: str | None) -> Reading:
    """`column` lists the levels, widest first."""
    wanted = [name.strip() for name in column.split(",")] if column else []
    columns = _columns(table, wanted)
    levels = [find_name(name, columns.names) for name in wanted]
    if len(set(levels)) < len(levels):
        raise InputError(f"a level is named twice in {quoted(column or '')}")
    named = name_column is not None and has_name(name_column, columns.names)
    host = find_name(name_column or "", columns.names) if named else _host_column(columns, levels)
    levels = levels or _level_columns(columns, host)
    names = [columns.names[at] for at in levels]
    hierarchy, places, count = Hierarchy(names), set[Place](), 0
    for rows, cells in columns.chunks([host, *levels]):
        for row, hosts, *labels in zip(rows, *cells, strict=True):
            places.add(place := tuple(map(_label, labels)))
            with errors_in(f"row {row}"):
                for name in _hosts(hosts.strip(), count):
                    hierarchy.add(name, place)
                    count += 1
    reading = hierarchy.reading("levels", " or ".join(names))
    reading.column, reading.name_column = ",".join(names), columns.names[host]
    reading.notes += _doubts_on_order(names, [place for place in places if all(place)])
    return reading


def _names_hosts(header: list[str]) -> bool:
    return sum(map(bool, header)) > 1 and any(folded(name) in _HOST_NAMES for name in header)


def _columns(table: Table, wanted: list[str]) -> Columns:
    """Every cell is text, so only its names tell a header from a host."""
    known = {folded(name) for name in wanted if not name.isdecimal()} or _DEPTH.keys()

    def is_header(names: list[str]) -> bool:
        return _names_hosts(names) or (sum(map(bool, names)) > 1 and bool(known & set(map(folded, names))))

    if header := find_header(table, is_header):
        return Columns.under(table, header)
    if wanted and all(map(str.isdecimal, wanted)):
        return Columns.headerless(table, first_full_row(table))
    raise InputError(
        f"the first row is {some(first_full_row(table).filled, 12)}; name the levels among these, "
        "widest first, or if it is no header number them, as in FILE#2,3"
    )


def _host_column(columns: Columns, levels: list[int]) -> int:
    others = [at for at in columns.used if at not in levels and not columns.is_index(at)]
    for name in _HOST_NAMES:
        for at in others:
            if folded(columns.names[at]) == name:
                return at
    others = [at for at in others if folded(columns.names[at]) not in _DEPTH]
    if len(others) != 1:
        choices = some([name for at, name in enumerate(columns.names) if at not in levels], 12)
        raise InputError(f"which column names the hosts? Give it as name_column; there are {choices}")
    return others[0]


def _level_columns(columns: Columns, host: int) -> list[int]:
    """All the other columns, if there is only one or their names give their order."""
    others = [at for at in columns.used if at != host and not columns.is_index(at)]
    depths = {_DEPTH.get(folded(columns.names[at])): at for at in others}
    if len(others) == 1 or (others and None not in depths and len(depths) == len(others)):
        return [depths[depth] for depth in sorted(depths, key=lambda depth: depth or 0)]
    choices = some([columns.names[at] for at in others], 12)
    raise InputError(f"name the levels, widest first, as in FILE#block,rack; there are {choices}")


def _label(cell: str) -> str:
    return "" if is_no_name(cell) or cell.strip() in _NO_LABEL else cell.strip()


def _hosts(cell: str, so_far: int) -> list[str]:
    if "[" not in cell:
        return [cell]
    hosts = HostList(cell)
    Limit.SITES.check(so_far + hosts.size, "the hosts so far")
    return hosts.names()


def _doubts_on_order(names: list[str], places: list[Place]) -> list[str]:
    """Levels that are given narrowest first still form a tree, but not the cluster's."""
    for at, (first, second) in enumerate(pairwise(names)):
        pairs = {place[at : at + 2] for place in places}
        firsts, seconds = ({pair[side] for pair in pairs} for side in (0, 1))
        by_data = len(pairs) == len(firsts) > len(seconds) > 1
        by_name = _DEPTH.get(folded(first), -1) > _DEPTH.get(folded(second), len(_DEPTH))
        if by_data or by_name:
            return [
                f"{WARNING}{quoted(second)} looks wider than {quoted(first)}; list the levels widest first"
            ]
    return []
