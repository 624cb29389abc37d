"""How far past its time limit, and past a stop, a search goes with each subsolver at its largest size.

    python -m benchmarks.overruns [--limits 1 4] [--only TEXT]

The data is made up. An overrun counts from the limit or the stop, or from the first placement if that is
later. A search that ends with no placement has none.
Target: a second, and a tenth of the limit.
"""

import argparse
import math
import sys
import threading
import time
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from unittest import mock

import numpy as np

from benchmarks.pickers import embeddings
from benchmarks.point_sets import THREADS, names
from benchmarks.scaling import made_up
from compactloc.kernels.compiler import search_clock
from compactloc.model.attributes import Attribute
from compactloc.model.distances import Bits, Matrix, Points
from compactloc.model.distances.bits import packed
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import lineup
from compactloc.portfolio.overtime import any_left_behind
from compactloc.portfolio.search import Search
from compactloc.running.precompile import precompile
from compactloc.running.threads import run_search
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.subsolver import Subsolver

ZONED = {"site_cost": "price", "min_count": {"zone": 2}}
CASES = [
    ("matrix", 10_000, {"p": 5000, "maximize": "sum"}),
    ("matrix", 10_000, {"p": 100, "maximize": "minimum"}),
    ("matrix", 10_000, {"p": 200, "max_mean": 0.45}),
    ("matrix", 10_000, {"p": 20, "minimize": "diameter"}),
    ("matrix", 2500, {"p": 100, "max_mean": 0.45}),
    ("matrix", 2500, {"p": "any", "maximize": "sum", "max_total": {"price": 50}}),
    ("points", 1_000_000, {"p": 10_000}),
    ("points", 1_000_000, {"p": 10_000, "maximize": "sum"}),
    ("points", 1_000_000, {"p": 100, "maximize": "minimum"}),
    ("points", 1_000_000, {"p": "most", "min_separation": 0.001}),
    ("points", 1_000_000, {"p": 50, **ZONED}),
    ("points", 20_000, {"p": 200}),
    ("points", 20_000, {"p": 200, "max_diameter": 0.12}),
    ("tree", 1_000_000, {"p": 1000, "max_diameter": 30}),
    ("tree", 1_000_000, {"p": 20, "max_mean": 0.8}),
    ("tree", 1_000_000, {"p": 1000, "maximize": "minimum"}),
    ("embeddings", 100_000, {"p": 100}),
    ("embeddings", 100_000, {"p": 1000, "maximize": "minimum"}),
    ("embeddings", 50_000, {"p": 100, "maximize": "minimum"}),
    ("embeddings", 100_000, {"p": "most", "min_separation": 0.3}),
    ("fingerprints", 1_000_000, {"p": 100}),
]


@lru_cache(1)
def instance_of(kind: str, n: int) -> Instance:
    rng = np.random.default_rng(0)
    if kind in ("points", "tree"):
        instance = made_up(kind, n)
    else:
        if kind == "matrix":
            upper = np.triu(rng.random((n, n)), 1)
            distance = Matrix(upper + upper.T)
        elif kind == "embeddings":
            distance = Points(embeddings(rng, n), "cosine")
        else:
            distance = Bits(packed(rng.integers(8, size=(n // 100, 512)) == 0 for _ in range(100)), "jaccard")
        instance = Instance(names(n), distance, distance)
    columns = {"price": rng.random(n), "zone": rng.integers(5, size=n) * 1.0}
    return replace(instance, attributes={name: Attribute(values) for name, values in columns.items()})


def overrun(instance: Instance, problem: Problem, seconds: float, by_stop: bool) -> tuple[float, set[str]]:
    """The seconds, and the subsolvers that had turns."""
    placed, ran, stop = [], set(), threading.Event()
    take_turn, keep = Search._take_turn, SliceContext._keep

    def noting_turns(search, subsolver, *arguments):
        ran.add(subsolver.name)
        return take_turn(search, subsolver, *arguments)

    def noting_placements(context, found):
        placed.extend([search_clock()] if found and not placed else [])
        keep(context, found)

    timer, problem = (
        threading.Timer(seconds, stop.set),
        replace(problem, time_limit=600 if by_stop else seconds),
    )
    with (
        mock.patch.object(Search, "_take_turn", noting_turns),
        mock.patch.object(SliceContext, "_keep", noting_placements),
    ):
        began = search_clock()
        if by_stop:
            timer.start()
        run_search(replace(instance), problem, THREADS, stop)
        late = search_clock() - max(began + seconds, *placed[:1] or [math.inf])
    timer.cancel()
    while any_left_behind():
        time.sleep(0.05)
    return max(late, 0.0), ran


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--limits", type=float, nargs="+", default=[1, 4], help="a stop comes at their mean")
    parser.add_argument("--only", default="", help="run the cases whose line holds this")
    options = parser.parse_args()
    precompile()
    runs = [*((limit, False) for limit in options.limits), (float(np.mean(options.limits)), True)]
    worst, held = defaultdict(float), True
    for kind, n, fields in CASES:
        if options.only not in (name := f"{kind} of {n:,}, {fields}"):
            continue
        found = [overrun(instance_of(kind, n), Problem.from_dict(fields), *run) for run in runs]
        for (late, ran), (seconds, _) in zip(found, runs, strict=True):
            held &= late <= 1 + seconds / 10
            worst.update({one: max(worst[one], late) for one in ran})
        print(f"{name}: {', '.join(f'{late:.2f} s' for late, _ in found)}", flush=True)
    print("Worst by subsolver:", ", ".join(f"{name} {late:.2f} s" for name, late in worst.items()))
    every = {one.name for one in vars(lineup).values() if isinstance(one, Subsolver)}
    print("With no turn:", ", ".join(sorted(every - worst.keys())) or "none")
    sys.exit(not held)


if __name__ == "__main__":
    main()
