"""Made-up instances for the solver's benchmarks, and how a search is timed."""

import statistics
import time
from dataclasses import replace

import numpy as np

from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Points
from compactloc.model.instance import Instance
from compactloc.model.problem import LIMIT_FIELDS, Problem
from compactloc.model.result import Result
from compactloc.running.threads import run_search

THREADS = 2
# Which of `kro_instances`, and what is asked of it.
KRO_CASES = [
    (0, Problem(10, max_diameter=1200)),
    (0, Problem(10, max_mean=600)),
    (1, Problem(10, max_diameter=1000)),
    (1, Problem(10, max_mean=500)),
    (1, Problem(20, max_diameter=1300)),
    (1, Problem(20, max_mean=650)),
]


def names(n: int) -> tuple[str, ...]:
    return tuple(map(str, range(n)))


def two_point_sets(n: int, seed: int) -> Instance:
    """Cost and delay from independent points in a 4,000 by 2,000 box, rounded as in TSPLIB's kro files."""
    cost, delay = np.random.default_rng([n, seed]).random((2, n, 2)) * [4000, 2000]
    return Instance(names(n), Points(cost, "euc"), Points(delay, "euc"))


def kro_instances(tsplib: list[str] | None) -> list[Instance]:
    """Instances of 100 and 200 sites, from two pairs of TSPLIB files or else made up."""
    if not tsplib:
        return [two_point_sets(100, 0), two_point_sets(200, 0)]
    return [load_instance(*(f"tsplib:{name}" for name in tsplib[at : at + 2])) for at in (0, 2)]


def timed(instance: Instance, problem: Problem, repeats: int) -> tuple[float, Result]:
    """The median seconds of a search. Each gets a copy of the instance, so none reuses another's tables."""
    seconds = []
    for _ in range(repeats):
        copy, began = replace(instance), time.perf_counter()
        result = run_search(copy, problem, THREADS)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def label(instance: Instance, problem: Problem) -> str:
    fields = problem.budget_field, "site_cost", *LIMIT_FIELDS
    asked = [
        f"{name} {getattr(problem, name)}".removesuffix(".0")
        for name in fields
        if name and getattr(problem, name)
    ]
    aim = f"largest {problem.maximize}" if problem.maximize else problem.minimize
    return ", ".join([f"n {len(instance.sites)}", f"p {problem.p}", aim, *asked])
