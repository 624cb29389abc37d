"""The six cases of `peers`, here and under another release, in turns.

    python -m benchmarks.releases PYTHON [--tsplib A100 B100 A200 B200]

PYTHON is the interpreter that has the other release installed. Only the public library is used.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.point_sets import KRO_CASES, THREADS, kro_instances, label

_TURNS, _REPEATS = 5, 9
_TIMER = """
import json, statistics, sys
import compactloc, numpy
found = []
for path, fields in json.loads(sys.argv[1]):
    results = [compactloc.solve(*numpy.load(path), **fields) for _ in range(int(sys.argv[2]) + 1)][1:]
    found.append([statistics.median(result.seconds for result in results), results[0].objective])
print(json.dumps(found))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python")
    parser.add_argument("--tsplib", nargs=4, metavar="FILE")
    options = parser.parse_args()
    instances = kro_instances(options.tsplib)
    with tempfile.TemporaryDirectory() as folder:
        for at, instance in enumerate(instances):
            sites = np.arange(len(instance.sites))
            np.save(
                Path(folder, f"{at}.npy"),
                [one.block(sites, sites) for one in (instance.cost, instance.delay)],
            )
        jobs = [
            [
                f"{at}.npy",
                {
                    "p": problem.p,
                    problem.budget_field: getattr(problem, problem.budget_field),
                    "threads": THREADS,
                },
            ]
            for at, problem in KRO_CASES
        ]
        command = ["-c", _TIMER, json.dumps(jobs), str(_REPEATS)]
        turns = [
            [
                json.loads(subprocess.check_output([Path(python).absolute(), *command], cwd=folder))
                for python in (sys.executable, options.python)
            ]
            for _ in range(_TURNS)
        ]
    (ours, objectives), (theirs, their_objectives) = np.median(turns, axis=0).transpose(0, 2, 1)
    if not np.array_equal(objectives, their_objectives):
        raise SystemExit(f"the objectives differ: {objectives} and {their_objectives}")
    print("| case | here | other | ratio |\n|---|---|---|---|")
    for (at, problem), here, other in zip(KRO_CASES, ours, theirs, strict=True):
        print(
            f"| {label(instances[at], problem)} | {here * 1e3:.1f} ms | {other * 1e3:.1f} ms "
            f"| {here / other:.2f} |"
        )
    print(f"\nGeometric mean: {statistics.geometric_mean(ours / theirs):.2f} times the other's time")


if __name__ == "__main__":
    main()
