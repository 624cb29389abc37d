import numpy as np
import pytest

from compactloc.model.distances import Points
from tests.solver.inputs.samples import load, noted, refusal, values_of


def coordinates(rule, *nodes, size=None):
    rows = "".join(f" {number} {node}\n" for number, node in enumerate(nodes, 1))
    fields = f"NAME: made up\nDIMENSION : {size or len(nodes)}\nEDGE_WEIGHT_TYPE: {rule}\n"
    return f"{fields}NODE_COORD_SECTION\n{rows}"


def explicit(form, weights, size=4):
    fields = f"DIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form} \n"
    return f"{fields}EDGE_WEIGHT_SECTION\n{weights}\n"


@pytest.mark.parametrize(
    ("rule", "other", "expected"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("EUC_2D", "1 1", 1),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "1.0e+01 0", 4),
        ("MAN_2D", "1.2 -2.4", 4),
        ("MAX_2D", "1.2 -2.4", 2),
        ("EUC_3D", "2 3 6", 7),
        # One degree and thirty minutes along the equator, plus one, rounded down.
        ("GEO", "0 1.30", 167),
    ],
)
def test_each_rule_rounds_its_own_way(rule, other, expected):
    instance = load(coordinates(rule, "0 0 0" if "3D" in rule else "0 0", other) + "EOF\n")
    assert isinstance(instance.cost, Points)
    assert (instance.sites, values_of(instance)) == (("1", "2"), [expected])


@pytest.mark.parametrize(
    ("form", "weights"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 -1 4\n5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_explicit_weights(form, weights):
    assert values_of(load(explicit(form, weights))) == [1, 2, 3, 4, 5, 6]


def test_weights_are_read_across_blocks():
    weights = np.arange(200 * 199 // 2)
    instance = load(explicit("UPPER_ROW", "\n".join(map(str, weights)), 200))
    assert np.array_equal(instance.cost.values[np.triu_indices(200, 1)], weights)


def test_display_data_gives_positions():
    text = explicit("UPPER_ROW", "7", 2) + "DISPLAY_DATA_SECTION\n1 0 1\n2 2 3\nEOF"
    assert load(text).positions.tolist() == [[0, 1], [2, 3]]


def test_rounding_to_the_nearest_is_not_taken_for_a_metric():
    rounded = load(coordinates("EUC_2D", "0 0", "1.4 0", "2.8 0"))
    assert (values_of(rounded), rounded.cost.metric) == ([1, 3, 1], False)
    assert not noted(rounded, "triangle")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (coordinates("EUC_2D", "0 0", "1 1", size=3), ["DIMENSION is 3", "2 nodes"]),
        (coordinates("EUC_2D", "0 0", "1 1", "2 2", size=2), ["line 7", "more nodes"]),
        (coordinates("EUC_2D", "0 0", "1"), ["line 6", "2 coordinates"]),
        (coordinates("EUC_2D", "0 0", "1 nan"), ["line 6", "not a coordinate"]),
        (coordinates("EUC_2D", "0 0", size=2) + "1 2 2", ["node '1' is repeated"]),
        (coordinates("XRAY1", "0 0", "1 1"), ["'XRAY1' is not read"]),
        (coordinates("EUC_2D", "0 0", "1 1", size="two"), ["DIMENSION must be a whole number"]),
        (explicit("UPPER_ROW", "1 2 3 4 5"), ["needs 6 weights", "there are 5"]),
        (explicit("UPPER_ROW", "1 2 3\n4 5x 6"), ["line 6", "'5x'"]),
        (explicit("UPPER_ROW", "1 2 3 4 -5 6"), ["node 2 to node 4", "negative"]),
        (explicit("SPIRAL", "1"), ["EDGE_WEIGHT_FORMAT"]),
    ],
)
def test_refusals(text, words):
    message = refusal(text)
    assert all(word in message for word in words), message
