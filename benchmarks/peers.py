"""The exact method beside HiGHS, SCIP and CP-SAT, which `make bench` installs.

    python -m benchmarks.peers [--seconds 60] [--tsplib A100 B100 A200 B200] [--sites [FILE]]

The instances are made up, unless two pairs of TSPLIB files are named: cost and delay for the two smaller
cases, then for the four larger. A peer that runs out of time counts as having taken just the time allowed.

--sites asks four questions of the larger instance that have site costs, totals and counts. Its file has the
columns price, capacity, zone and vendor, with whole numbers in the first two. Without one they are made up.
"""

import argparse
import multiprocessing
import statistics
from dataclasses import replace

import numpy as np

from benchmarks.peer_models import PEERS, Model
from benchmarks.point_sets import KRO_CASES, kro_instances, label, timed
from compactloc.inputs.loading import load_instance
from compactloc.model.demands import demands
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem

BUDGET = {"p": 12, "max_diameter": 1500}
SITE_CASES = [
    Problem(14, max_diameter=1400, site_cost="price", site_weight=3),
    Problem(4, maximize="sum", site_cost="price", site_weight=8),
    Problem(**BUDGET, min_total={"capacity": 850}, max_total={"price": 5000}),
    Problem(**BUDGET, min_count={"zone": 1}, max_count={"vendor": 3}),
]


def with_attributes(instance: Instance, file: str) -> Instance:
    n, spans = len(instance.sites), {"price": 1000, "capacity": 100, "zone": 8, "vendor": 4}
    made_up = {name: np.random.default_rng(span).integers(span, size=n) for name, span in spans.items()}
    columns = load_instance(np.ones((n, n)), sites=instance.sites, attributes=file or made_up).attributes
    return replace(instance, attributes=columns)


def peer_model(instance: Instance, problem: Problem, seconds: float) -> Model:
    sites, rows = np.arange(len(instance.sites)), []
    for demand in demands(instance.attributes, problem):
        side = -1 if demand.field.startswith("min") else 1
        for subject in range(len(demand.subjects)):
            weights = side * demand.weight * (demand.subject == subject)
            rows.append((weights.astype(int).tolist(), side * int(demand.limit)))
    own = (
        instance.attributes[problem.site_cost].numbers * problem.site_weight
        if problem.site_cost
        else sites[:0]
    )
    tables = instance.cost.block(sites, sites), instance.delay.block(sites, sites)
    max_sum, sign = problem.budget if problem.budget_on == "sum" else None, -1 if problem.maximize else 1
    return Model(
        *tables, problem.p, problem.max_diameter, max_sum, seconds, sign, own.astype(int).tolist(), rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--tsplib", nargs=4, metavar="FILE")
    parser.add_argument("--sites", nargs="?", const="", metavar="FILE")
    options = parser.parse_args()
    instances = kro_instances(options.tsplib)
    cases = [(instances[which], problem) for which, problem in KRO_CASES]
    if options.sites is not None:
        cases = [(with_attributes(instances[1], options.sites), problem) for problem in SITE_CASES]

    print(f"| case | compactloc | {' | '.join(PEERS)} | ratio |\n|---|{'---|' * (len(PEERS) + 2)}")
    ratios = []
    for instance, problem in cases:
        timed(instance, problem, 1)
        ours, result = timed(instance, problem, 7)
        if result.status != "optimal":
            raise SystemExit(f"{label(instance, problem)}: {result.status}")
        model, cells, best = peer_model(instance, problem, options.seconds), [], options.seconds
        for name, peer in PEERS.items():
            # Each peer gets a process of its own, as OR-Tools brings a HiGHS that clashes with highspy's.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, optimum = pool.apply(peer, [model])
            if optimum is not None and abs(model.sign * optimum - result.objective) > 0.5:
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
