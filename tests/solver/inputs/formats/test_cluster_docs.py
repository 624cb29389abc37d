"""The examples of docs/clusters.md."""

import re

import pytest

from compactloc.inputs.loading import load_instance
from compactloc.inputs.sources import Source
from tests.solver.inputs.samples import pairs_of
from tests.test_manual import ROOT, commands, printed

FILES = dict(
    re.findall(r"^`([^`\s]+)`\n\n```\w+\n(.*?)```", (ROOT / "docs/clusters.md").read_text(), re.M | re.S)
)
DISTANCES = {
    "topology.conf": ("gpu07", "rack2n8-ib", 4),
    "blocks.conf": ("n01", "n37", 6),
    "topology.yaml#fabric": ("n1", "n4", 2),
    "racks.csv#row,rack": ("n1", "n6", 6),
    "nodes.json": ("a", "b", 4),
    "instances.json": ("i-1", "i-2", 4),
    "gpus.txt": ("GPU0", "GPU1", 0.25),
}


@pytest.mark.parametrize("written", FILES)
def test_the_files(written, tmp_path):
    source = Source.parse(written, tmp_path)
    source.data.write_text(FILES[written])
    first, second, distance = DISTANCES[written]
    assert pairs_of(load_instance(source))[first, second] == distance


@pytest.mark.parametrize(("command", "shown"), commands("docs/clusters.md"))
def test_the_commands(command, shown):
    assert printed(command, ROOT) == shown
