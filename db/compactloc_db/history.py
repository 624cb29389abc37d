"""The points from which a job's chart is drawn."""

from typing import Any

MOST_POINTS = 120


def extended(history: list[Any] | None, result: dict[str, Any]) -> list[Any]:
    """`history` with a point for `result`. When it grows too long, every other inner point goes."""
    points = list(history or ())
    bound = result.get("upper_bound")
    values = [result["objective"], result["lower_bound"] if bound is None else bound]
    seconds = max(result["seconds"], points[-1][0] if points else 0.0)
    if len(points) >= 2 and points[-1][1:] == points[-2][1:] == values:
        points.pop()  # a level stretch needs only its two ends
    if len(points) >= MOST_POINTS:
        points = points[::2]
    return [*points, [seconds, *values]]
