import math

import pytest

from compactloc.model.distances import Points
from tests.solver.inputs.samples import load, noted, pairs_of, refusal, values_of

QUARTER = math.pi / 2 * 6371.0088


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("name,latitude,longitude\np,0,100\nq,-90,0", None),
        ("name,Lng,Lat\np,100,0\nq,0,-90", None),
        ("id,name,Lat (deg),Long (deg),population\np,P,0,100,7\nq,Q,-90,0,8", None),
        ("name,lat,lon\np,45° N,10° E\nq,45° S,10° E", None),
        ("name,lat,lon,x,y\np,0,100,0,0\nq,-90,0,1,1", "lon,lat"),
        ("lat,lon,name\n0,100,p\n-90,0,q", None),
        (",name,lat,lon\n0,p,0,100\n1,q,-90,0", None),
        ('[{"name": "p", "lat": 0, "lon": 100}, {"name": "q", "lat": -90, "lon": 0}]', None),
    ],
)
def test_latitude_and_longitude_give_great_circle_km(text, column):
    instance = load(text, column=column)
    assert isinstance(instance.cost, Points)
    assert instance.cost.metric
    assert pairs_of(instance) == {("p", "q"): pytest.approx(QUARTER)}


@pytest.mark.parametrize(
    ("text", "kind", "column", "expected"),
    [
        ("name,x,y,population\np,0,0,9\nq,3,-4,1", None, None, 5),
        ("name,X,Y,Z\np,0,0,0\nq,2,3,6", None, None, 7),
        ("name,x,y,z\np,0,0,0\nq,3,4,6", None, "x,y", 5),
        ("name,pc1,pc2\np,0,0\nq,3,4", None, None, 5),
        ("name,a,b,c\np,0,0,0\nq,3,9,4", None, "a, c", 5),
        ("name,a,b\np,0,0\nq,3,4", "points", None, 5),
        ("p 0 0\nq 3 4", "points", None, 5),
    ],
)
def test_other_coordinates_are_euclidean(text, kind, column, expected):
    assert pairs_of(load(text, kind, column)) == {("p", "q"): expected}


def test_sites_named_like_the_axes():
    assert values_of(load("name,x,y\nx,0,0\ny,3,4\nz,6,8")) == [5, 10, 5]


def test_a_site_with_no_coordinates_is_left_out_and_not_put_at_zero():
    instance = load("name,x,y\np,1,1\nlost,,2\nq,4,5\nTotal,5,8")
    assert instance.sites == ("p", "q")
    assert noted(instance, "no coordinates", "'lost'")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,lat,lon\np,0,0\nq,100,20", ["row 3", "not a latitude", "swapped"]),
        ("name,x,y\np,0,0\nq,1,1\np,2,2", ["'p' is repeated", "rows 2 and 4"]),
        ("name,lat,lon,x,y\np,0,0,0,0\nq,1,1,1,1", ["'lat', 'lon', 'x', 'y'", "#lat,lon"]),
        ("name,x,y\np,0,0\nq,one,1", ["row 3, column 'x'", "not a number"]),
        ("name,x,y\np,0,0\n,1,1", ["row 3", "blank"]),
        ("name,x,y\np,0,0", ["1 site", "at least 2"]),
    ],
)
def test_refusals(text, words):
    message = refusal(text)
    assert all(word in message for word in words), message
