"""One hard exact job on one worker, on two workers, and in `solve` on two threads.

    python -m benchmarks.speedup [-p P] [--database sqlite|postgresql]

Cost and delay are two independent sets of 200 made-up points. Without -p, p is raised until the job is hard
enough on this machine. Targets, for a job of 20 s or more: two workers are at least 1.7 times as fast as one,
and take at most 1.3 times as long as two threads.
"""

import argparse
import sys
import time

from benchmarks.rig import DATABASES, run_batch, servers, service
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.running.threads import run_search
from tests.service.workload import Case, finished, regions, submit

LEAST_SECONDS, LEAST_SPEEDUP, MOST_OVERHEAD = 20, 1.7, 1.3


def hard(p: int, time_limit: float = 100) -> Case:
    return Case(regions(200), Problem(p, "diameter", max_mean=0.3, time_limit=time_limit))


WARM_UP = hard(60, time_limit=1.5)


def on_threads(case: Case) -> tuple[float, Result]:
    began = time.perf_counter()
    result = run_search(case.instance, case.problem, threads=2)
    return time.perf_counter() - began, result


def on_workers(case: Case, workers: int, database: str) -> tuple[float, dict[str, object]]:
    with servers(database) as (url, valkey, _), service(url, valkey.url, workers, 1) as (deployment, store):
        finished(store, submit(store, *[WARM_UP] * workers))
        seconds = run_batch(deployment, [{"instance": case.job(store).instance_id} | case.problem.to_dict()])
        (job,) = store.jobs.stream(store.batches.page(1)[0].id)
    print(f"{workers} worker(s) {seconds:6.1f} s, {job.tasks} tasks", flush=True)
    return seconds, job.result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("-p", type=int, help="how many sites to choose")
    parser.add_argument("--database", choices=DATABASES, default="sqlite")
    options = parser.parse_args()

    on_threads(WARM_UP)
    p = options.p or 30
    threads, local = on_threads(case := hard(p))
    while not options.p and threads < 0.6 * LEAST_SECONDS:
        p += 3 if threads < 0.1 * LEAST_SECONDS else 1
        threads, local = on_threads(case := hard(p))
    print(f"p = {p}\n2 threads   {threads:6.1f} s, {local.status}", flush=True)
    (one, first), (two, second) = (on_workers(case, workers, options.database) for workers in (1, 2))

    if any(
        (result["status"], result["objective"]) != ("optimal", local.objective) for result in (first, second)
    ):
        sys.exit("the three runs did not prove the same optimum in time; try an easier job")
    print(f"two workers: {one / two:.2f} times as fast as one (target {LEAST_SPEEDUP} or more)")
    print(f"two workers: {two / threads:.2f} times the time of two threads (target {MOST_OVERHEAD} or less)")
    if one < LEAST_SECONDS:
        print(f"the job took one worker under {LEAST_SECONDS} s; the targets are for harder ones")
    sys.exit(0 if one / two >= LEAST_SPEEDUP and two / threads <= MOST_OVERHEAD else 1)


if __name__ == "__main__":
    main()
