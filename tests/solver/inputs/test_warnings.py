"""The wrong direction, and the cautious value of a pair."""

import pytest

import compactloc
from compactloc.inputs.loading import load_instance
from compactloc.model.wording import is_warning
from tests.solver.inputs.samples import load, noted, source, values_of, workbook

ROWS = "a,b,5\na,c,6\nb,c,7"
SQUARE = ",a,b\na,0,1\nb,1,0"


@pytest.mark.parametrize(
    ("data", "column"),
    [
        (f"src,dst,throughput_gbps\n{ROWS}", None),
        (f"src,dst,Bandwidth (MB/s)\n{ROWS}", None),
        ("src,dst,value\na,b,5 Gbps", None),
        (f"similarity{SQUARE}", None),
        (f"Bandwidth between sites\n{SQUARE}", None),
        (workbook(Throughput=[[None, "a", "b"], ["a", 0, 1], ["b", 1, 0]]), None),
        (",a,b,c\na,1,0.8,0.6\nb,0.8,1,1\nc,0.6,1,1", None),
        ("[[900, 40], [40, 850]]", None),
        ('{"a": {"a": 100, "b": 97}, "b": {"a": 97, "b": 100}}', None),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 capacity 4 ] ]", "capacity"),
    ],
    ids=range(10),
)
def test_values_that_mean_nearness_are_pointed_out_to_those_who_minimise(data, column):
    cost = source(data, column=column)
    first = compactloc.solve(cost, p=2).notes[0]
    assert is_warning(first)
    assert "maximize" in first
    assert not any(map(is_warning, compactloc.solve(cost, p=2, maximize="sum").notes))


@pytest.mark.parametrize(
    "text",
    [
        f"src,dst,price per Gbps\n{ROWS}",
        f"src,dst,dissimilarity\n{ROWS}",
        f"Bandwidth test\nsrc,dst,latency\n{ROWS}",
        ",a,b\na,9999,1\nb,1,9999",
        ",a,b\na,0.3,1\nb,1,0.3",
        ",speed,b\nspeed,0,1\nb,1,0",
    ],
)
def test_distances_are_not(text):
    assert not noted(load(text), "maximize")


def test_an_adjacency_matrix_is_pointed_out():
    assert noted(load("0,1,0\n1,0,1\n0,1,0"), "Warning", "no link")
    assert not noted(load("0,4,0\n4,0,5\n0,5,0"), "Warning")


def test_a_maximised_cost_takes_the_least_of_a_pairs_values_and_its_delay_the_most():
    both = load_instance([[0, 1], [9, 0]], maximize=True)
    assert (values_of(both), values_of(both, "delay")) == ([1], [9])
    chosen = load_instance([[0, 1], [9, 0]], maximize=True, symmetrize="mean")
    assert (values_of(chosen), chosen.delay is chosen.cost) == ([5], True)
    even = load_instance([[0, 1], [1, 0]], maximize=True)
    assert even.delay is even.cost
