"""Small jobs a second through the whole service, beside bare no-op Celery chords on the same broker.

    python -m benchmarks.throughput [2000 20000] [--database sqlite|postgresql]

Targets: at least half the rate of bare chords, for few jobs and for many, in flat memory.
"""

import argparse
import sys

from benchmarks.bare_chords import chords_a_second
from benchmarks.rig import DATABASES, family, run_batch, servers, service, small_jobs
from compactloc_db import Store
from tests.servers import Deployment, Valkey

CONCURRENCY = 2
BARE_CHORDS = 1000
TARGET = 0.5


def measure(deployment: Deployment, store: Store, valkey: Valkey, jobs: int) -> tuple[float, str]:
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

    seconds = run_batch(deployment, small_jobs(store, jobs), note_memory)
    early, late = memory[len(memory) // 10], memory[-1]
    return jobs / seconds, ", ".join(f"{name} {early[name]:.0f} to {late[name]:.0f}" for name in parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("jobs", type=int, nargs="*", default=[2000, 20_000], help="the batches' sizes")
    parser.add_argument("--database", choices=DATABASES, default="sqlite")
    options = parser.parse_args()

    ratios = []
    with (
        servers(options.database) as (url, valkey, _),
        service(url, valkey.url, 1, CONCURRENCY) as (deployment, store),
    ):
        # A shared machine's speed drifts, so the yardstick is taken before and after each batch.
        after = chords_a_second(valkey.url, BARE_CHORDS, CONCURRENCY)
        for jobs in options.jobs:
            rate, memory = measure(deployment, store, valkey, jobs)
            before, after = after, chords_a_second(valkey.url, BARE_CHORDS, CONCURRENCY)
            ratios.append(2 * rate / (before + after))
            print(f"{jobs:,} jobs: {rate:.0f} a second; bare chords: {before:.0f} before, {after:.0f} after")
            print(f"  {ratios[-1]:.2f} of bare (target {TARGET} or more); MiB: {memory}", flush=True)
    sys.exit(0 if min(ratios) >= TARGET else 1)


if __name__ == "__main__":
    main()
