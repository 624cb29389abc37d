"""Figure 1 on two threads against plain NumPy, on made-up points.

python -m benchmarks.stars [--sites 5000] [-p 20]
"""

import argparse
import statistics
import time

import numpy as np

from benchmarks.point_sets import names, timed, two_point_sets
from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem

BUDGET = 1000
REPEATS = 9


def plain_numpy(cost: np.ndarray, delay: np.ndarray, p: int) -> float:
    allowed = np.where(delay <= BUDGET, cost, np.inf)
    stars = np.argpartition(allowed, p - 1, axis=1)[:, :p]
    whole = np.isfinite(np.take_along_axis(allowed, stars, axis=1)).all(axis=1)
    return cost[stars[:, :, None], stars[:, None, :]].sum(axis=(1, 2))[whole].min() / 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=5000)
    parser.add_argument("-p", type=int, default=20)
    options = parser.parse_args()
    points, sites = two_point_sets(options.sites, 0), np.arange(options.sites)
    # Unrounded, so that no two stars tie and both ways must find the same one.
    cost, delay = (type(one)(one.coordinates).block(sites, sites) for one in (points.cost, points.delay))
    instance = Instance(names(options.sites), Matrix(cost, metric=True), Matrix(delay, metric=True))
    problem = Problem(options.p, max_diameter=BUDGET, method="paper")
    timed(instance, problem, 1)
    plain, ours = [], []
    for _ in range(REPEATS):
        began = time.perf_counter()
        objective = plain_numpy(cost, delay, options.p)
        plain.append(time.perf_counter() - began)
        seconds, result = timed(instance, problem, 1)
        ours.append(seconds)
        if not np.isclose(objective, result.objective):
            raise SystemExit(f"NumPy found {objective}, compactloc {result.objective}")
    slow, quick = statistics.median(plain), statistics.median(ours)
    print(f"NumPy {slow * 1e3:.0f} ms, compactloc {quick * 1e3:.1f} ms: {slow / quick:.1f} times as fast")


if __name__ == "__main__":
    main()
