"""A cluster's own levels as groups, so that a cap on each rack needs no second file."""

import re

from compactloc.errors import InputError
from compactloc.inputs.detect import read_opened
from compactloc.inputs.formats.clusters import read_cluster
from compactloc.inputs.opening import Opened
from compactloc.inputs.readings.reading import Options, Reading
from compactloc.inputs.tables.headings import folded
from compactloc.model.wording import quoted, some

# Slurm and EC2 do not name their levels, so these count them.
_COUNTED_LEVEL = re.compile(r"(?:level|layer)[0-9]+", re.IGNORECASE)
_NARROWEST = ("rack", "switch", "leaf", "block")


def own_groups(cost: Reading, column: str | None) -> dict[str, str | None] | None:
    """The groups where the file that cost was read from is named again, if `column` is one of its levels."""
    if not cost.cluster:
        return None
    named = (level for level in cost.cluster.levels if level and folded(level) == folded(column or ""))
    level = next(named, None)
    narrowest = column in (None, cost.column) or (cost.kind == "slurm" and folded(column or "") in _NARROWEST)
    return _by_level(cost, level) if level or narrowest else None


def cluster_groups(opened: Opened, options: Options) -> dict[str, str | None] | None:
    """None for what is no cluster."""
    value, kind, column, _ = opened
    level = folded(column or "") if _COUNTED_LEVEL.fullmatch(column or "") else None
    if kind == "levels":
        return _by_level(read_opened(opened, options), None)
    reading = read_cluster(value, kind, None if level else column)
    return _by_level(reading, level) if reading else None


def _by_level(reading: Reading, level: str | None) -> dict[str, str | None]:
    if reading.cluster is None:
        raise InputError("some hosts are on several switches, so these cannot be groups")
    if level and level not in reading.cluster.levels:
        levels = some(sorted(set(reading.cluster.levels) - {""}), 12)
        raise InputError(f"no level is named {quoted(level)}; there are {levels}")
    return dict(zip(reading.sites, reading.cluster.groups(level), strict=True))
