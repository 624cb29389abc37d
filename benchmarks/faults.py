"""Inflict seeded random faults on a real deployment, and check every job against an undisturbed run.

    python -m benchmarks.faults [--faults 100] [--seed 1] [--database sqlite|postgresql] [--kinds KIND ...]
                                [--minutes M]

Two API processes and two workers run with the default settings. Faults come one to three at a time, each
while some job is past its first round. The seed fixes their order, but not the instant of each.

One worker is on a host of its own, and the other roles reach the servers through proxies. That host is a
network namespace: without the right to make one, both workers are here and no host vanishes.
"""

import argparse
import math
import random
import statistics
import sys
import time
from collections import Counter
from contextlib import ExitStack

from benchmarks.rig import DATABASES, servers
from compactloc.model.problem import Problem
from compactloc.running.precompile import precompile
from compactloc_db import Store
from tests.servers import Deployment, Proxy
from tests.service.chaos import Chaos
from tests.service.harm import AILING
from tests.service.ledger import Ledger
from tests.service.network import FarHost, isolate
from tests.service.stalls import Stalls
from tests.service.workload import Case, regions, scatter

RESUME_SECONDS = 60
# Around the five seconds after which a call to the broker gives up.
OUTAGE_SECONDS = 5
# Searches that outlast a pack and are split over workers, which takes too long for the tests.
HARD_JOBS = (
    Case(regions(200), Problem(31, max_mean=0.3, time_limit=3600)),
    Case(regions(100), Problem(10, frontier="sum", time_limit=3600)),
    Case(regions(60), Problem(9, maximize="sum", max_mean=0.4, time_limit=3600)),
    # One slice, which pauses.
    Case(scatter(8000), Problem(5, "diameter", max_sum=1.0, method="paper"), units_per_task=8000),
)
# These take many seconds, so they come less often than other faults.
RARITY = {"crowd": 0.25} | dict.fromkeys(
    ("unsound_worker", "frozen_worker", "damaged_cache", "wrong_password", *Stalls.FAULTS), 0.5
)


def bursts(count: int, kinds: list[str], rng: random.Random) -> list[list[str]]:
    faults, grouped = rng.choices(kinds, [RARITY.get(kind, 1) for kind in kinds], k=count), []
    while faults:
        size = rng.randint(1, 3)
        grouped.append(faults[:size])
        del faults[:size]
    return grouped


def run(database: str, count: int, seed: int, kinds: list[str], minutes: float, isolated: bool) -> bool:
    kinds = [kind for kind in Chaos.possible(kinds, database) if isolated or kind != "vanished_host"]
    plan = bursts(count, kinds, random.Random(seed))
    times: list[float] = []
    began = time.monotonic()
    with ExitStack() as stack:
        url, valkey, postgres = stack.enter_context(servers(database))
        far = stack.enter_context(FarHost()) if isolated else None
        direct = {"broker": valkey.url} | ({"database": url} if postgres else {})
        proxies = {name: stack.enter_context(Proxy(target)) for name, target in direct.items()}
        env = AILING | {f"COMPACTLOC_{name.upper()}_URL": proxy.url for name, proxy in proxies.items()}
        deployment = stack.enter_context(Deployment(url, valkey.url, apis=2, concurrency=1, env=env))
        env = {f"COMPACTLOC_{name.upper()}_URL": target for name, target in direct.items()}
        deployment.workers.append(
            deployment.run("worker", "--concurrency", 1, env=env, prefix=far.enter if far else ())
        )
        ledger = Ledger(stack.enter_context(Store(url)), HARD_JOBS)
        rng = random.Random(seed)
        chaos = Stalls(deployment, valkey, postgres, ledger, rng, OUTAGE_SECONDS, proxies=proxies, far=far)
        for burst in plan:
            if times and time.monotonic() - began > 60 * minutes:
                break
            try:
                times.append(chaos.strike(*burst))
            except TimeoutError:
                print(f"{burst} left", ledger.store.figures(), *ledger.under_way(), sep="\n", file=sys.stderr)
                raise
            print(f"{' + '.join(burst)}: {times[-1]:.1f} s", file=sys.stderr)
        wrong = ledger.audit() + [f"{role} ended by itself" for role in deployment.ended()]
        if wrong:
            print(deployment.logs(), *wrong, sep="\n", file=sys.stderr)

    struck = Counter(fault for burst in plan[: len(times)] for fault in burst)
    print(f"\n{database}: {struck.total()} faults in {time.monotonic() - began:.0f} s, seed {seed}")
    print(", ".join(f"{kind} {n}" for kind, n in struck.items()))
    jobs = sum(map(len, ledger.cases.values()))
    print(f"{jobs} jobs acknowledged; {len(wrong)} lost, failed, repeated or wrong")
    print(f"every job in flight moved on within {max(times):.1f} s (median {statistics.median(times):.1f} s)")
    return not wrong and max(times) <= RESUME_SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--faults", type=int, default=100, help="on each database")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--database", choices=DATABASES, help="default: both")
    kinds = [*Chaos.FAULTS, *Stalls.FAULTS]
    parser.add_argument(
        "--kinds", nargs="+", choices=kinds, default=kinds, metavar="KIND", help="default: all"
    )
    parser.add_argument("--minutes", type=float, default=math.inf, help="after which no more faults come")
    options = parser.parse_args()
    isolated = isolate()
    precompile()  # once, rather than in each worker
    held = [
        run(name, options.faults, options.seed, options.kinds, options.minutes, isolated)
        for name in DATABASES
        if options.database in (None, name)
    ]
    sys.exit(0 if all(held) else 1)


if __name__ == "__main__":
    main()
