import json

import pytest

from tests.solver.inputs.samples import load, refusal, values_of

# Made up, in the shape that `scontrol show topoconf` prints.
FILE = """%YAML 1.1
---
- topology: plain
  cluster_default: false
  flat: true
  tree: {}
- topology: fabric
  cluster_default: true  # the first such counts
  block: {}
  tree:
    switches:
    - switch: top
      children: 01,no
      nodes:
    - switch: 01
      nodes: n[1-2]
    - {switch: no, nodes: [n3]}
- topology: nvlink
  cluster_default: true
  block:
    block_sizes: [1, 2]
    blocks:
      - block: b1
        nodes: n1
      - block: b2
        nodes: n2
      - block: b3
        nodes: "n3"
...
"""


@pytest.mark.parametrize(("name", "hops"), [(None, [2, 4, 4]), ("fabric", [2, 4, 4]), ("nvlink", [4, 6, 6])])
def test_the_named_topology_or_the_default(name, hops):
    assert values_of(load(FILE, column=name)) == hops


def test_the_only_topology_even_as_json():
    only = [{"topology": "t", "block": {"block_sizes": [2], "blocks": [{"block": "b", "nodes": "a,b"}]}}]
    assert values_of(load(json.dumps(only))) == [2]


@pytest.mark.parametrize(
    ("old", "new", "name", "words"),
    [
        ("default: true", "default: false", None, "the topologies are 'plain', 'fabric', 'nvlink'; name one"),
        ("", "", "plain", "'plain' is flat"),
        ("", "", "fabrik", "no topology is named 'fabrik'"),
        ("nodes: n[1-2]", "node: n[1-2]", None, "switch '01': unknown key 'node'; did you mean 'nodes'"),
        ("nodes: n[1-2]", "nodes: n1\n      nodes: n2", None, "line 15: the key 'nodes' is repeated"),
        ("nodes: n[1-2]", "nodes: {a: b}", None, "nodes must be text"),
        ("01,no", "01,yes", None, "switch 'top': no switch is named 'yes'"),
        ("block: b2", "block: b1", "nvlink", "the block 'b1' is repeated"),
        ("[1, 2]", "[1, 2", None, "not valid YAML"),
    ],
)
def test_refusals(old, new, name, words):
    assert words in refusal(FILE.replace(old, new), column=name)
