"""What a tiny job and a slice cost each shared part of the service, and so at how many workers it is full.

    python -m benchmarks.saturation [--jobs 20000] [--slices 2000]

The loads are the worst for the shared parts: packs of tiny jobs, and slices that do next to nothing. The
broker and a dispatcher each use one core, so their cost is processor time. So is PostgreSQL's, which is given
for one core of its own. What the databases do one at a time is timed as well, from a single client: every
write in SQLite, and in PostgreSQL the settling of one batch's packs and every write for one job's slices. A
part is full at (what a worker spends / the part's cost) worker processes.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from benchmarks.rig import TINY, cpu_seconds, family, run_batch, servers, service, tiny_jobs
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import MOST_SLICES, TASK_PACE, Round
from compactloc_db import PRIORITIES, Store
from compactloc_db.chords import Plan
from compactloc_db.packs import Packs
from compactloc_db.turns import Turns
from compactloc_db.work import Work
from compactloc_worker.packing import MOST_PACKED
from tests.service.workload import Case, finished, regions, submit, undisturbed

NORMAL = PRIORITIES.index("normal")
SLICED = Case(regions(250), Problem(5, max_diameter=0.4, method="paper"), units_per_task=1)


def processor_costs(pids: dict[str, int], load: Callable[[], object], count: int) -> dict[str, float]:
    before = {name: cpu_seconds(family(pid)) for name, pid in pids.items()}
    load()
    return {name: (cpu_seconds(family(pid)) - before[name]) / count for name, pid in pids.items()}


def running_costs(jobs: int, slices: int) -> tuple[dict[str, float], dict[str, float]]:
    """Seconds a job and seconds a slice, for each shared part and for the worker itself."""
    with (
        servers("postgresql") as (url, valkey, postgres),
        service(url, valkey.url, 1, 2) as (deployment, store),
    ):
        pids = {
            "broker": valkey.pid,
            "API with its dispatcher": deployment.apis[0].process.pid,
            "PostgreSQL, each core": postgres.pid,
            "worker": deployment.workers[0].process.pid,
        }
        sites = len(SLICED.instance.sites)
        cases = [SLICED] * max(1, slices // sites)
        finished(store, submit(store, SLICED))
        return (
            processor_costs(pids, partial(run_batch, deployment, tiny_jobs(store, jobs)), jobs),
            processor_costs(pids, lambda: finished(store, submit(store, *cases)), len(cases) * sites),
        )


def write_costs(database: str, jobs: int) -> Counter[str]:
    """Seconds to take a packed job, to settle it, and to lease and store a slice."""
    result, _ = undisturbed(TINY)
    costs: Counter[str] = Counter()

    @contextmanager
    def timed(name: str, count: int) -> Iterator[None]:
        began = time.perf_counter()
        yield
        costs[name] += (time.perf_counter() - began) / count

    with servers(database) as (url, _, _), Store(url) as store:
        store.migrate()
        packs, work = Packs(store.database, "benchmark", 60), Work(store.database, "benchmark", 60)
        batch = submit(store, *[TINY] * jobs)
        for _ in range(0, jobs, MOST_PACKED):
            with timed("take", jobs):
                pack = packs.take(batch.id, NORMAL, MOST_PACKED)
            for job in pack.jobs:
                job.outcome = result
            with timed("settle", jobs):
                packs.settle(pack)
        pack = packs.take(submit(store, TINY).id, NORMAL, 1)
        pack.jobs[0].outcome = Plan(
            Round(kind="vertex", units=MOST_SLICES, work=0, state={}, pace=TASK_PACE), 1
        )
        chord = Turns(store.database).offer(packs.settle(pack)[0].job_id, MOST_SLICES)
        with timed("slice", MOST_SLICES):
            for slice in chord.slices:
                work.store(work.lease(chord.job_id, chord.round, slice), {}, 0.5)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=20_000)
    parser.add_argument("--slices", type=int, default=2000)
    options = parser.parse_args()
    job, slice = running_costs(options.jobs, options.slices)
    costs = {name: (job[name], slice[name]) for name in job if name != "worker"}
    writes = write_costs("postgresql", options.jobs)
    costs["PostgreSQL, one batch or job"] = (writes["settle"], writes["slice"])
    writes = write_costs("sqlite", options.jobs)
    costs["SQLite, its one writer"] = (writes["take"] + writes["settle"], writes["slice"])

    tiny, usual = job["worker"], TASK_PACE.shortest
    print(f"A worker spends {1000 * tiny:.2f} ms on a tiny job, and at least {usual} s on a usual slice.")
    print(f"{'part':32}{'ms a job':>12}{'full at':>10}{'ms a slice':>12}{'full at':>10}")
    for name, (a_job, a_slice) in costs.items():
        print(
            f"{name:32}{1000 * a_job:12.3f}{tiny / a_job:10.0f}{1000 * a_slice:12.2f}{usual / a_slice:10.0f}"
        )


if __name__ == "__main__":
    main()
