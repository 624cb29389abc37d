import json
import math

import pytest

from tests.solver.inputs.samples import load, noted, pairs_of, refusal

QUARTER = math.pi / 2 * 6371.0088


def feature(coordinates, shape="Point", **properties):
    geometry = coordinates and {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


SHOPS = [feature([100, 0, 55], code="P", name="p", lat=1), feature([0, -90], code="Q", name="q", lat=2)]


@pytest.mark.parametrize(
    "text", [collection(*SHOPS), "\n".join(map(json.dumps, SHOPS))], ids=["whole", "lines"]
)
def test_longitude_comes_first(text):
    assert pairs_of(load(text)) == {("p", "q"): pytest.approx(QUARTER)}


def test_names():
    assert load(collection(*SHOPS), name_column="code").sites == ("P", "Q")
    assert load(collection(feature([1, 1]) | {"id": 7}, feature([2, 2]) | {"id": 5})).sites == ("7", "5")
    assert load(collection(feature([1, 1], kind="x"), feature([2, 2], kind="x"))).sites == ("1", "2")


def test_a_feature_with_no_place_is_left_out():
    assert noted(load(collection(*SHOPS, feature(None, name="lost"))), "Warning", "no coordinates", "'lost'")


def test_refusals():
    assert "feature 3 is a 'LineString'" in refusal(
        collection(*SHOPS, feature([[0, 0], [1, 1]], "LineString"))
    )
    assert "WGS 84" in refusal(collection(*SHOPS, crs={"properties": {"name": "EPSG:3857"}}))
