import networkx as nx
import numpy as np
import pytest

from compactloc.model.distances import Matrix, Tree
from tests.solver.inputs.samples import NONE, load, noted, pairs_of, refusal, values_of


@pytest.mark.parametrize(
    ("hosts", "expected"),
    [
        ("n[08-10]", "n08 n09 n10"),
        ("n[9-11]", "n9 n10 n11"),
        ("gpu[01-02,5],login,c[007]", "gpu01 gpu02 gpu5 login c007"),
        ("r[1-2]n[0-1]-ib", "r1n0-ib r1n1-ib r2n0-ib r2n1-ib"),
        ("[1-2],a%s,a%s,", "1 2 a%s"),
        ('"a,b"', "a b"),
        ("a, n[1, 3] LinkSpeed=9", "a n1 n3"),
        ("a,\\\n  b # and c", "a b"),
    ],
)
def test_host_lists(hosts, expected):
    assert load(f"SwitchName=s Nodes={hosts}").sites == tuple(expected.split())


def test_hops_with_keys_in_any_case():
    instance = load(
        "# top\nswitchname=top\tSWITCHES=s[0-1]\nNodes=a,b SwitchName=s0\nSwitchName = s1 nodes = c"
    )
    assert isinstance(instance.cost, Tree)
    assert pairs_of(instance) == {("a", "b"): 2, ("a", "c"): 4, ("b", "c"): 4}


def test_switches_with_no_common_root():
    assert values_of(load("SwitchName=s0 Nodes=a,b\nSwitchName=s1 Nodes=c")) == [2, NONE, NONE]


def test_a_host_may_share_its_name_with_a_switch():
    assert values_of(load("SwitchName=a Nodes=a,b")) == [2]


@pytest.mark.parametrize("levels", [("Level=0", "Level=1", "Level=2"), ("", "", "")])
def test_a_switch_may_repeat_the_hosts_below_it(levels):
    instance = load(
        f"SwitchName=top {levels[2]} LinkSpeed=1 Nodes=a,b,c,d Switches=row,s2\n"
        f"SwitchName=s0 {levels[0]} LinkSpeed=1 Nodes=a,b Switches=(null)\n"
        f"SwitchName=s1 {levels[0]} LinkSpeed=1 Nodes=c\n"
        f"SwitchName=s2 {levels[0]} LinkSpeed=1 Nodes=d\n"
        f"SwitchName=empty {levels[0]} LinkSpeed=1 Nodes=(null)\n"
        f"SwitchName=row {levels[1]} LinkSpeed=1 Nodes=a,b,c Switches=s[0-1],empty\n"
    )
    assert values_of(instance) == [2, 4, 5, 4, 5, 5]
    assert instance.cluster.groups() == ["s0", "s0", "s1", "s2"]
    assert instance.cluster.groups("level1") == ["row", "row", "row", None]


def test_a_host_that_is_nowhere_further_down_hangs_on_the_upper_switch():
    lines = "SwitchName=top Nodes=a,b,c Switches=mid\nSwitchName=mid Switches=s\nSwitchName=s Nodes=a,b"
    assert values_of(load(lines)) == [2, 4, 4]


def test_switches_above_each_other_lose_no_host():
    assert values_of(load("SwitchName=s Nodes=a,b Switches=t\nSwitchName=t Nodes=a,b Switches=s")) == [2]


def blocks(extra=""):
    return "".join(f"BlockName=b{at} {extra.format(at=at)} Nodes=n{at}[0-1]\n" for at in range(5))


@pytest.mark.parametrize(
    ("text", "hops", "note"),
    [
        (blocks() + "BlockSizes=2,4,8", [2, 4, 6, 6, 8], ""),
        ("BlockSizes=1,4\n" + blocks(), [2, 4, 4, 4, 6], ""),
        (blocks() + "BlockSizes=2", [2, 4, 4, 4, 4], ""),
        (blocks(), [2, 4, 6, 6, 8], "combine by 2, 4, 8 and 16"),
        (blocks("BlockIndex={at}"), [2, 4, 4, 4, 4], "prints no block sizes"),
        (
            blocks("BlockIndex={at} BlockSize=4")
            + "AggregatedBlock=b[0-3] BlockIndex=5 Nodes=n00 BlockSize=16",
            [2, 4, 4, 4, 6],
            "",
        ),
    ],
)
def test_blocks_combine_in_their_order(text, hops, note):
    instance = load(text)
    assert [pairs_of(instance)["n00", f"n{at}1"] for at in range(5)] == hops
    assert noted(instance, note)


