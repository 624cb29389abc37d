"""What is known of the sites, lined up with them: from their own sources, and from tables beside them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.inputs.detect import read_opened
from compactloc.inputs.formats.clusters import read_cluster
from compactloc.inputs.formats.kubernetes import node_columns, nodes_in
from compactloc.inputs.matching import matched_names
from compactloc.inputs.objects import open_object
from compactloc.inputs.opening import Opened, open_source
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.site_tables import SiteTable, SiteTableReader
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.headings import find_name, folded
from compactloc.kernels.arrays import Ints
from compactloc.model.attributes import Attribute
from compactloc.model.wording import WARNING, counted, quoted, some

_NARROWEST = ("rack", "switch", "leaf", "block")


def own_columns(reading: Reading) -> dict[str, Attribute]:
    """A source's own columns and its levels, on the sites that are kept."""
    found = reading.attributes
    if found and reading.sites != reading.named:
        order = _places(reading.named, reading.sites)
        found = {name: attribute.take(order) for name, attribute in found.items()}
    if cluster := reading.cluster:
        levels = {level: level for level in cluster.levels if level}
        # Slurm does not name its levels.
        for name, level in {**levels, **({"rack": None} if reading.kind == "slurm" else {})}.items():
            found = found | {name: Attribute.of_names(cluster.groups(level))}
    return found


def read_tables(given: Any, role: str, cost: Reading, source: object, options: Options) -> list[SiteTable]:
    """`role` is groups or attributes, and `source` is what `cost` was read from."""
    groups = role == "groups"
    if groups and cost.cluster and isinstance(given, Source) and given.data == getattr(source, "data", None):
        column = folded(given.column or "")
        level = next((level for level in cost.cluster.levels if level and folded(level) == column), None)
        if level or given.column in (None, cost.column) or (cost.kind == "slurm" and column in _NARROWEST):
            return [_by_level(cost, level)]
    opened = open_source(given) if isinstance(given, Source) else open_object(given)
    if table := _of_cluster(opened, groups, options):
        return [table]
    if opened.kind is not None:
        raise InputError(f"a table of {role} has no kind; leave out {opened.kind}:")
    tables = list(SiteTableReader(cost, options.name_column, groups).tables(opened.value, opened.column))
    if not tables or (groups and tables[1:]):
        raise InputError("name one of the columns, as in FILE#COLUMN")
    tables[0].notes[:0] = opened.notes
    return tables


def _of_cluster(opened: Opened, groups: bool, options: Options) -> SiteTable | None:
    """None for what is no cluster. Slurm and EC2 do not name their levels, so a column may count them."""
    value, kind, column, _ = opened
    level = folded(column or "") if folded(column or "").rstrip("0123456789") in ("level", "layer") else None
    if not groups and not kind and (nodes := nodes_in(value)):
        names, columns = node_columns(nodes["items"])
        kept = [[*columns][find_name(column, [*columns], "label")]] if column else columns
        return SiteTable({name: columns[name] for name in kept}, names)
    level = None if kind == "levels" else level
    reading = (
        read_opened(opened, options)
        if kind == "levels"
        else read_cluster(value, kind, None if level else column)
    )
    if reading is None:
        return None
    return _by_level(reading, level) if groups else SiteTable(own_columns(reading), reading.sites)


def _by_level(reading: Reading, level: str | None) -> SiteTable:
    if reading.cluster is None:
        raise InputError("some hosts are on several switches, so these cannot be groups")
    if level and level not in reading.cluster.levels:
        levels = some(sorted(set(reading.cluster.levels) - {""}), 12)
        raise InputError(f"no level is named {quoted(level)}; there are {levels}")
    return SiteTable({"": Attribute.of_names(reading.cluster.groups(level))}, reading.sites)


def name_rows(table: SiteTable, cost: Reading, title: str, settled: bool) -> None:
    """Give the rows the names that cost's sites have. `title` names cost's source."""
    if table.names is not None:
        _refuse_repeats(table, table.names)
        table.names, doubts = matched_names(table.names, cost, (title, "this table"), settled)
        table.notes += doubts
        return
    rows = len(table.rows)
    table.names = cost.named if rows == len(cost.named) else cost.sites
    if rows != len(table.names):
        raise InputError(
            f"it has {counted(rows, 'row')} and no column of sites, but there are {len(cost.named):,} sites"
        )
    if not (cost.array or cost.numbered):
        # A list of pairs or links has no order of sites that its owner would know.
        mark = WARNING * (cost.kind in ("pairs", "links"))
        table.notes.append(
            f"{mark}no column names the sites, so rows are in their order: {some(table.names)}"
        )


def _refuse_repeats(table: SiteTable, names: list[str]) -> None:
    """A site may be listed again with the same values."""
    seen: dict[str, int] = {}
    for at, name in enumerate(names):
        if (first := seen.setdefault(name, at)) == at and name:
            continue
        place = f"row {table.rows[at]}: " if table.rows else ""
        for column, attribute in table.columns.items():
            one, other = attribute.text(first), attribute.text(at)
            if not name and other is not None:
                raise InputError(f"{place}the site's name is blank")
            if one != other:
                both = f"{quoted(one or '')} and {quoted(other or '')}"
                raise InputError(f"{place}the site {quoted(name)} has two values in {quoted(column)}, {both}")


def lined_up(table: SiteTable, cost: Reading) -> dict[str, Attribute]:
    """The columns on cost's sites, blank where one has no row. What does not match goes into the notes."""
    names, sites = table.names or [], cost.sites
    if names == sites:
        return table.columns
    if (order := _places(names, sites)).max() < 0:
        raise InputError(f"no site is in the table: it has {some(names)}, not {some(sites)}")
    known, loose = {"", *cost.named}, [sites[at] for at in np.flatnonzero(order < 0)]
    if unknown := [name for name in dict.fromkeys(names) if name not in known]:
        hint = suggestion(unknown[0], loose).replace("; did", f"; for {quoted(unknown[0])}, did")
        table.notes.append(
            f"ignored {counted(len(unknown), 'name')} not among the sites: {some(unknown)}{hint}"
        )
    return {name: attribute.take(order) for name, attribute in table.columns.items()}


def as_groups(column: Attribute, sites: Sequence[str]) -> tuple[tuple[str | None, ...], list[str]]:
    """Each site's group, and notes."""
    if column.fault:
        raise InputError(column.fault)
    found, notes = tuple(map(column.text, range(len(sites)))), list(column.notes)
    if loose := [site for site, group in zip(sites, found, strict=True) if group is None]:
        notes.append(
            f"{WARNING}{counted(len(loose), 'site')} in no group, which nothing limits: {some(loose)}"
        )
    return found, notes


def _places(names: Sequence[str], sites: Sequence[str]) -> Ints:
    index = {name: at for at, name in enumerate(names)}
    return np.array([index.get(site, -1) for site in sites], np.int64)
