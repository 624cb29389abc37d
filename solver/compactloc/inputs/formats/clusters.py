"""Which reader a description of a cluster goes to. Each function gives None for what is no cluster."""

import re

from compactloc.errors import InputError
from compactloc.inputs.formats import ec2, gpus, kubernetes, levels, slurm, slurm_yaml
from compactloc.inputs.readings.messages import quoted
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.tables.table import Table

_GLANCE = 50_000
_JSON_SIGNS = re.compile(r'"NetworkNodes"\s*:|"kind"\s*:\s*"(?:Node|NodeList|List)"')


def from_text(text: str, kind: str | None, column: str | None, extension: str) -> Reading | None:
    start = text[:_GLANCE]
    if kind in (None, "slurm") and slurm_yaml.is_slurm_yaml(start):
        return slurm_yaml.read_topologies(slurm_yaml.parse_yaml(text), column)
    if kind == "slurm" or (kind is None and (slurm.is_slurm(start) or extension == ".conf")):
        _no_column(None if column == "hops" else column, "a topology.conf")
        return slurm.read_slurm(text)
    if kind == "gpus" or (kind is None and gpus.is_gpus(start)):
        _no_column(column, "the output of nvidia-smi")
        return gpus.read_gpus(text)
    if kind in (None, "levels") and start.lstrip().startswith(("apiVersion:", "Instances:")):
        raise InputError("this is YAML; ask kubectl for -o json, or aws for --output json")
    return None


def from_json(value: object, kind: str | None, column: str | None) -> Reading | None:
    if kind in (None, "slurm") and slurm_yaml.is_topologies(value):
        return slurm_yaml.read_topologies(value, column)
    if kind in (None, "levels") and isinstance(value, dict) and kubernetes.is_kubernetes(value):
        return kubernetes.read_kubernetes(value, column)
    if kind in (None, "levels") and ec2.is_ec2(value):
        _no_column(column, "an instance topology")
        return ec2.read_ec2(value)
    return None


def from_table(table: Table, kind: str | None, column: str | None, name_column: str | None) -> Reading | None:
    if kind == "levels" or (kind is None and levels.is_levels(table, column)):
        return levels.read_levels(table, column, name_column)
    return None


def describes_cluster(data: bytes) -> bool:
    """Whether a file looks like what Slurm, kubectl or aws writes. Only its start is looked at."""
    start = data[:_GLANCE].replace(b"\0", b"").decode(errors="replace")
    return slurm.is_slurm(start) or slurm_yaml.is_slurm_yaml(start) or _JSON_SIGNS.search(start) is not None


def _no_column(column: str | None, found: str) -> None:
    if column is not None:
        raise InputError(f"{found} has no columns to choose from; leave out {quoted('#' + column)}")
