"""The frontier: every placement that no other beats on both cost and delay."""

import heapq
import math
import threading
from dataclasses import replace

from compactloc.errors import InputError
from compactloc.model.instance import Instance
from compactloc.model.problem import BUDGET_TOLERANCE, Measure, Problem
from compactloc.model.result import Result
from compactloc.rounds.raw_result import RawResult, to_result
from compactloc.running.threads import run_search

# A budget of this share of a delay rules that delay out, tolerance and all.
_UNDER = 1 - 3 * BUDGET_TOLERANCE


def trace_frontier(
    instance: Instance,
    problem: Problem,
    budget: Measure,
    max_points: int | None = None,
    threads: int | None = None,
    stop: threading.Event | None = None,
) -> list[Result]:
    """The frontier by rising delay, each point with its own delay as its budget.

    With `max_points`, both ends are kept and the widest gaps in delay are filled first. The time limit holds
    for each search. Where there is no placement at all, the one result says why.
    """
    _check(problem, budget, max_points)
    tracer = _Tracer(instance, problem, budget, threads, stop or threading.Event())
    cheapest = tracer.point(None)
    if cheapest.sites is None:
        return [cheapest]
    points = [cheapest]
    least = tracer.quickest(None)
    if least.objective is not None and least.objective < _delay(cheapest) * _UNDER:
        points.append(tracer.point(least.objective, least))

    # A gap is (-width, a delay up to which all points are known, the delay of the next known point).
    gaps = [(-math.inf, _delay(points[-1]) if least.status == "optimal" else -1.0, _delay(cheapest))]
    while (
        gaps and len(points := _undominated(points)) < (max_points or math.inf) and not tracer.stop.is_set()
    ):
        _, low, high = heapq.heappop(gaps)
        middle = (low + high) / 2
        for limit in [middle, high * _UNDER] if max_points and middle > 0 else [high * _UNDER]:
            if not low < limit < high:
                continue
            found = tracer.point(limit)
            if found.sites and _delay(found) * _UNDER > low:
                points.append(found)
                heapq.heappush(gaps, (low - _delay(found), low, _delay(found)))
                heapq.heappush(gaps, (limit - high, limit, high))
                break
            low = limit

    notes = []
    if not tracer.all_proved or tracer.stop.is_set():
        notes.append("Not every search ended in a proof, so the frontier may have other or better points.")
    if max_points and len(points := _undominated(points)) >= max_points:
        notes.append(f"The frontier was limited to {max_points} points, and may have more.")
    return [replace(point, notes=[*notes, *point.notes]) for point in _undominated(points)]


class _Tracer:
    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        budget: Measure,
        threads: int | None,
        stop: threading.Event,
    ) -> None:
        self._instance, self._problem, self._budget, self._threads = instance, problem, budget, threads
        self._swapped = replace(instance, cost=instance.delay, delay=instance.cost)
        self.stop, self.all_proved = stop, True

    def point(self, limit: float | None, known: Result | None = None) -> Result:
        """The cheapest placement within `limit`, and of equally cheap ones the quickest.

        `known` is a placement within `limit`, to fall back on if the search finds none in time.
        """
        cheapest = self._search(self._instance, _budgeted(self._problem, self._budget, limit))
        if cheapest.objective is None:
            return self._scored(known, 0.0, cheapest.seconds) if known else cheapest
        quickest = self.quickest(cheapest.objective)
        delay = getattr(cheapest.delay, self._budget)
        better = quickest if quickest.objective is not None and quickest.objective < delay else cheapest
        return self._scored(better, cheapest.lower_bound or 0.0, cheapest.seconds + quickest.seconds)

    def quickest(self, most_cost: float | None) -> Result:
        """The least delay at no more than this cost. The result has cost and delay the other way round."""
        problem = replace(self._problem, minimize=self._budget)
        return self._search(self._swapped, _budgeted(problem, self._problem.minimize, most_cost))

    def _search(self, instance: Instance, problem: Problem) -> Result:
        result = run_search(instance, problem, self._threads, self.stop)
        self.all_proved &= result.status in ("optimal", "infeasible")
        return result

    def _scored(self, result: Result, bound: float, seconds: float) -> Result:
        raw = RawResult(sites=self._instance.find(result.sites or [], "sites").tolist(), bound=bound)
        delay = getattr(to_result(self._instance, self._problem, raw, seconds).delay, self._budget)
        return to_result(self._instance, _budgeted(self._problem, self._budget, delay), raw, seconds)


def _budgeted(problem: Problem, measure: Measure, limit: float | None) -> Problem:
    return replace(problem, max_sum=limit) if measure == "sum" else replace(problem, max_diameter=limit)


def _delay(point: Result) -> float:
    assert point.budget is not None
    return point.budget.limit


def _undominated(points: list[Result]) -> list[Result]:
    kept: list[Result] = []
    least = math.inf
    for point in sorted(points, key=lambda point: (_delay(point), point.objective)):
        if point.objective is not None and point.objective < least * (1 - BUDGET_TOLERANCE):
            kept.append(point)
            least = point.objective
    return kept


def _check(problem: Problem, budget: object, max_points: object) -> None:
    if budget not in ("diameter", "sum"):
        raise InputError(f"budget must be diameter or sum, not {budget!r}", "budget")
    if problem.method != "exact":
        raise InputError("a frontier needs method exact, as method paper may break a budget", "method")
    if problem.budget_field:
        raise InputError(
            f"a frontier tries every budget, so it takes no {problem.budget_field}", problem.budget_field
        )
    if max_points is not None and (not isinstance(max_points, int) or max_points < 2):
        raise InputError(f"max_points must be a whole number from 2 up, not {max_points!r}", "max_points")