def test_an_empty_block_keeps_its_place():
    text = "BlockName=a Nodes=a\nBlockName=b\nBlockName=c Nodes=c\nBlockName=d Nodes=d\nBlockSizes=1,2"
    assert values_of(load(text)) == [6, 6, 4]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("BlockSizes=2,5", "each a multiple of the last"),
        ("BlockSizes=two", "must be whole numbers"),
        ("BlockName=x Nodes=n00", "line 6: the host 'n00' is in two places"),
    ],
)
def test_refused_blocks(line, words):
    assert words in refusal(blocks() + line)


LEAVES = "".join(f"SwitchName=s{at} Nodes=n{at}\n" for at in range(3))


def test_spines_with_the_same_links_leave_a_tree():
    instance = load(LEAVES + "SwitchName=x Switches=s[0-2]\nSwitchName=y Switches=s[0-2]")
    assert isinstance(instance.cost, Tree)
    assert values_of(instance) == [4, 4, 4]
    assert noted(instance, "same links")


def test_a_ring_of_switches():
    ring = "SwitchName=x Switches=s0,s1\nSwitchName=y Switches=s1,s2\nSwitchName=z Switches=s2,s0"
    instance = load(LEAVES + ring)
    assert isinstance(instance.cost, Matrix)
    assert values_of(instance) == [4, 4, 4]


@pytest.mark.parametrize("seed", range(25))
def test_any_fabric_agrees_with_networkx(seed):
    random = np.random.default_rng(seed)
    graph, lines = nx.Graph(), ["SwitchName=first Nodes=h0,h1"]
    graph.add_edges_from([("first", "h0"), ("first", "h1")])
    for at in range(6):
        hosts = [f"h{number}" for number in random.integers(9, size=random.integers(3) * (at < 3))]
        switches = [f"s{number}" for number in random.integers(4, size=random.integers(4) * (at > 2))]
        lines.append(f"SwitchName=s{at} Nodes={','.join(hosts)} Switches={','.join(switches)}")
        graph.add_edges_from((f"s{at}", other) for other in hosts + switches)
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    found = pairs_of(load("\n".join(lines)))
    assert found == {(a, b): hops[a].get(b, NONE) for a, b in found}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("SwitchName=t Switches=leaf2", ["line 2", "no switch is named 'leaf2'", "did you mean 'leaf1'"]),
        ("SwitchName=leaf1 Nodes=c", ["line 2", "on line 1 too"]),
        ("SwitchName=t Node=c", ["line 2", "did you mean 'Nodes'"]),
        ("SwitchName=t Nodes=n[3-1]", ["runs backwards"]),
        ("SwitchName=t Nodes=n[1-3", ["brackets do not match"]),
        ("SwitchName=t Nodes=n[a-c]", ["not a number or a range"]),
        ("SwitchName=t Nodes=c d", ["expected Key=value"]),
        ("Nodes=c", ["SwitchName is missing"]),
        ("Include other.conf", ["not followed"]),
        ("BlockName=b Nodes=c", ["line 1", "switches or blocks, not both"]),
        ("RingName=r Nodes=c", ["line 2", "ring topology"]),
        ("SwitchName=t BlockSize=2", ["BlockSize does not go with SwitchName"]),
        ("SwitchName=t Level=1 LinkSpeed=1 Nodes=a,b", ["line 2", "cut short"]),
    ],
)
def test_refusals(line, words):
    message = refusal(f"SwitchName=leaf1 Nodes=a,b\n{line}")
    assert all(word in message for word in words), message
