"""What ten times the points, or ten times the tree, costs in time and memory. The data is made up.

    python -m benchmarks.scaling [--sites 1000000] [--only largest]

Each size runs three times in a new process. Memory is that process's peak, less what it took to solve a small
instance.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys

import numpy as np

from benchmarks.point_sets import names, timed
from compactloc.model.distances import Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem

CASES = {
    "points, p 10, sum": ("points", Problem(10)),
    "points, p 10, diameter": ("points", Problem(10, "diameter")),
    "points, p 10, largest sum": ("points", Problem(10, maximize="sum")),
    "points, p 10, largest minimum, max_gap 0.02": ("points", Problem(10, maximize="minimum", max_gap=0.02)),
    "bell curve, p 10, largest minimum": ("bell", Problem(10, maximize="minimum")),
    "tree, p 10, largest sum": ("tree", Problem(10, maximize="sum")),
    "tree, p 10, largest minimum": ("tree", Problem(10, maximize="minimum")),
    "tree, p 32, sum": ("tree", Problem(32)),
    "tree, p 32, diameter": ("tree", Problem(32, "diameter")),
    "tree, p 32, sum, max_diameter 3": ("tree", Problem(32, max_diameter=3)),
}


def made_up(kind: str, n: int) -> Instance:
    rng = np.random.default_rng(0)
    if kind != "tree":
        points = Points(rng.random((n, 2)) if kind == "points" else rng.normal(size=(n, 2)), metric=True)
        return Instance(names(n), points, points)
    # Each node hangs under one of the 50 before it, so the tree is deep and alike all over.
    parent = np.maximum(np.arange(n) - rng.integers(1, 51, n), np.minimum(np.arange(n) - 1, 0))
    cost, delay = (Tree(parent, rng.random(n) * (parent >= 0), np.arange(n)) for _ in range(2))
    return Instance(names(n), cost, delay)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(kind: str, problem: Problem, n: int) -> tuple[float, float, float]:
    timed(made_up(kind, 3000), problem, 1)
    before = peak_megabytes()
    runs = [timed(made_up(kind, n), problem, 1) for _ in range(3)]
    if any(result.gap > problem.max_gap for _, result in runs):
        raise ValueError(f"{kind} of {n:,} was not proved")
    return statistics.median(seconds for seconds, _ in runs), peak_megabytes() - before, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sites", type=int, default=1_000_000)
    parser.add_argument("--only", default="", help="run the cases whose name holds this")
    options = parser.parse_args()
    large, cases = options.sites, {name: case for name, case in CASES.items() if options.only in name}
    print(f"| case | {large // 10:,} sites | {large:,} sites | time | memory | peak |\n|{'---|' * 6}")
    for name, (kind, problem) in cases.items():
        # The first run only compiles, which would count towards the peak.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            _, small, big = (pool.apply(measure, [kind, problem, n]) for n in (3000, large // 10, large))
        cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes, _ in (small, big)]
        ratios = [f"{big[at] / small[at]:.1f} times" for at in (0, 1)]
        print(f"| {name} | {' | '.join([*cells, *ratios])} | {big[2]:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
