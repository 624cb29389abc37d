"""Run a search in this process, on threads."""

import gc
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from compactloc.errors import InputError
from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.model.result import FrontierResult, Result
from compactloc.model.wording import warnings_first
from compactloc.rounds.rounds import THREAD_PACE, Channel, Incumbent, Round, SliceOutcome, slice_starts
from compactloc.running.search import best_so_far, first_round, reduce_round, run_slice
from compactloc.subsolvers.gauge import is_huge

_WATCH_SECONDS = 0.25
_FREE_READING_SECONDS = 0.5
_HUGE_MATRIX = 4000
_STOPPED = "The search was stopped before its end."


class _SharedMemory:
    """The channel between slices that run in one process."""

    def __init__(self, stop: threading.Event) -> None:
        self.best: Incumbent | None = None
        self.abandoned = False
        self._stop = stop
        self._lock = threading.Lock()

    def share(self, found: Incumbent | None) -> Incumbent | None:
        with self._lock:
            if found and (self.best is None or found.value < self.best.value):
                self.best = found
            return self.best

    def stopped(self) -> bool:
        return self.abandoned or self._stop.is_set()


def run_search(
    instance: Instance,
    problem: Problem,
    threads: int | None = None,
    stop: threading.Event | None = None,
    *,
    units_per_task: int | None = None,
    watch: Callable[[Result], None] | None = None,
    reading: float = 0.0,
) -> Result:
    """The result of the search, or the best so far once `stop` is set.

    `watch` is given the best so far a few times a second at most. The seconds that `reading` the instance
    took count towards the time limit, beyond a short while and for up to half of it.
    """
    from compactloc.kernels.compiler import search_clock

    instance.check(problem)
    threads = _thread_count(threads)
    huge = is_huge(instance.cost) or (
        isinstance(instance.cost, Matrix) and instance.cost.size >= _HUGE_MATRIX
    )
    if huge and problem.method == "exact":
        gc.collect()  # an earlier search's tables are in cycles, and may be as large as this one's
    channel = _SharedMemory(stop or threading.Event())
    spent = min(max(0.0, reading - _FREE_READING_SECONDS), problem.time_limit / 2)
    step: Round | Result = first_round(instance.shape, problem, THREAD_PACE, units_per_task, spent=spent)
    watched = time.monotonic()
    with ThreadPoolExecutor(threads) as pool:
        try:
            while isinstance(step, Round):
                starts = slice_starts(step, threads, units_per_task)
                slices = [range(start, min(start + starts.step, step.units)) for start in starts]
                run = partial(_run, instance, problem, step, search_clock(), channel)
                outcomes = list(
                    pool.map(run, slices) if len(slices) > 1 and threads > 1 else map(run, slices)
                )
                stopped = channel.stopped()
                # Timed slices hand back what they did not reach, so their round can be reduced even so.
                if step.timed or not stopped:
                    step = reduce_round(instance, problem, step, outcomes)
                if stopped and isinstance(step, Round):
                    result = best_so_far(instance, problem, step, channel.best)
                    return replace(result, notes=warnings_first([_STOPPED, *result.notes]))
                if watch and isinstance(step, Round) and time.monotonic() - watched >= _WATCH_SECONDS:
                    watch(best_so_far(instance, problem, step, channel.best))
                    watched = time.monotonic()
        finally:
            channel.abandoned = True  # so that an error or Ctrl-C does not wait for whole slices
    return step


def _run(
    instance: Instance, problem: Problem, round_: Round, began: float, channel: Channel, units: range
) -> SliceOutcome:
    """A slice that waited for a thread has that much less time."""
    from compactloc.kernels.compiler import search_clock

    return run_slice(
        instance, problem, round_.then(seconds=round_.seconds + search_clock() - began), units, channel
    )


def trace_frontier(
    instance: Instance,
    problem: Problem,
    threads: int | None = None,
    stop: threading.Event | None = None,
    *,
    watch: Callable[[Result], None] | None = None,
) -> list[Result]:
    """The points of a problem's frontier. Where there is none, the one result says why."""
    result = run_search(instance, problem, threads, stop, watch=watch)
    assert isinstance(result, FrontierResult)
    return result.listed


def _thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, int) or threads < 1:
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}", "threads")
    return threads
