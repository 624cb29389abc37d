"""Small jobs a second through the whole service, beside bare no-op Celery chords on the same broker.

    python -m benchmarks.throughput [--jobs 2000] [--many 20000] [--database sqlite|postgresql]

Targets: at least half the rate of bare chords, for few jobs and for many, in flat memory.
"""

import argparse
import sys

from benchmarks.bare_chords import chords_a_second
from benchmarks.rig import DATABASES, family, run_batch, servers, service, small_jobs

CONCURRENCY = 2
TARGET = 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--many", type=int, default=20_000, help="0 leaves this run out")
    parser.add_argument("--database", choices=DATABASES, default="sqlite")
    options = parser.parse_args()

    ratios = []
    with servers(options.database) as (url, valkey, _):
        bare = chords_a_second(valkey.url, options.jobs, CONCURRENCY)
        print(f"{options.jobs:>6} bare chords {bare:6.0f} a second", flush=True)
        with valkey.client() as client:
            client.flushall()
        with service(url, valkey.url, 1, CONCURRENCY) as (deployment, store):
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

            for jobs in filter(None, (options.jobs, options.many)):
                memory.clear()
                rate = jobs / run_batch(deployment, small_jobs(store, jobs), note_memory)
                ratios.append(rate / bare)
                print(
                    f"{jobs:>6} small jobs  {rate:6.0f} a second, {ratios[-1]:.2f} of bare (target {TARGET})"
                )
                early, late = memory[len(memory) // 10], memory[-1]
                sizes = (f"{name} {early[name]:.0f} to {late[name]:.0f}" for name in parts)
                print(f"{'':>6} MiB, from a tenth of the way to the end: {', '.join(sizes)}", flush=True)
    sys.exit(0 if min(ratios) >= TARGET else 1)


if __name__ == "__main__":
    main()
