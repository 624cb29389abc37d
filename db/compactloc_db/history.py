"""The points from which a job's chart is drawn."""

from typing import Any

MOST_POINTS = 120


def reached(result: dict[str, Any]) -> list[Any]:
    """The objective and its bound. Where a placement has no objective, the number of its sites stands in."""
    if result["objective"] is None and result["sites"]:
        return [len(result["sites"]), result.get("p_bound")]
    bound = result.get("upper_bound")
    return [result["objective"], result["lower_bound"] if bound is None else bound]


def extended(history: list[Any] | None, result: dict[str, Any]) -> list[Any]:
    """`history` with a point for `result`. When it grows too long, every other inner point goes."""
    points, values = list(history or ()), reached(result)
    seconds = max(result["seconds"], points[-1][0] if points else 0.0)
    if len(points) >= 2 and points[-1][1:] == points[-2][1:] == values:
        points.pop()  # a level stretch needs only its two ends
    if len(points) >= MOST_POINTS:
        points = points[::2]
    return [*points, [seconds, *values]]
