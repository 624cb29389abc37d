"""Mean hops on a seeded stream of made-up jobs that come and go, under three ways to choose hosts.

python -m benchmarks.best_fit [--jobs 2000] [--streams 5] [--load 0.8]
"""

import argparse
import heapq
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from compactloc.inputs.loading import load_instance
from compactloc.inputs.sources import Source
from compactloc.model.instance import Instance
from compactloc.model.measures import measure
from compactloc.model.problem import Problem
from compactloc.running.threads import run_search

ROWS, RACKS, HOSTS = 4, 8, 32
SIZES = np.array([2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128])
# Small jobs are the most frequent.
SHARES = SIZES**-0.5 / (SIZES**-0.5).sum()

Choose = Callable[[list[str], int], list[str]]


def made_up_cluster() -> Instance:
    hosts = range(ROWS * RACKS * HOSTS)
    rows = "".join(f"n{host},{host // HOSTS // RACKS},{host // HOSTS}\n" for host in hosts)
    return load_instance(Source("cluster.csv", f"host,row,rack\n{rows}".encode()))


def solving(instance: Instance) -> Choose:
    return lambda free, p: run_search(instance, Problem(p, only=tuple(free)), threads=1).sites or []


def run_stream(
    instance: Instance, choose: Choose, jobs: int, load: float, seed: int
) -> list[tuple[int, float]]:
    """Each job's size and mean hops. Any free hosts will do, so each way starts a job at the same time."""
    random = np.random.default_rng(seed)
    arrivals = random.exponential(SIZES @ SHARES / load / len(instance.sites), jobs).cumsum()
    stream = zip(arrivals, random.choice(SIZES, jobs, p=SHARES), random.exponential(1, jobs), strict=True)
    busy, running, now, hops = set[str](), list[tuple[float, list[str]]](), 0.0, []
    for arrival, p, duration in stream:
        now = max(now, arrival)
        while running and (running[0][0] <= now or len(instance.sites) - len(busy) < p):
            end, hosts = heapq.heappop(running)
            now, busy = max(now, end), busy - set(hosts)
        hosts = choose([host for host in instance.sites if host not in busy], int(p))
        busy |= set(hosts)
        heapq.heappush(running, (now + duration, hosts))
        hops.append((p, measure(instance.cost, instance.find(hosts, "sites")).mean))
    return hops


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--streams", type=int, default=5)
    parser.add_argument("--load", type=float, default=0.8)
    options, instance = parser.parse_args(), made_up_cluster()
    ways: dict[str, Choose] = {
        "first free hosts": lambda free, p: free[:p],
        "fewest hops, ties by file order": solving(replace(instance, cluster=None)),
        "fewest hops, best fit": solving(instance),
    }
    print("| hosts | mean hops | by stream | jobs in one rack | of 16 to 32 hosts |\n|---|---|---|---|---|")
    for name, choose in ways.items():
        streams = [
            run_stream(instance, choose, options.jobs, options.load, seed) for seed in range(options.streams)
        ]
        sizes, hops = np.moveaxis(streams, 2, 0)
        by_stream = ", ".join(f"{mean:.2f}" for mean in hops.mean(axis=1))
        whole, large = hops == 2, (sizes >= HOSTS / 2) & (sizes <= HOSTS)
        print(
            f"| {name} | {hops.mean():.3f} | {by_stream} | {whole.mean():.1%} | {whole[large].mean():.1%} |"
        )


if __name__ == "__main__":
    main()
