"""The public functions. Each reads its input, then hands over to the module that does the work."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from compactloc.inputs.loading import load_and_inspect, load_instance
from compactloc.inputs.site_lists import placement_names
from compactloc.model.field_types import site_names
from compactloc.model.fields import PROBLEM, READING, SOURCES, Metric
from compactloc.model.problem import DEFAULT_TIME_LIMIT, Measure, Method, Problem, Size, Spread, Symmetrize
from compactloc.model.result import Result
from compactloc.running.evaluation import evaluate_sites
from compactloc.running.threads import run_search, trace_frontier

Names = Iterable[str | int | tuple[object, ...]]


def solve(
    cost: object = None,
    delay: object = None,
    *,
    p: int | Size,
    minimize: Measure | None = None,
    maximize: Spread | None = None,
    max_diameter: float | None = None,
    max_sum: float | None = None,
    max_mean: float | None = None,
    min_separation: float | None = None,
    method: Method = "exact",
    gamma: float = 1.0,
    alternatives: int = 0,
    max_overlap: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    max_gap: float = 0.0,
    include: Names | None = None,
    exclude: Names | None = None,
    only: Names | None = None,
    groups: object = None,
    attributes: object = None,
    max_per_group: int | None = None,
    site_cost: str | None = None,
    site_weight: float = 1.0,
    min_total: Mapping[str, float] | None = None,
    max_total: Mapping[str, float] | None = None,
    min_count: Mapping[str, int] | None = None,
    max_count: Mapping[str, int] | None = None,
    segment: int | None = None,
    symmetrize: Symmetrize | None = None,
    name_column: str | None = None,
    number_from: int | None = None,
    metric: Metric | None = None,
    signed: bool | None = None,
    missing: float | None = None,
    sites: Names | None = None,
    threads: int | None = None,
) -> Result:
    """Choose the `p` sites with the least sum or diameter of `cost`, within a budget on `delay`.

    `cost` and `delay` are each a source (`[KIND:]FILE[#COLUMN]`), a square array, a data frame, a networkx
    graph or `(graph, "attribute")`. `delay` defaults to `cost`. `sites` names the rows of an array, which are
    otherwise "1" to "n". At most one of `max_diameter`, `max_sum` and `max_mean` is the budget.
    `maximize` takes the place of `minimize`, which is otherwise `sum`.

    `attributes` has a row for each site, and is a source, a data frame or a mapping of column to values. The
    column `site_cost` is added to a sum, and with it `cost` may be left out. The limits on totals and counts
    are mappings, such as `min_total={"gpus": 64}` and `max_count={"zone": 2, "zone:east": 3}`.

    Method `exact` never breaks the budget, and ends with a proof or, at `time_limit` seconds, a bound. Method
    `paper` is the published approximation, which may break it. That no placement fits is a status of the
    result. Bad input raises `InputError`.

    >>> solve([[0, 1, 9], [1, 0, 4], [9, 4, 0]], p=2, sites=["a", "b", "c"], exclude=["a"]).sites
    ['b', 'c']
    """
    problem, began = _problem(locals()), time.monotonic()
    instance = load_instance(**_reading(locals()), maximize=bool(maximize))
    return run_search(instance, problem, threads, reading=time.monotonic() - began)


def frontier(
    cost: object = None,
    delay: object = None,
    *,
    p: int,
    budget: Measure = "diameter",
    minimize: Measure | None = None,
    maximize: Spread | None = None,
    min_separation: float | None = None,
    max_points: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    max_gap: float = 0.0,
    include: Names | None = None,
    exclude: Names | None = None,
    only: Names | None = None,
    groups: object = None,
    attributes: object = None,
    max_per_group: int | None = None,
    site_cost: str | None = None,
    site_weight: float = 1.0,
    min_total: Mapping[str, float] | None = None,
    max_total: Mapping[str, float] | None = None,
    min_count: Mapping[str, int] | None = None,
    max_count: Mapping[str, int] | None = None,
    segment: int | None = None,
    symmetrize: Symmetrize | None = None,
    name_column: str | None = None,
    number_from: int | None = None,
    metric: Metric | None = None,
    signed: bool | None = None,
    missing: float | None = None,
    sites: Names | None = None,
    threads: int | None = None,
) -> list[Result]:
    """Every trade-off of cost against the `budget` measure of delay that no placement beats, by rising delay.

    `max_points` thins a long frontier, keeping both ends. `time_limit` holds for each search, of which a
    point takes two. Where no placement exists, the list has one result that says why. The rest is as in
    `solve`.
    """
    problem = _problem(locals() | {"frontier": PROBLEM["frontier"].type.checked("budget", budget)})
    instance = load_instance(**_reading(locals()), maximize=bool(maximize))
    return trace_frontier(instance, problem, threads)


def evaluate(
    cost: object = None,
    delay: object = None,
    *,
    placement: Names,
    minimize: Measure | None = None,
    maximize: Spread | None = None,
    max_diameter: float | None = None,
    max_sum: float | None = None,
    max_mean: float | None = None,
    min_separation: float | None = None,
    groups: object = None,
    attributes: object = None,
    max_per_group: int | None = None,
    site_cost: str | None = None,
    site_weight: float = 1.0,
    min_total: Mapping[str, float] | None = None,
    max_total: Mapping[str, float] | None = None,
    min_count: Mapping[str, int] | None = None,
    max_count: Mapping[str, int] | None = None,
    segment: int | None = None,
    symmetrize: Symmetrize | None = None,
    name_column: str | None = None,
    number_from: int | None = None,
    metric: Metric | None = None,
    signed: bool | None = None,
    missing: float | None = None,
    sites: Names | None = None,
) -> Result:
    """The cost and delay of `placement`, and whether it keeps the budget. Nothing is searched."""
    instance = load_instance(**_reading(locals()), maximize=bool(maximize))
    chosen = placement_names(instance, site_names("placement", placement), "placement")
    return evaluate_sites(instance, _problem(locals() | {"p": len(chosen)}), chosen)


def inspect(
    cost: object = None,
    delay: object = None,
    *,
    groups: object = None,
    attributes: object = None,
    symmetrize: Symmetrize | None = None,
    name_column: str | None = None,
    number_from: int | None = None,
    metric: Metric | None = None,
    signed: bool | None = None,
    missing: float | None = None,
    sites: Names | None = None,
) -> dict[str, Any]:
    """How the input is read, as `compactloc inspect --json` prints it."""
    return load_and_inspect(**_reading(locals()))[1].to_dict()


def _problem(arguments: dict[str, Any]) -> Problem:
    return Problem.from_dict({name: arguments.get(name) for name in PROBLEM})


def _reading(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in (*SOURCES, *READING, "sites")}
