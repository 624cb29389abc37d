"""What a caller in Python passes, read at once and as the client sends it."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import compactloc
from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.inputs.sending import as_source
from compactloc.inputs.tables.values import widened
from tests.solver.inputs.samples import load, noted, pairs_of, values_of

NAMES = ["a", "b", "c"]
SQUARE = pd.DataFrame([[0, 3, 4], [3, 0, 5], [4, 5, 0]], NAMES, NAMES)
LONG = pd.DataFrame({"from": ["a", "a", "b"], "to": ["b", "c", "c"], "km": [3.0, 4.0, 5.0]})
POINTS = pd.DataFrame({"x": [0, 3, 0], "y": [0, 0, 4], "name": NAMES})
EMBEDDED = pd.DataFrame({"id": NAMES, "embedding": list(POINTS[["x", "y"]].to_numpy("float32"))})
GRAPH = nx.Graph([("a", "b", {"weight": 3, "ms": 1}), ("a", "c", {"weight": 4}), ("b", "c", {"weight": 5})])
nx.set_node_attributes(GRAPH, {"a": "A", "b": "B", "c": "C"}, "label")
FRAMES = {
    "square": SQUARE,
    "shuffled": SQUARE.iloc[[2, 0, 1]],
    "names in a column": SQUARE.rename_axis("site").reset_index(),
    "names on top": SQUARE.reset_index(drop=True),
    "long": LONG,
    "nullable": LONG.convert_dtypes(),
    "points": POINTS,
    "points by index": POINTS.set_index("name"),
}
OBJECTS = {
    **FRAMES,
    "stacked": SQUARE.stack(),
    "a chosen column": (LONG.assign(ms=1), "km"),
    "a kind": (LONG, "links:#km"),
    "lists in a column": (EMBEDDED, "points:"),
    "polars": pl.from_pandas(LONG),
    "lazy": pl.from_pandas(POINTS).lazy(),
    "arrow": pa.table(LONG),
    "records": LONG.to_dict("records"),
    "columns": LONG.to_dict("list"),
    "nested": SQUARE.to_dict(),
    "graph": GRAPH,
}
EXPECTED = {("a", "b"): 3, ("a", "c"): 4, ("b", "c"): 5}


@pytest.mark.parametrize("cost", OBJECTS.values(), ids=OBJECTS)
def test_objects(cost):
    assert pairs_of(load_instance(cost)) == pairs_of(load_instance(as_source(cost, "cost"))) == EXPECTED


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_the_files_that_pandas_writes(frame):
    for data in (
        frame.to_csv(),
        frame.to_parquet(),
        frame.to_json(orient="split"),
        frame.to_json(orient="table"),
    ):
        assert pairs_of(load(data)) == EXPECTED


@pytest.mark.parametrize("orient", ["columns", "index", "records"])
@pytest.mark.parametrize("frame", [SQUARE, LONG, POINTS], ids=["square", "long", "points"])
def test_the_other_shapes_of_json(frame, orient):
    assert pairs_of(load(frame.to_json(orient=orient))) == EXPECTED


def test_parquet_with_a_column_of_lists():
    assert pairs_of(load(EMBEDDED.to_parquet(), metric="euclidean")) == EXPECTED


def test_ids_that_became_floats_keep_their_names():
    assert load_instance(pd.DataFrame(np.array([[7, 8, 0.5]]), columns=LONG.columns)).sites == ("7", "8")


@pytest.mark.parametrize("rows", [5, 3])
def test_a_frame_that_is_not_square_is_not_cropped(rows):
    frame = pd.DataFrame(np.arange(2.0 * rows).reshape(rows, 2))
    with pytest.raises(InputError, match="square"):
        load_instance(frame)
    assert values_of(load_instance(frame, metric="manhattan", sites=list("abcde"[:rows])))[:2] == [4, 8]


@pytest.mark.parametrize(
    "cost", [[3, 4, 5], np.array([3, 4, 5]), np.ma.masked_equal([[0, 3, 4], [9, 0, 5], [9, 9, 0]], 9)]
)
def test_condensed_and_masked_arrays(cost):
    assert values_of(load_instance(cost)) == values_of(load_instance(as_source(cost, "cost"))) == [3, 4, 5]


@pytest.mark.parametrize(
    ("metric", "expected"), [("euclidean", math.sqrt(5)), ("manhattan", 3), ("cosine", 1)]
)
def test_a_metric_says_that_rows_are_points(metric, expected):
    assert values_of(load_instance([[0, 1], [2, 0]], metric=metric)) == [pytest.approx(expected)]


def test_beside_points_a_square_with_an_empty_diagonal_is_a_matrix():
    both = load_instance(np.eye(3), SQUARE.to_numpy(), metric="manhattan")
    assert (values_of(both), values_of(both, "delay")) == ([2, 2, 2], [3, 4, 5])


def test_a_zero_vector_has_no_cosine():
    with pytest.raises(InputError, match="'2' is all zeros"):
        load_instance([[1, 1], [0, 0], [1, 2]], metric="cosine")


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
@pytest.mark.parametrize("dtype", ["float32", "float16"])
def test_a_narrow_tenth_fits_a_budget_of_a_tenth(dtype, wrap):
    assert (
        compactloc.solve(wrap(np.array([[0, 0.1], [0.1, 0]], dtype)), p=2, max_diameter=0.1).objective == 0.1
    )


def test_a_narrow_float_becomes_what_it_prints_as():
    random = np.random.default_rng(0)
    values = (random.normal(size=2000) * 10.0 ** random.integers(-6, 5, 2000)).astype("float32")
    assert widened(values).tolist() == [float(str(value)) for value in values]


@pytest.mark.parametrize(
    "groups",
    [
        pd.Series(["x", pd.NA, "y"], NAMES, "string"),
        pd.Series(["y", pd.NaT, "x"], NAMES[::-1]),
        {"a": "x", "b": np.float32("nan"), "c": "y"},
        pl.Series(["x", None, "y"]),
        pd.DataFrame({"rack": ["x", None, "y"], "host": NAMES}),
        (pd.DataFrame({"rack": ["x", None, "y"], "room": 1}, NAMES), "rack"),
    ],
)
def test_a_missing_group_is_no_group(groups):
    for given in groups, as_source(groups, "groups"):
        instance = load_instance(SQUARE, groups=given)
        assert instance.groups == ("x", None, "y")
        assert noted(instance, "Warning", "1 site in no group")


def test_tuples_name_the_nodes_of_a_grid():
    result = compactloc.solve(nx.grid_2d_graph(2, 3), p=2, include=[(0, 2)], exclude=[(0, 1)])
    assert result.sites == ["(0, 2)", "(1, 2)"]


def test_name_column_picks_an_attribute():
    for graph in GRAPH, as_source(GRAPH, "cost", "label"):
        assert load_instance(graph, name_column="label").sites == ("A", "B", "C")
