"""The exact method beside HiGHS, SCIP and CP-SAT, which `make bench` installs.

    python -m benchmarks.peers [--seconds 60] [--tsplib A100 B100 A200 B200]

The instances are made up, unless two pairs of TSPLIB files are named: cost and delay for the two smaller
cases, then for the four larger. A peer that runs out of time counts as having taken just the time allowed.
"""

import argparse
import multiprocessing
import statistics

import numpy as np

from benchmarks.peer_models import PEERS, Model
from benchmarks.point_sets import KRO_CASES, kro_instances, label, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--tsplib", nargs=4, metavar="FILE")
    options = parser.parse_args()
    instances = kro_instances(options.tsplib)

    print(f"| case | compactloc | {' | '.join(PEERS)} | ratio |\n|---|{'---|' * (len(PEERS) + 2)}")
    ratios = []
    for which, problem in KRO_CASES:
        instance = instances[which]
        timed(instance, problem, 1)
        ours, result = timed(instance, problem, 7)
        if result.status != "optimal":
            raise SystemExit(f"{label(instance, problem)}: {result.status}")
        sites = np.arange(len(instance.sites))
        tables = instance.cost.block(sites, sites), instance.delay.block(sites, sites)
        max_sum = problem.budget if problem.budget_on == "sum" else None
        model, cells, best = (
            Model(*tables, problem.p, problem.max_diameter, max_sum, options.seconds),
            [],
            options.seconds,
        )
        for name, peer in PEERS.items():
            # Each peer gets a process of its own, as OR-Tools brings a HiGHS that clashes with highspy's.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, optimum = pool.apply(peer, [model])
            if optimum is not None and abs(optimum - result.objective) > 0.5:
                raise SystemExit(f"{name} found {optimum}, compactloc {result.objective}")
            cells.append("no proof" if optimum is None else f"{seconds:.2f} s")
            best = best if optimum is None else min(best, seconds)
        ratios.append(best / ours)
        print(
            f"| {label(instance, problem)} | {ours * 1e3:.1f} ms | {' | '.join(cells)} | {ratios[-1]:,.0f} |",
            flush=True,
        )
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):,.0f} times as fast as the best peer")


if __name__ == "__main__":
    main()
