"""One hard exact job on one worker, on two workers, and in `solve` on two threads.

    python -m benchmarks.speedup [--sites N] [-p P] [--database sqlite|postgresql]

Cost and delay are two independent sets of made-up points. Targets, for a job of 20 s or more: two workers are
at least 1.7 times as fast as one, and take at most 1.3 times as long as two threads.
"""

import argparse
import sys
import time

from benchmarks.rig import DATABASES, servers, service
from compactloc.problem import Problem
from compactloc.threads import run_search
from tests.service.workload import Case, finished, regions, submit

LEAST_SECONDS, LEAST_SPEEDUP, MOST_OVERHEAD = 20, 1.7, 1.3


def on_workers(case: Case, warm_up: Case, workers: int, database: str) -> tuple[float, dict[str, object]]:
    with servers(database) as (url, valkey, _), service(url, valkey.url, workers, 1) as (_, store):
        finished(store, submit(store, *[warm_up] * 2 * workers))
        (job,) = finished(store, submit(store, case))
    seconds = (job.finished_at - job.submitted_at).total_seconds()
    print(f"{workers} worker(s) {seconds:6.1f} s, {job.tasks} tasks", flush=True)
    return seconds, job.result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("-p", type=int, default=30)
    parser.add_argument("--max-diameter", type=float, default=0.6)
    parser.add_argument("--database", choices=DATABASES, default="sqlite")
    options = parser.parse_args()
    instance, question = regions(options.sites), {"p": options.p, "max_diameter": options.max_diameter}
    case = Case(instance, Problem(**question, time_limit=100))
    warm_up = Case(instance, Problem(**question, time_limit=0.4))

    run_search(instance, warm_up.problem, threads=2)
    began = time.perf_counter()
    local = run_search(instance, case.problem, threads=2)
    threads = time.perf_counter() - began
    print(f"2 threads   {threads:6.1f} s, {local.status}", flush=True)
    (one, first), (two, second) = (on_workers(case, warm_up, workers, options.database) for workers in (1, 2))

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
