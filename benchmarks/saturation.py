"""What a task costs each shared part of the service, and so at how many workers that part is full.

    python -m benchmarks.saturation [--jobs 1500]

The load is the worst for the shared parts: jobs of one task and one reduce. The broker and a dispatcher each
use one core, so their cost is processor time. So is PostgreSQL's, which is given for one core of
its own. What the databases do one at a time is timed as well, from a single client: every write in SQLite,
and in PostgreSQL the end of each job of one batch. A part is full at (a task's length / its cost) workers.
"""

import argparse
import time
from collections import Counter
from functools import partial

from benchmarks.rig import cpu_seconds, family, run_batch, servers, service, small_jobs
from compactloc.rounds.rounds import TASK_PACE
from compactloc_db import PRIORITIES, Store
from compactloc_db.chords import REDUCE
from compactloc_db.schedule import Schedule
from compactloc_db.work import Work
from compactloc_worker.packing import first_plan
from compactloc_worker.settings import Settings
from tests.service.workload import SMALL, submit, undisturbed


def processor_costs(jobs: int) -> tuple[dict[str, float], float]:
    """Seconds a job for each shared part, and for the worker itself."""
    with (
        servers("postgresql") as (url, valkey, postgres),
        service(url, valkey.url, 1, 2) as (deployment, store),
    ):
        pids = {
            "broker": valkey.pid,
            "dispatcher, each API process": deployment.apis[0].process.pid,
            "PostgreSQL, each core": postgres.pid,
            "worker": deployment.workers[0].process.pid,
        }
        before = {name: cpu_seconds(family(pid)) for name, pid in pids.items()}
        run_batch(deployment, small_jobs(store, jobs))
        costs = {name: (cpu_seconds(family(pid)) - before[name]) / jobs for name, pid in pids.items()}
    return costs, costs.pop("worker")


def write_costs(database: str, jobs: int) -> Counter[str]:
    """Seconds a job in the transaction that ends it, and in all the others."""
    result, _ = undisturbed(SMALL)
    plan = partial(first_plan, workers=1, settings=Settings())
    costs: Counter[str] = Counter()
    with servers(database) as (url, _, _), Store(url) as store:
        store.migrate()
        schedule, work = Schedule(store.database), Work(store.database, "benchmark", 60)
        batch = submit(store, *[SMALL] * jobs)
        began = time.perf_counter()
        while chords := schedule.admit(PRIORITIES.index("normal"), batch.id, 10, plan):
            for chord in chords:
                work.store(work.lease(chord.job_id, chord.round, 0), {}, 0.5)
                task = work.lease(chord.job_id, chord.round, REDUCE)
                ending = time.perf_counter()
                work.finish(task, result)
                costs["end"] += (time.perf_counter() - ending) / jobs
        costs["all"] = (time.perf_counter() - began) / jobs
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1500)
    jobs = parser.parse_args().jobs
    costs, tiny = processor_costs(jobs)
    costs["PostgreSQL, one batch's count"] = write_costs("postgresql", jobs)["end"]
    costs["SQLite, its one writer"] = write_costs("sqlite", jobs)["all"]

    lengths = (tiny, TASK_PACE.shortest, TASK_PACE.longest)
    print(f"{'':32}{'':>10}  full at this many worker processes, with jobs of")
    print(f"{'part':32}{'ms a job':>10}" + "".join(f"{f'{1000 * length:.0f} ms':>10}" for length in lengths))
    for name, cost in sorted(costs.items(), key=lambda item: -item[1]):
        print(f"{name:32}{1000 * cost:10.2f}" + "".join(f"{length / cost:10.0f}" for length in lengths))
    print(f"The first of those lengths is what a tiny job costs a worker: {1000 * tiny:.1f} ms.")


if __name__ == "__main__":
    main()
