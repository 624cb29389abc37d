"""How long it takes to rule out one more than the clique number of a dense graph, on one thread.

    python -m benchmarks.cliques [pairs:EDGES.csv ...]

A source lists a graph's edges as pairs, so that a placement is a clique. With none, the graphs are made up.
"""

import argparse
import statistics
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.point_sets import names
from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.running.threads import run_search


def made_up() -> Iterator[tuple[str, Instance]]:
    for n, density in (125, 0.9), (200, 0.9), (500, 0.5):
        upper = np.triu(np.where(np.random.default_rng(0).random((n, n)) < density, 1.0, np.inf), 1)
        edges = Matrix(upper + upper.T)
        yield f"G({n}, {density})", Instance(names(n), edges, edges)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", nargs="*")
    given = [(source, load_instance(source)) for source in parser.parse_args().sources]
    print(f"| graph | clique number | one more ruled out in |\n|{'---|' * 3}")
    for name, instance in [*made_up(), *given]:
        p = 2
        while (result := run_search(instance, Problem(p, "diameter"), 1)).sites:
            p += 1
        if result.status != "infeasible":
            raise ValueError(f"{name} was not decided at p = {p}")
        runs = [run_search(replace(instance), Problem(p, "diameter"), 1) for _ in range(3)]
        print(f"| {name} | {p - 1} | {statistics.median(run.seconds for run in runs):.3f} s |", flush=True)


if __name__ == "__main__":
    main()
