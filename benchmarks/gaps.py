"""The gap against time at large p, on made-up points, a network, a torus and random values.

python -m benchmarks.gaps [--seconds 1 3 10 30]

"""

import argparse

import networkx as nx
import numpy as np

from benchmarks.point_sets import THREADS, names, two_point_sets
from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Matrix, Points
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.running.precompile import precompile
from compactloc.running.threads import run_search


def cases(seconds: float) -> dict[str, tuple[Instance, Problem]]:
    random = np.random.default_rng(0)
    even = Points(random.random((1000, 2)), metric=True)
    towns = random.random((60, 2))[random.integers(60, size=20_000)]
    crowded = Points(
        towns + random.normal(size=towns.shape) * random.choice([0.01, 0.05], (20_000, 1)), metric=True
    )
    network = nx.random_geometric_graph(750, 0.065, seed=0)
    torus = nx.grid_graph((8, 8, 8), periodic=True)
    upper = np.triu(random.random((500, 500)), 1)
    rugged = Matrix(upper + upper.T)
    asked = {
        "200 points under a mean on 200 others, p 40": (two_point_sets(200, 0), {"p": 40, "max_mean": 950}),
        "1,000 even points, p 100": (Instance(names(1000), even, even), {"p": 100}),
        "20,000 points in towns, p 200": (Instance(names(20_000), crowded, crowded), {"p": 200}),
        "hops in a network of 750, p 150": (load_instance((network, "hops")), {"p": 150}),
        "hops in an 8 by 8 by 8 torus, p 64": (load_instance((torus, "hops")), {"p": 64}),
        "random values on 500, p 50": (Instance(names(500), rugged, rugged), {"p": 50}),
    }
    return {
        name: (instance, Problem(time_limit=seconds, **fields)) for name, (instance, fields) in asked.items()
    }


def cell(results: list[Result], seconds: float) -> str:
    """The gap as it stood at this time, or when the proof came."""
    known = [result for result in results if result.seconds <= seconds]
    if not known or known[-1].gap is None:
        return "none"
    return f"proved at {known[-1].seconds:.1f} s" if known[-1].status == "optimal" else f"{known[-1].gap:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 3, 10, 30])
    *marks, limit = parser.parse_args().seconds
    precompile()
    print(
        f"| case | {' | '.join(f'{mark:g} s' for mark in [*marks, limit])} |\n|---|---|{'---|' * len(marks)}"
    )
    for name, (instance, problem) in cases(limit).items():
        results: list[Result] = []
        results.append(run_search(instance, problem, THREADS, watch=results.append))
        cells = [cell(results, mark) for mark in [*marks, results[-1].seconds]]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
