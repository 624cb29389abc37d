"""Large made-up inputs, beside what a few lines of NumPy would do.

    python -m benchmarks.plain [--seed 0] [--only TEXT]

`solve` gets twice the plain method's time, and at least 2 s. It runs again with ten times that, for its gap.
Each case has a process of its own, whose peak memory is taken with the input, after 5 s of `solve` alone.
"""

import argparse
import multiprocessing
import sys
from functools import partial

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.pickers import embeddings, ours, timed
from benchmarks.scaling import peak_megabytes


def farthest(combine, spots, p):
    chosen, likeness = [0], spots @ spots[0]
    while len(chosen) < p:
        likeness[chosen[-1]] = np.inf
        chosen.append(likeness.argmin())
        likeness = combine(likeness, spots @ spots[chosen[-1]])
    return chosen


def centroid_steps(spots, p):
    """Each pull is the sum of its p nearest. The weaker half of them drops out at each step."""
    pulls = spots[:256]
    for kept in 128, 64, 32, 16, 16, 1:
        nearest = np.argpartition(pulls @ spots.T, -p)[:, -p:]
        pulls = spots[nearest].sum(axis=1)
        strongest = np.argsort(np.square(pulls).sum(axis=1))[-kept:]
        pulls = pulls[strongest]
    return nearest[strongest[0]]


def tabu_swaps(values, p, steps=50_000):
    order, rests = np.argsort(-values.sum(axis=1)), np.random.default_rng(0).integers(4, 12, steps)
    inside, outside, ready = order[:p].copy(), order[p:].copy(), np.zeros(len(values))
    link, gained, best = values[inside].sum(axis=0), 0.0, (0.0, inside.copy())
    for step, rest in enumerate(rests):
        at = np.where(ready[inside] <= step, link[inside], np.inf).argmin()
        old = inside[at]
        without = link - values[old]
        to = np.where(ready[outside] <= step, without[outside], -np.inf).argmax()
        new = outside[to]
        gained, link = gained + without[new] - link[old], without + values[new]
        inside[at], outside[to], ready[new], ready[old] = new, old, step + rest, step + 2.5 * rest
        best = (gained, inside.copy()) if gained > best[0] else best
    return best[1]


def random_values(n, rng):
    upper = np.triu(rng.integers(1001, size=(n, n)), 1)
    return (upper + upper.T).astype(float)


vectors, COSINE = partial(embeddings, n=100_000), {"metric": "cosine", "p": 100}
CASES = {
    "embeddings, largest minimum": (vectors, partial(farthest, np.maximum), COSINE | {"maximize": "minimum"}),
    "embeddings, largest sum": (vectors, partial(farthest, np.add), COSINE | {"maximize": "sum"}),
    "embeddings, least sum": (vectors, centroid_steps, COSINE),
    "matrix of 2,000": (partial(random_values, 2000), tabu_swaps, {"p": 200, "maximize": "sum"}),
    "matrix of 5,000": (partial(random_values, 5000), tabu_swaps, {"p": 2500, "maximize": "sum"}),
}


def compare(name: str, seed: int) -> bool:
    make, plain, question = CASES[name]
    data = make(np.random.default_rng(seed))
    ours(data, time_limit=5, **question)  # which also loads the kernels
    peak = peak_megabytes()
    theirs, their_seconds = timed(plain, data, question["p"])
    limit = max(2, 2 * their_seconds)
    own, seconds, _ = ours(data, time_limit=limit, **question)
    gap = ours(data, time_limit=10 * limit, **question)[2]

    def value(sites):
        pairs = pdist(data[sites], "cosine") if "metric" in question else data[np.ix_(sites, sites)]
        return pairs.min() if question.get("maximize") == "minimum" else pairs.sum()

    ahead = (value(own) / value(theirs) - 1) * (1 if "maximize" in question else -1)
    times = f"{their_seconds:.1f} s | {limit:.1f} s | {seconds:.1f} s"
    print(f"| {name} | {ahead:+.3%} | {times} | {gap:.1%} | {peak:.0f} MB |", flush=True)
    return ahead > -1e-6 and seconds < 1.1 * limit + 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="run the cases whose name holds this")
    options = parser.parse_args()
    print("| case | better by | its time | our limit | our time | gap at ten times that | peak |")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        held = [pool.apply(compare, [name, options.seed]) for name in CASES if options.only in name]
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
