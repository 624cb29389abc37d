import numpy as np
import pytest

from compactloc.inputs.loading import load_instance
from tests.solver.inputs.samples import load, noted, pairs_of, refusal, source, table_of, values_of


@pytest.mark.parametrize(
    "text",
    [
        "((a:1,b:2):3,c:0);",
        "[&R] ((a:1[&x=1,y={2,3}],b:[note]2.0)0.95:3E0,\n c : 0)root:7;\n",
        "((a:1,b:2)c:3,c:0)",
        "(('a':1,\"b\":2):3,c:0)[&x=1,y=2]:0;",
    ],
)
def test_forms(text):
    assert pairs_of(load(text)) == {("a", "b"): 3, ("a", "c"): 4, ("b", "c"): 5}


def test_names_stay_as_written():
    instance = load("(Homo_sapiens:1,'São Paulo, (SP); it''s':1,007:1,O'Brien:1,two words:1,:1);")
    assert instance.sites == ("Homo_sapiens", "São Paulo, (SP); it's", "007", "O'Brien", "two words")
    assert noted(instance, "1 tip with no name")


def test_one_of_several_trees():
    text = "(a:1,'b;':1);\n(a:2,'b;':2);\n"
    assert values_of(load(text, column="2")) == [4]
    assert "2 trees" in refusal(text)
    assert "no tree 3" in refusal(text, column="3")
    assert "from 1" in refusal(text, column="0")


def test_one_tree_with_another_root_and_order_is_the_same_tree():
    cost, delay = "((a:1,b:2):1,(c:3,(d:4,extra:1):1):1);", "(d:1,c:2,(b:3,a:4):5);"
    instance = load_instance(source(cost), source(delay))
    assert instance.shape.tree
    assert values_of(instance) == [3, 6, 8, 7, 9, 8]
    assert values_of(instance, "delay") == [7, 11, 10, 10, 9, 3]


def test_a_deep_tree_does_not_overflow_the_stack():
    depth = 20_000
    instance = load("(" * depth + "first:1" + "".join(f",t{at}:1):1" for at in range(depth)) + ";")
    assert table_of(instance.cost.take(np.array([0, depth])))[0, 1] == depth + 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(a,b);", ["no branch lengths"]),
        ("(a:1,b);", ["the branch to 'b' has no length"]),
        ("((a:1,b:1),c:1);", ["a branch above 'a' has no length"]),
        ("(a:1,b:-2);", ["'b'", "negative"]),
        ("(a:1,a:2);", ["tip 'a' is repeated"]),
        ("(a:1,\nb:x);", ["line 2, column 3", "not a branch length"]),
        ("((a:1,b:2):1;", ["never closed"]),
        ("(a:1,b:2", ["cut short"]),
        ("(a:1,b:2));", ["outside"]),
        ("(a:1,'b:2);", ["never closed"]),
        ("#NEXUS\nbegin trees;", ["NEXUS"]),
    ],
)
def test_refusals(text, words):
    message = refusal(text, name="tree.nwk")
    assert all(word in message for word in words), message


def test_a_tiny_negative_length_is_zero():
    instance = load("((a:1,b:-0.00001):1,c:2);")
    assert values_of(instance) == [1, 4, 3]
    assert noted(instance, "Warning", "negative", "'b'")
