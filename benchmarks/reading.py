"""How fast files are read: a matrix against `numpy.loadtxt`, and pairs against a tenth as many rows.

Also how fast embeddings are measured, against SciPy.

    python -m benchmarks.reading [--sites 3000] [--rows 200000] [--repeats 3]

The data is random. Each time is the least CPU time of the repeats, and covers all of `load_instance`:
detection, parsing, symmetrizing and the account of what was left out.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Points

PAIR_SITES = 300
EMBEDDINGS = (2000, 384)


def least_seconds(repeats: int, *tasks: Callable[[], object]) -> list[float]:
    """The tasks take turns, so that a busy spell on the machine falls on all of them."""
    times = np.empty((repeats, len(tasks)))
    for repeat, at in np.ndindex(times.shape):
        start = time.process_time()
        tasks[at]()
        times[repeat, at] = time.process_time() - start
    return times.min(axis=0).tolist()


def compare_matrix(folder: Path, sites: int, repeats: int) -> None:
    values = np.random.default_rng(1).uniform(1, 300, (sites, sites))
    np.fill_diagonal(values, 0)
    bare, labelled = folder / "bare.csv", folder / "labelled.csv"
    np.savetxt(bare, values, fmt="%.3f", delimiter=",")
    names = [f"site{number}" for number in range(sites)]
    rows = (f"{name},{row}" for name, row in zip(names, bare.read_text().splitlines(), strict=True))
    labelled.write_text("\n".join([",".join(["site", *names]), *rows]))
    numpy, *ours = least_seconds(
        repeats,
        lambda: np.loadtxt(bare, delimiter=","),
        lambda: load_instance(bare),
        lambda: load_instance(labelled),
    )
    print(f"matrix of {sites:,} sites, numpy.loadtxt: {numpy:.2f} s")
    for form, seconds in zip(("bare", "labelled"), ours, strict=True):
        print(f"matrix of {sites:,} sites, {form}: {seconds:.2f} s, {seconds / numpy:.2f} times loadtxt")


def compare_pairs(folder: Path, rows: int, repeats: int) -> None:
    """Both files measure the same sites, so that only the rows grow."""
    random = np.random.default_rng(2)
    few, many = folder / "few.csv", folder / "many.csv"
    for path, count in ((few, rows), (many, 10 * rows)):
        table = np.column_stack([random.integers(PAIR_SITES, size=(count, 2)), random.uniform(1, 300, count)])
        np.savetxt(path, table, fmt="site%d,site%d,%.3f", header="from,to,rtt", comments="")
    short, long = least_seconds(
        repeats, lambda: load_instance(f"pairs:{few}"), lambda: load_instance(f"pairs:{many}")
    )
    print(f"pairs, {rows:,} rows: {short:.2f} s")
    print(f"pairs, {10 * rows:,} rows: {long:.2f} s, {long / short:.1f} times as long")


def compare_embeddings(repeats: int) -> None:
    """A table of cosine distances and each point's nearest, against SciPy's `cdist`."""
    vectors = np.random.default_rng(3).normal(size=EMBEDDINGS)
    points, sites = load_instance(vectors, metric="cosine").cost, np.arange(len(vectors))
    assert isinstance(points, Points)
    points.nearest(sites[:1], 1)
    scipy, table, nearest = least_seconds(
        repeats,
        lambda: cdist(vectors, vectors, "cosine"),
        lambda: points.block(sites, sites),
        lambda: points.nearest(sites, 20),
    )
    print(f"{EMBEDDINGS[0]:,} embeddings of {EMBEDDINGS[1]} dimensions, scipy cdist: {scipy:.2f} s")
    for task, seconds in ("all distances", table), ("the 20 nearest of each", nearest):
        print(f"embeddings, {task}: {seconds:.2f} s, {scipy / seconds:.1f} times as fast as cdist")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sites", type=int, default=3000)
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare_matrix(Path(folder), options.sites, options.repeats)
        compare_pairs(Path(folder), options.rows, options.repeats)
    compare_embeddings(options.repeats)


if __name__ == "__main__":
    main()
