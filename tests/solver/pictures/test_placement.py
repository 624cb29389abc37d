import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from compactloc.errors import InputError
from compactloc.model.distances import Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.result import Budget, Measures, Result
from compactloc.pictures import draw_placement
from tests.solver.pictures.svg import chosen_spots, texts


def instance_of(cost, delay=None, names=None, **more):
    names = names or [f"s{site}" for site in range(cost.size)]
    return Instance(tuple(names), cost, delay or cost, **more)


def choosing(*sites, status="optimal", **more):
    return Result(status=status, sites=list(sites) or None, notes=[], seconds=0, **more)


def cloud(count, axes=2):
    return np.random.default_rng(count).random((count, axes))


def table(coordinates):
    every = np.arange(len(coordinates))
    return Points(coordinates).block(every, every)


def tree_of(parent, length=1.0):
    parent = np.array(parent)
    return Tree(parent, (parent >= 0) * length, np.arange(len(parent)))


def random_tree(count):
    return tree_of([-1, *(cloud(count)[1:, 0] * np.arange(1, count)).astype(int)])


SHAPES = {
    "line": Points(cloud(9, axes=1)),
    "space": Points(cloud(9, axes=5)),
    "embedding": Points(cloud(9, axes=3000), "cosine"),
    "one spot": Points(np.full((3, 2), 1e90)),
    "pole": Points(np.array([[90.0, 0], [89, 170], [88, -170]]), "great_circle"),
    "two sites": Matrix(table(cloud(2))),
    "all zero": Matrix(np.zeros((4, 4))),
    "no pairs": Matrix(np.where(np.eye(4), 0, np.inf)),
    "huge values": Matrix(table(cloud(6)) * 1e100),
    "forest": tree_of([-1, -1, 0, 1, 1, -1]),
    "no edges": tree_of([-1, -1, -1]),
    "no lengths": tree_of([-1, 0, 0, 1], length=0.0),
    "deep": tree_of(range(-1, 50_000)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_chosen_sites_are_marked_and_named_on_any_shape(shape):
    svg = draw_placement(instance_of(SHAPES[shape]), choosing("s0", "s1"), "svg")
    assert {"s0", "s1", f"2 of {SHAPES[shape].size:,} sites chosen"} <= set(texts(svg))
    assert len(chosen_spots(svg)[-1]) == 2


def test_a_map_has_north_at_the_top_and_east_at_the_right():
    places = Points(np.array([[10.0, 20], [50, 20], [10, 60]]), "great_circle")
    [(home, north, east)] = chosen_spots(
        draw_placement(instance_of(places), choosing("s0", "s1", "s2"), "svg")
    )
    assert north[0] == pytest.approx(home[0]) and north[1] < home[1]
    assert east[1] == pytest.approx(home[1]) and east[0] > home[0]


def test_a_placement_across_the_date_line_stays_together():
    places = Points(np.array([[0.0, 179], [0, -179], [0, 10], [0, -10]]), "great_circle")
    west, east = chosen_spots(draw_placement(instance_of(places), choosing("s0", "s1"), "svg"))[0]
    assert 0 < east[0] - west[0] < 10


@pytest.mark.parametrize(
    "distance",
    [Points(cloud(10_000)), random_tree(10_000), Points(cloud(200_000))],
    ids=["10k", "tree", "200k"],
)
def test_a_knot_among_very_many_sites_gets_a_close_up_and_the_file_stays_small(distance):
    if isinstance(distance, Points):
        knot = np.argsort(distance.block(np.array([0]), np.arange(distance.size))[0])[:6]
    else:
        knot = range(6)
    svg = draw_placement(instance_of(distance), choosing(*(f"s{site}" for site in knot)), "svg")
    _, close_up = chosen_spots(svg)
    assert np.ptp(close_up, axis=0).max() > 50
    assert len(svg) < 200_000


@pytest.mark.parametrize("shape", [(1, 3), (3, 1)])
def test_a_thinning_gets_a_close_up_in_which_each_site_is_a_dot(shape):
    instance = instance_of(Points(cloud(20_000) * shape))
    picture = draw_placement(instance, choosing(*instance.sites[::4]), "svg")
    assert (
        "Close-up" in texts(picture) and 100 < len(chosen_spots(picture)[-1]) < 500 and len(picture) < 700_000
    )


def test_signed_values_are_laid_out_with_the_lowest_nearest():
    places = np.array([[0, 0], [1, 0], [9, 0], [9, 5]], float)
    [(a, b, c)] = chosen_spots(
        draw_placement(instance_of(Matrix(table(places) - 20)), choosing("s0", "s1", "s2"), "svg")
    )
    assert 3 * np.hypot(*np.subtract(a, b)) < np.hypot(*np.subtract(a, c))


def test_cost_and_delay_each_get_a_view_when_both_have_coordinates():
    both = instance_of(Points(cloud(8)), Points(1 - cloud(8)))
    assert {"Cost coordinates", "Delay coordinates"} <= set(
        texts(draw_placement(both, choosing("s0", "s1"), "svg"))
    )


def test_a_network_is_drawn_at_its_positions_if_it_has_them():
    distances, result = Matrix(table(cloud(6))), choosing("s0", "s1")
    assert "By coordinates" in texts(
        draw_placement(instance_of(distances, positions=cloud(6)), result, "svg")
    )
    assert "Laid out by distance, roughly" in texts(draw_placement(instance_of(distances), result, "svg"))


@pytest.mark.parametrize(("count", "named"), [(32, 32), (33, 0), (2000, 0)])
def test_the_chosen_are_all_named_or_none_is(count, named):
    sites = instance_of(Points(cloud(3000)))
    shown = texts(draw_placement(sites, choosing(*sites.sites[:count]), "svg"))
    assert sum(text in sites.index for text in shown) == named


@pytest.mark.parametrize("distance", [Points(cloud(5)), Matrix(table(cloud(5))), random_tree(100)])
def test_a_result_without_a_placement_says_so(distance):
    result = choosing(status="infeasible", budget=Budget("sum", 3, None))
    shown = texts(draw_placement(instance_of(distance), result, "svg", narrow=True))
    assert {f"{distance.size} sites, none chosen", "No placement fits · delay sum 3 allowed"} <= set(shown)


def test_a_maximum_is_given_with_its_upper_bound():
    result = choosing(
        "s0", "s1", "s2", status="feasible", objective=2, upper_bound=4, gap=0.5, cost=Measures(9, 3, 4, 2)
    )
    shown = texts(draw_placement(instance_of(Points(cloud(5))), result, "svg"))
    assert "Not proved best (gap 50%) · maximized minimum 2 · upper bound 4" in shown


def test_names_stay_text():
    names = [
        r"$\frac{$",
        "<script>x</script>",
        "&amp; ]]>",
        "東京",
        "São Paulo",
        "a\0b\n\u202e",
        "\ud800",
        "w" * 9999,
    ]
    sites, result = instance_of(Points(cloud(len(names))), names=names), choosing(*names)
    svg = draw_placement(sites, result, "svg")
    assert {*names[:5], r"a\x00b\n\u202e", r"\ud800"} <= set(texts(svg))
    assert not [node for node in ElementTree.fromstring(svg).iter() if node.tag.endswith("script")]
    assert imread(io.BytesIO(draw_placement(sites, result, "png"))).shape[1] == 1260


def test_threads_draw_the_same_bytes_and_leave_the_callers_settings_alone():
    sites, result = instance_of(Matrix(table(cloud(12)))), choosing("s0", "s1", "s2")
    alone = {format: draw_placement(sites, result, format) for format in ("png", "svg")}
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}), ThreadPoolExecutor(4) as pool:
        formats = ["png", "svg"] * 2
        together = list(pool.map(lambda format: draw_placement(sites, result, format), formats))
        assert matplotlib.rcParams["font.size"] == 30
    assert together == [alone[format] for format in formats]


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="png or svg"):
        draw_placement(instance_of(Points(cloud(3))), choosing("s0", "s1"), "pdf")


def test_pictures_need_no_pyplot():
    check = "import sys, compactloc.pictures; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
