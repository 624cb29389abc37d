"""Diverse picks beside pyversity and RDKit's MaxMinPicker, which `make bench` installs.

    python -m benchmarks.pickers [--seed 0] [--only scored|fingerprints]

The data is made up. Every time is of one call, with reading the input. The picks are scored here, in float64.
"""

import argparse
import statistics
import time
from functools import partial

import numpy as np
from scipy.spatial.distance import pdist

import compactloc


def timed(call, *arguments, **keywords):
    began = time.perf_counter()
    return call(*arguments, **keywords), time.perf_counter() - began


def ours(data, **question):
    result, seconds = timed(compactloc.solve, data, number_from=0, **question)
    return list(map(int, result.sites)), seconds, result.gap


def embeddings(rng, n, axes=384, topics=50):
    spots = rng.standard_normal((topics, axes), np.float32)[rng.integers(topics, size=n)]
    for part in np.array_split(spots, 100):
        part += 0.7 * rng.standard_normal(part.shape, np.float32)
        part /= np.linalg.norm(part, axis=1, keepdims=True)
    return spots


def scored(rng) -> bool:
    """Ten of 1,000, for the sum of cosine distances and of scores, at several weights of the scores."""
    import pyversity

    gains, times = [], []
    for diversity in [0.5, *[0.1, 0.3, 0.5, 0.7, 0.9] * 4]:
        spots, scores, weight = embeddings(rng, 1000), rng.random(1000), (1 - diversity) / diversity
        theirs, their_seconds = timed(pyversity.diversify, spots, scores, 10, "msd", diversity)
        question = {"attributes": {"score": scores}, "site_cost": "score", "site_weight": weight}
        own, seconds, _ = ours(spots, metric="cosine", maximize="sum", p=10, time_limit=0.05, **question)
        values = [
            pdist(spots[one], "cosine").sum() + weight * scores[one].sum() for one in (own, theirs.indices)
        ]
        gains.append(values[0] / values[1] - 1)
        times.append((seconds, their_seconds))
    # The first loads the kernels.
    own, theirs = map(statistics.median, zip(*times[1:], strict=True))
    ahead = f"{min(gains[1:]):+.2%} to {max(gains[1:]):+.2%}"
    print(f"Scored: {ahead} on pyversity, in {own * 1e3:.0f} ms to its {theirs * 1e3:.1f}")
    return min(gains[1:]) > -1e-7


def fingerprints(rng) -> bool:
    """100 of 100,000 in 2,000 series, each a scaffold of some 40 bits with a dozen more."""
    from rdkit import DataStructs
    from rdkit.SimDivFilters import MaxMinPicker

    common = 1 / np.arange(3, 2051) ** 0.9
    scaffolds, own = (
        rng.choice(2048, shape, p=common / common.sum()) for shape in ((2000, 50), (100_000, 12))
    )
    vectors = [DataStructs.ExplicitBitVect(2048) for _ in own]
    for vector, bits in zip(
        vectors, np.hstack([scaffolds[rng.integers(2000, size=len(own))], own]), strict=True
    ):
        vector.SetBitsFromList(bits.tolist())
    question = {"metric": "tanimoto", "maximize": "minimum", "p": 100}
    ours(vectors[:3000], time_limit=0.2, **question)  # loads the kernels
    pick = partial(MaxMinPicker().LazyBitVectorPick, vectors, len(vectors), 100)
    theirs, their_seconds = timed(pick, firstPicks=[0])
    mine, seconds, gap = ours(vectors, time_limit=2 * their_seconds, **question)
    every = (mine, theirs, *(pick(seed=seed) for seed in range(9)))
    own, same, *others = (pdist([vectors[one].ToList() for one in picks], "jaccard").min() for picks in every)
    print(f"Fingerprints: {own:.4f} in {seconds:.2f} s, gap {gap:.1%}")
    print(f"RDKit from the same first pick: {same:.4f} in {their_seconds:.2f} s")
    print(f"From nine random starts, RDKit gives {min(others):.4f} to {max(others):.4f}")
    return own >= same


def main() -> None:
    parts = {"scored": scored, "fingerprints": fingerprints}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    held = [
        part(np.random.default_rng(options.seed))
        for name, part in parts.items()
        if options.only in (None, name)
    ]
    raise SystemExit(not all(held))


if __name__ == "__main__":
    main()
