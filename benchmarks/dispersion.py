"""Maximising beside spopt, max-div and a farthest-point picker. `make bench` installs the first two.

    python -m benchmarks.dispersion [--proof-seconds 30] [--seconds 2]

The points are made up, and everything runs on one thread. If spopt runs out of time, it counts as having
taken the time that it ran. The placements are scored here, in float64.
"""

import argparse
import statistics
import time

import numpy as np
import pulp
from max_div import DiversityMetric, MaxDivProblem, MaxDivSolverBuilder, seconds
from scipy.spatial.distance import pdist, squareform
from spopt.locate import PDispersion

from benchmarks.point_sets import names
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.distances import Points
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.running.threads import run_search

# Points and p.
PROOFS = [(30, 5), (50, 5), (50, 10), (100, 10), (500, 10)]
# Points, axes and p.
PLACEMENTS = [(1000, 2, 20), (10_000, 2, 100), (10_000, 2, 1000), (2000, 10, 50), (5000, 64, 200)]
METRICS = {"minimum": DiversityMetric.MIN_SEPARATION, "sum": DiversityMetric.MEAN_PAIRWISE_DISTANCE}


def made_up(n: int, axes: int) -> Floats:
    return np.random.default_rng([n, axes]).random((n, axes))


def ours(spots: Floats, p: int, maximize: str, limit: float) -> tuple[float, Result]:
    points, began = Points(spots, metric=True), time.perf_counter()
    problem = Problem.from_dict({"p": p, "maximize": maximize, "time_limit": limit})
    result = run_search(Instance(names(len(spots)), points, points), problem, 1)
    return time.perf_counter() - began, result


def by_spopt(spots: Floats, p: int, limit: float) -> tuple[float, float | None]:
    """The seconds that CBC took, without building the model, and the optimum if it proved one."""
    model = PDispersion.from_cost_matrix(squareform(pdist(spots)), p).problem
    began = time.perf_counter()
    model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=limit))
    proved = model.sol_status == pulp.LpSolutionOptimal
    return time.perf_counter() - began, model.objective.value() if proved else None


def by_max_div(spots: Floats, p: int, maximize: str, limit: float) -> Ints:
    problem = MaxDivProblem.new(spots, k=p, diversity_metric=METRICS[maximize])
    return MaxDivSolverBuilder(problem).with_preset(seconds(limit)).build().solve(verbosity=0).i_selected


def by_farthest(spots: Floats, p: int, maximize: str) -> Ints:
    chosen, score = [], np.linalg.norm(spots - spots[0], axis=1)
    for _ in range(p):
        chosen.append(score.argmax())
        row = np.linalg.norm(spots - spots[chosen[-1]], axis=1)
        score = row if len(chosen) == 1 else score + row if maximize == "sum" else np.minimum(score, row)
        score[chosen] = -np.inf
    return np.array(chosen)


def compare_proofs(limit: float) -> None:
    print(f"| points | p | compactloc | spopt | ratio |\n|{'---|' * 5}")
    for n, p in PROOFS:
        runs = [ours(made_up(n, 2), p, "minimum", limit) for _ in range(5)]
        own, result = statistics.median(taken for taken, _ in runs), runs[0][1]
        theirs, optimum = by_spopt(made_up(n, 2), p, limit)
        if result.status != "optimal" or (optimum and abs(optimum - result.objective) > 1e-5):
            raise SystemExit(f"n {n}, p {p}: spopt found {optimum}, compactloc {result}")
        cell = f"{theirs:.1f} s" if optimum else f"no proof in {theirs:.0f} s"
        print(f"| {n} | {p} | {own * 1e3:.1f} ms | {cell} | {theirs / own:,.0f} |", flush=True)


def compare_placements(limit: float) -> None:
    print(
        f"\n| maximize | points | axes | p | compactloc | its gap | max-div | farthest point |\n|{'---|' * 8}"
    )
    for maximize in METRICS:
        by_max_div(made_up(300, 2), 20, maximize, 0.1)  # compiles
        for n, axes, p in PLACEMENTS:
            spots = made_up(n, axes)
            _, result = ours(spots, p, maximize, limit)
            others = by_max_div(spots, p, maximize, limit), by_farthest(spots, p, maximize)
            scores = [(np.sum if maximize == "sum" else np.min)(pdist(spots[sites])) for sites in others]
            cells = [f"{result.objective:.6g}", f"{result.gap:.2%}"]
            cells += [f"{score / result.objective - 1:+.4%}" for score in scores]
            print(f"| {maximize} | {n:,} | {axes} | {p:,} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--proof-seconds", type=float, default=30.0)
    parser.add_argument("--seconds", type=float, default=2.0)
    options = parser.parse_args()
    for axes in 2, 64:
        for maximize in METRICS:
            ours(made_up(2000, axes), 20, maximize, 0.1)  # compiles
    compare_proofs(options.proof_seconds)
    compare_placements(options.seconds)


if __name__ == "__main__":
    main()
