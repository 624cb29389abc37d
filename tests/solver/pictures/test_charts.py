from dataclasses import replace

import pytest

from compactloc.model.result import Measures, Result
from compactloc.model.wording import gap_percent, number
from compactloc.pictures import draw_frontier
from compactloc.pictures.charts import Point, Step, draw_progress, draw_sweep
from tests.solver.pictures.svg import texts


def trade_off(cost, delay, status="optimal"):
    return Result(status=status, objective=cost, delay=Measures(delay * 3, delay, delay), notes=[], seconds=0)


def test_a_frontier_names_its_measures_and_its_corners():
    results = [trade_off(9, 10), trade_off(4, 20, "feasible"), Result(status="unknown", notes=[], seconds=0)]
    shown = set(texts(draw_frontier(results, "sum", "diameter", "svg")))
    assert {"Budget on the sum of delay", "Cost diameter", "9 at 30", "4 at 60"} <= shown
    assert {"Proved best", "Not proved best", "2 trade-offs between cost and delay"} <= shown


def test_charts_of_a_maximum_speak_in_its_direction():
    results = [replace(trade_off(cost, delay), upper_bound=cost) for cost, delay in ((4, 10), (9, 20))]
    shown = set(texts(draw_frontier(results, "diameter", "minimum", "svg")))
    assert {"What a looser budget gains", "Cost minimum, maximized", "4 at 10", "9 at 20"} <= shown
    assert "Upper bound" in texts(draw_progress([Step(1, 4, 9)], "Cost", "svg", maximize=True))


@pytest.mark.parametrize("count", [1, 10_000])
def test_a_frontier_of_any_length_is_a_small_file(count):
    results = [trade_off(1 / (1 + delay), delay) for delay in range(count)]
    assert len(draw_frontier(results, "diameter", "sum", "svg")) < 150_000
    assert draw_frontier(results, "diameter", "sum", "png").startswith(b"\x89PNG")


def test_empty_charts_say_why():
    assert "No placement was found" in texts(draw_frontier([], "sum", "sum", "svg"))
    assert "No job has a placement" in texts(
        draw_sweep({"": [Point(2, None, "unknown")]}, "p", "Cost", "svg")
    )
    assert "Nothing is known yet" in texts(draw_progress([], "Cost", "svg"))


@pytest.mark.parametrize("narrow", [False, True])
def test_a_sweep_has_a_key_for_its_lines_and_for_what_is_not_proved(narrow):
    series = {
        "_a $b$": [Point(2, 1, "optimal"), Point(3, None, "infeasible")],
        "<c>": [Point(2, 0, "over_budget")],
    }
    shown = set(texts(draw_sweep(series, "p", "Cost", "svg", narrow=narrow)))
    assert {*series, "Proved best", "Over budget"} <= shown
    assert not {"Not proved best", "2.5"} & shown


def test_progress_starts_before_there_is_a_placement():
    shown = texts(draw_progress([Step(0.5, None, 0), Step(2, 10, 4), Step(4, 8, 8)], "Cost", "svg"))
    assert {"Best found", "Lower bound", "10"} <= set(shown)


@pytest.mark.parametrize(
    ("gap", "text"), [(0, "0%"), (1e-15, "0.1%"), (0.0121, "1.3%"), (0.07, "7%"), (1, "100%")]
)
def test_a_gap_is_never_rounded_down(gap, text):
    assert gap_percent(gap) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.48000000000000004, "0.48"), (999_999.7, "1,000,000"), (12_345_678, "12,345,678"), (1e90, "1e+90")],
)
def test_numbers(value, text):
    assert number(value) == text
