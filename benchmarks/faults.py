"""Inflict seeded random faults on a real deployment, and check every job against an undisturbed run.

    python -m benchmarks.faults [--faults 100] [--seed 1] [--database sqlite|postgresql]

Two API processes and two workers run with the default settings. Faults come one to three at a time, each
while some job is past its first round. The seed fixes their order, but not the instant of each.
"""

import argparse
import random
import statistics
import sys
import time
from collections import Counter

from benchmarks.rig import DATABASES, servers
from compactloc.model.problem import Problem
from compactloc.running.precompile import precompile
from compactloc_db import Store
from tests.servers import Deployment
from tests.service.chaos import Chaos
from tests.service.harm import AILING
from tests.service.ledger import Ledger
from tests.service.workload import Case, regions

RESUME_SECONDS = 60
# Around the five seconds after which a call to the broker gives up.
OUTAGE_SECONDS = 5
# Searches that outlast a pack and are split over workers, which takes too long for the tests.
HARD_JOBS = (
    Case(regions(200), Problem(31, max_mean=0.3, time_limit=3600)),
    Case(regions(100), Problem(10, frontier="sum", time_limit=3600)),
    Case(regions(60), Problem(9, maximize="sum", max_mean=0.4, time_limit=3600)),
)
# These take many seconds, so they come less often than other faults.
RARITY = {"crowd": 0.25} | dict.fromkeys(
    ("unsound_worker", "frozen_worker", "damaged_cache", "wrong_password"), 0.5
)


def bursts(count: int, kinds: list[str], rng: random.Random) -> list[list[str]]:
    faults, grouped = rng.choices(kinds, [RARITY.get(kind, 1) for kind in kinds], k=count), []
    while faults:
        size = rng.randint(1, 3)
        grouped.append(faults[:size])
        del faults[:size]
    return grouped


def run(database: str, count: int, seed: int) -> bool:
    kinds = Chaos.possible(Chaos.FAULTS, database)
    plan = bursts(count, kinds, random.Random(seed))
    times: list[float] = []
    began = time.monotonic()
    with (
        servers(database) as (url, valkey, postgres),
        Deployment(url, valkey.url, apis=2, workers=2, concurrency=1, env=AILING) as deployment,
        Store(url) as store,
    ):
        ledger = Ledger(store, HARD_JOBS)
        chaos = Chaos(deployment, valkey, postgres, ledger, random.Random(seed), OUTAGE_SECONDS)
        for burst in plan:
            times.append(chaos.strike(*burst))
            print(f"{' + '.join(burst)}: {times[-1]:.1f} s", file=sys.stderr)
        wrong = ledger.audit() + [f"{role} ended by itself" for role in deployment.ended()]
        if wrong:
            print(deployment.logs(), *wrong, sep="\n", file=sys.stderr)

    print(f"\n{database}: {count} faults in {time.monotonic() - began:.0f} s, seed {seed}")
    print(", ".join(f"{kind} {n}" for kind, n in Counter(fault for burst in plan for fault in burst).items()))
    jobs = sum(map(len, ledger.cases.values()))
    print(f"{jobs} jobs acknowledged; {len(wrong)} lost, failed, repeated or wrong")
    print(f"every job in flight moved on within {max(times):.1f} s (median {statistics.median(times):.1f} s)")
    return not wrong and max(times) <= RESUME_SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--faults", type=int, default=100, help="on each database")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--database", choices=DATABASES, help="default: both")
    options = parser.parse_args()
    precompile()  # once, rather than in each worker
    held = [run(name, options.faults, options.seed) for name in DATABASES if options.database in (None, name)]
    sys.exit(0 if all(held) else 1)


if __name__ == "__main__":
    main()
