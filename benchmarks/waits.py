"""How long a small job waits behind long ones, and how the time is shared, on one worker process.

    python -m benchmarks.waits [--database sqlite|postgresql] [--tries 3]

Each load is submitted and left running. Then come a tiny job and one that searches for 3 s, in turn, each as
a batch of its own and of the load's owner. A time is from submitting to seeing the batch finished.

Targets: 5 s for the tiny job and 15 s for the other, while the load keeps moving.
"""

import argparse
import sys
import time
from dataclasses import replace

from sqlalchemy import func, select

from benchmarks.rig import DATABASES, TINY, run_batch, servers, service
from compactloc.model.problem import Problem
from compactloc_db import Caller, Store
from compactloc_db.models import Batch
from tests.service.workload import ENDLESS, HARD, Case, faults_in, scatter, submit, undisturbed

SHORT = replace(HARD, problem=replace(HARD.problem, time_limit=3))
TARGETS = {"tiny": (TINY, 5), "3 s": (SHORT, 15)}
LOADS = {
    "300 batches of one hard job": [[HARD]] * 300,
    "two paper jobs of one task each": [[ENDLESS, ENDLESS]],
    "one batch of twenty hard jobs": [[HARD] * 20],
    "one batch of 100,000 tiny jobs": [[TINY] * 100_000],
}
# One task of several seconds.
FINITE = Case(scatter(10_000), Problem(5, "diameter", max_sum=1.0, method="paper"), units_per_task=10_000)
SHARING_SECONDS = 60


def served(store: Store, ids: list[str]) -> float:
    with store.read() as connection:
        return connection.scalar(select(func.sum(Batch.served)).where(Batch.id.in_(ids)))


def waits(deployment, store: Store, name: str, tries: int) -> bool:
    load = [submit(store, *cases).id for cases in LOADS[name]]
    began, before, times = time.monotonic(), served(store, load), {job: [] for job in TARGETS}
    for _ in range(tries):
        for job, (case, _) in TARGETS.items():
            time.sleep(1)
            times[job].append(run_batch(deployment, [case.body(case.job(store).instance_id)]))
    share = (served(store, load) - before) / (time.monotonic() - began)
    said = "; ".join(f"{job} job {min(took):.1f} to {max(took):.1f} s" for job, took in times.items())
    print(f"Behind {name}: {said}. The load had {share:.0%} of the time.", flush=True)
    for id in load:
        store.batches.cancel(id)
    return share > 0 and all(max(times[job]) <= target for job, (_, target) in TARGETS.items())


def long_jobs_end(deployment, store: Store) -> bool:
    """Two long jobs, while tiny ones keep coming."""
    batch, tiny, times = submit(store, FINITE, FINITE), [TINY.body(TINY.job(store).instance_id)], []
    while not store.batches.get(batch.id).finished:
        times.append(run_batch(deployment, tiny))
    wrong = faults_in(store, batch, FINITE, FINITE)
    print(
        f"Two paper jobs of {undisturbed(FINITE)[0].seconds:.0f} s ended in {sum(times):.0f} s, {len(wrong)} "
        f"wrong, beside {len(times)} tiny ones that took up to {max(times):.1f} s.",
        flush=True,
    )
    return not wrong


def shares(store: Store) -> None:
    owners = {"ten batches of hard jobs": [[HARD] * 2] * 10, "one paper job": [[ENDLESS]]}
    owners["100,000 tiny jobs"] = [[TINY] * 100_000]
    loads = {
        name: [submit(store.as_seen_by(Caller(name)), *cases).id for cases in load]
        for name, load in owners.items()
    }
    before = {name: served(store, ids) for name, ids in loads.items()}
    time.sleep(SHARING_SECONDS)
    had = {name: served(store, ids) - before[name] for name, ids in loads.items()}
    print("Three owners:", ", ".join(f"{name} {one / sum(had.values()):.0%}" for name, one in had.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--database", choices=DATABASES, default="postgresql")
    parser.add_argument("--tries", type=int, default=3)
    options = parser.parse_args()
    for case in (SHORT, FINITE):
        undisturbed(case)  # which compiles their kernels
    with servers(options.database) as (url, valkey, _), service(url, valkey.url, 1, 1) as (deployment, store):
        held = [waits(deployment, store, name, options.tries) for name in LOADS]
        held.append(long_jobs_end(deployment, store))
        shares(store)
    sys.exit(0 if all(held) else 1)


if __name__ == "__main__":
    main()
