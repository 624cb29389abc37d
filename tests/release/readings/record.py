"""What a release reads from known inputs. README.md in this folder says how to run it."""

import json
import math
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import compactloc
from tests.solver.inputs import layouts
from tests.solver.inputs.known import CASES
from tests.solver.inputs.known.towns import Case, File

SEEDS = range(100)
# Of more sites, the distances among the first so many are recorded.
SHOWN = 5


def inputs():
    """Each input by its name, with all the answers that are right for it."""
    found = {name: (case, [case.truth] if case.truth else []) for name, case in CASES.items()}
    for write in layouts.matrix, layouts.pairs, layouts.points:
        for seed, written in enumerate(map(write, SEEDS)):
            source = (
                f"{written.kind}:" * bool(written.kind) + "FILE" + f"#{written.column}" * bool(written.column)
            )
            found[f"{write.__name__} {seed}"] = Case(File(written.text, source), None), written.answers()
    return found


def summary(sites, distance):
    """How many sites there are, the first by name, and the distances among those. null is no value."""
    first = sorted(sites)[:SHOWN]
    values = [distance(a, b) for a, b in combinations(first, 2)]
    return {
        "sites": len(sites),
        "first": first,
        "values": [float(f"{v:.5g}") if v < math.inf else None for v in values],
    }


def verdict(case, answers, folder):
    """The input goes through the library's public functions, which every release has."""
    arguments = case.arguments(folder)

    def distance(a, b):
        measured = compactloc.evaluate(**arguments, placement=[a, b]).delay
        return math.inf if measured is None or measured.sum is None else measured.sum

    try:
        size = compactloc.inspect(**arguments)["sites"]
    except Exception:
        # A release may lack an argument, or fail in a way that it did not mean to.
        return {"read": "refused"}
    for answer in answers:
        sites = {site for pair in answer for site in pair}
        try:
            pairs = list(combinations(sorted(sites)[:SHOWN], 2))
            same = all(
                math.isclose(distance(*pair), answer[pair], rel_tol=1e-5, abs_tol=1e-6) for pair in pairs
            )
        except compactloc.InputError:
            continue
        if same and size == len(sites):
            return {"read": "rightly", **summary(sites, distance)}
    return {"read": "wrongly"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Path(sys.argv[1]).open("x", encoding="utf-8") as out:
        for name, (case, answers) in inputs().items():
            print(json.dumps({"input": name, **verdict(case, answers, Path(folder))}), file=out)
