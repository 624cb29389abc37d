"""Which reader a description of a cluster goes to."""

from typing import Any

from compactloc.inputs.formats import ec2, gpus, kubernetes, slurm, slurm_yaml
from compactloc.inputs.opening import GLANCE
from compactloc.inputs.readings.reading import Reading
from compactloc.inputs.sources import require_choice


def read_cluster(value: Any, kind: str | None, column: str | None) -> Reading | None:
    """None unless the text, or the values of JSON or YAML, are what a cluster's own tools print."""
    if isinstance(value, str):
        if kind == "slurm" or (kind is None and slurm.is_slurm(value[:GLANCE])):
            require_choice(kind, None if column == "hops" else column, "slurm", "a topology.conf")
            return slurm.read_slurm(value)
        if kind == "gpus" or (kind is None and gpus.is_gpus(value[:GLANCE])):
            require_choice(kind, column, "gpus", "the output of nvidia-smi")
            return gpus.read_gpus(value)
    elif slurm_yaml.is_topologies(value) or (kind == "slurm" and isinstance(value, list | dict)):
        require_choice(kind, None, "slurm", "a topology.yaml")
        return slurm_yaml.read_topologies(value, column)
    elif (nodes := kubernetes.nodes_in(value)) is not None:
        require_choice(kind, None, "levels", "a list of Kubernetes nodes")
        return kubernetes.read_kubernetes(nodes, column)
    elif ec2.is_ec2(value):
        require_choice(kind, column, "levels", "an instance topology")
        return ec2.read_ec2(value)
    return None
