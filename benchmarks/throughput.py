"""Tiny jobs a second through the whole service, beside two plain loops over `compactloc.solve`.

    python -m benchmarks.throughput [6000 60000] [--database sqlite|postgresql]

The service's time is from sending the batch over HTTP to seeing it finished, with two worker processes. The
loops are two processes that solve the same jobs, from arrays, on one thread each, and keep nothing.

Target: at least 0.6 of the loops' rate on SQLite, for few jobs and for many, in flat memory.
"""

import argparse
import multiprocessing
import sys
import time
from multiprocessing.pool import Pool
from typing import Any

import compactloc
from benchmarks.rig import DATABASES, TINY, family, run_batch, servers, service, tiny_jobs, tiny_problems
from compactloc_db import Store
from tests.servers import Deployment, Valkey

CONCURRENCY = 2
LOOP_JOBS = 6000
TARGET = 0.6


def loop(problems: list[dict[str, Any]]) -> None:
    cost, delay = TINY.instance.cost.values, TINY.instance.delay.values
    for problem in problems:
        compactloc.solve(cost, delay, threads=1, **problem)


def loops_rate(pool: Pool, jobs: int = LOOP_JOBS) -> float:
    problems, began = tiny_problems(jobs), time.perf_counter()
    pool.map(loop, [problems[first::CONCURRENCY] for first in range(CONCURRENCY)], chunksize=1)
    return jobs / (time.perf_counter() - began)


def service_rate(deployment: Deployment, store: Store, valkey: Valkey, jobs: int) -> tuple[float, str]:
    """Jobs a second, and how each part's memory changed from a tenth of the way to the end."""
    parts = {
        "API": family(deployment.apis[0].process.pid),
        "worker": family(deployment.workers[0].process.pid),
        "broker": family(valkey.pid),
    }
    memory: list[dict[str, float]] = []

    def note_memory() -> None:
        memory.append(
            {name: sum(one.memory_info().rss for one in part) / 2**20 for name, part in parts.items()}
        )

    seconds = run_batch(deployment, tiny_jobs(store, jobs), note_memory)
    early, late = memory[len(memory) // 10], memory[-1]
    return jobs / seconds, ", ".join(f"{name} {early[name]:.0f} to {late[name]:.0f}" for name in parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("jobs", type=int, nargs="*", default=[6000, 60_000], help="the batches' sizes")
    parser.add_argument("--database", choices=DATABASES, default="sqlite")
    options = parser.parse_args()

    ratios = []
    with (
        multiprocessing.get_context("spawn").Pool(CONCURRENCY, loop, [tiny_problems(200)]) as pool,
        servers(options.database) as (url, valkey, _),
        service(url, valkey.url, 1, CONCURRENCY) as (deployment, store),
    ):
        loops_rate(pool, 200)  # both have started, and loaded their kernels
        # A shared machine's speed drifts, so the yardstick is taken before and after each batch.
        after = loops_rate(pool)
        for jobs in options.jobs:
            rate, memory = service_rate(deployment, store, valkey, jobs)
            before, after = after, loops_rate(pool)
            ratios.append(2 * rate / (before + after))
            print(f"{jobs:,} jobs: {rate:.0f} a second; plain loops: {before:.0f} before, {after:.0f} after")
            print(f"  {ratios[-1]:.2f} of the loops (target {TARGET} or more); MiB: {memory}", flush=True)
    sys.exit(0 if min(ratios) >= TARGET else 1)


if __name__ == "__main__":
    main()
