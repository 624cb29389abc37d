"""Thinning clustered points beside thinning in random order, and how time and memory grow.

    python -m benchmarks.thinning [--gap 0.03] [--sizes 100000 1000000]

The points are made up: towns of about 500, as dense at every size. Each size runs in a process of its own
until its gap is within --gap. Memory is the peak above that of a small search.
"""

import argparse
import multiprocessing
import resource
import time

import numpy as np
from scipy.spatial import cKDTree

import compactloc

APART = 1.0


def towns(n: int) -> np.ndarray:
    rng, count = np.random.default_rng(n), n // 500
    centres, widths = rng.random((count, 2)) * 60 * count**0.5, rng.uniform(1.5, 8, (count, 1))
    town = rng.integers(count, size=n)
    return centres[town] + rng.standard_normal((n, 2)) * widths[town]


def in_random_order(points: np.ndarray) -> int:
    """The points come in no order."""
    index, free, kept = cKDTree(points), np.ones(len(points), bool), 0
    for site in range(len(points)):
        if free[site]:
            free[index.query_ball_point(points[site], APART)], kept = False, kept + 1
    return kept


def run(n: int, gap: float) -> tuple[int, int, float, float, int]:
    def thin(points):
        question = {"metric": "euclidean", "min_separation": APART, "max_gap": gap, "time_limit": 600}
        return compactloc.solve(delay=points, p="most", **question)

    thin(towns(5000))
    before, points, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, towns(n), time.perf_counter()
    result = thin(points)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if cKDTree(points[np.array(result.sites, int) - 1]).query_pairs(APART * (1 - 1e-8)):
        raise SystemExit("Two of the chosen are too near")
    return len(result.sites), result.p_bound, seconds, (peak - before) / 1e3, in_random_order(points)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--gap", type=float, default=0.03)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000, 1_000_000])
    options = parser.parse_args()
    print(f"| points | kept | bound | in random order | time | memory |\n|{'---|' * 6}")
    for n in options.sizes:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            kept, bound, seconds, megabytes, plain = pool.apply(run, [n, options.gap])
        plain = f"{plain:,}, {1 - plain / kept:.1%} fewer"
        print(
            f"| {n:,} | {kept:,} | {bound:,} | {plain} | {seconds:.1f} s | {megabytes:.0f} MB |", flush=True
        )


if __name__ == "__main__":
    main()
