"""A cluster's own levels as groups, so that a cap on each rack needs no second file."""

import re
from dataclasses import replace

from compactloc.errors import InputError
from compactloc.inputs.detect import read_source
from compactloc.inputs.formats.clusters import describes_cluster
from compactloc.inputs.groups import Groups
from compactloc.inputs.readings.messages import quoted, some
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.headings import folded

# Slurm and EC2 do not name their levels, so these count them.
_COUNTED_LEVEL = re.compile(r"(?:level|layer)[0-9]+", re.IGNORECASE)
_NARROWEST = ("rack", "switch", "leaf", "block")


def cluster_groups(groups: Source, cost: Reading | None, options: Options) -> Groups | None:
    """None if `groups` is a plain table. `cost` is what has been read from the same file, if anything."""
    column = groups.column
    if cost and cost.cluster:
        if level := _level_named(column or "", cost):
            return _by_level(groups, cost, level)
        if column in (None, cost.column) or (cost.kind == "slurm" and folded(column or "") in _NARROWEST):
            return _by_level(groups, cost, None)
    if groups.kind not in ("slurm", "levels") and not describes_cluster(groups.content()):
        return None
    counted = groups.kind != "levels" and _COUNTED_LEVEL.fullmatch(column or "")
    reading = read_source(replace(groups, column=None) if counted else groups, options)
    return _by_level(groups, reading, folded(counted[0]) if counted else None)


def _level_named(name: str, reading: Reading) -> str | None:
    levels = reading.cluster.levels if reading.cluster else ()
    return next((level for level in levels if folded(level) == folded(name)), None)


def _by_level(groups: Source, reading: Reading, level: str | None) -> Groups:
    if reading.cluster is None:
        raise InputError(f"{groups.name}: some hosts are on several switches, so these cannot be groups")
    if level and level not in reading.cluster.levels:
        levels = some(sorted(set(reading.cluster.levels) - {""}), 12)
        raise InputError(f"{groups.name}: no level is named {quoted(level)}; there are {levels}")
    return dict(zip(reading.sites, reading.cluster.groups(level), strict=True))
