"""Running a pack: a batch's next jobs, each from start to end for as long as it is quick."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.rounds import TASK_PACE, Incumbent, Round
from compactloc.running.search import best_so_far, first_round, reduce_round, run_slice
from compactloc_db.chords import Plan
from compactloc_db.packs import Pack, PackedJob, Packs
from compactloc_db.records import stored_problem
from compactloc_worker.packing import MOST_LEAVERS, MOST_PACKED, PACK_SECONDS
from compactloc_worker.process import Blame, Process, patiently

# A job in a pack shows nothing and hears of no cancel. A round that lasts past this runs again as a chord.
OVERRUN_SECONDS = 2 * TASK_PACE.shortest
# With more sites, merely opening a search may take that long.
MOST_SITES = 5000
# How many jobs a process takes of a batch that it knows nothing about.
FIRST_PACK = 32
# How long it leaves a batch to others when it met nothing there but jobs of a later release.
SHUN_SECONDS = 2
_BATCHES_KEPT = 256


@dataclass
class _Experience:
    """What this process has learnt of one batch."""

    size: int = FIRST_PACK  # of the next pack
    after: int = -1  # the position of the last job that needs a later release
    shunned_until: float = 0.0


class _Alone:
    """The channel of a job whose slices run one after another, in this thread."""

    def __init__(self) -> None:
        from compactloc.kernels.compiler import search_clock

        self.best: Incumbent | None = None
        self.overran = False
        self._clock: Callable[[], float] = search_clock
        self._deadline = search_clock() + OVERRUN_SECONDS

    def share(self, found: Incumbent | None) -> Incumbent | None:
        if found is not None and (self.best is None or found < self.best):
            self.best = found
        return self.best

    def stopped(self) -> bool:
        self.overran = self._clock() > self._deadline
        return self.overran


class PackRunner:
    def __init__(self, process: Process) -> None:
        self._process = process
        self._packs = Packs(process.store.database, process.id, process.settings.lease_seconds)
        self._experience = lru_cache(_BATCHES_KEPT)(lambda *_: _Experience())

    def run(self, batch_id: str, priority: int, most: int) -> str:
        """Take up to `most` of a batch's waiting jobs, and say for Flower what became of them."""
        known = self._experience(batch_id, priority)
        if time.monotonic() < known.shunned_until:
            return "left to other workers"
        pack = patiently(self._packs.take, batch_id, priority, min(most, known.size), known.after)
        if not pack.jobs:
            known.after = -1
            return "no job waits"
        with self._process.heartbeat.renewing(partial(self._packs.renew, pack)):
            self._work_through(pack, known)
            chords = patiently(self._packs.settle, pack)
        for chord in chords:
            self._process.begin(chord)
        done = sum(isinstance(job.outcome, Result) for job in pack.jobs)
        return f"{pack.jobs[0].id} to {pack.jobs[-1].id}: {done} done, {len(chords)} go on as chords"

    def _work_through(self, pack: Pack, known: _Experience) -> None:
        deadline, leavers = time.monotonic() + PACK_SECONDS, 0
        known.size = MOST_PACKED
        for tried, job in enumerate(pack.jobs):
            if tried and (time.monotonic() > deadline or leavers == MOST_LEAVERS):
                known.size = min(2 * tried, MOST_PACKED)
                return
            try:
                self._advance(job, _start(pack.jobs[tried - 1], job) if tried else ())
            except Exception as error:
                blame = self._process.blame(job.id, error)
                if blame in (Blame.PROCESS, Blame.DATABASE):
                    return
                if blame is Blame.RELEASE:
                    known.after = job.position
                elif blame is Blame.JOB or job.solo:  # of a solo job, only the planning can have failed
                    job.outcome = error
                else:
                    job.solo = True  # as chords it has its attempts, and on other workers
            leavers += isinstance(job.outcome, Plan)
        if known.after >= pack.jobs[0].position and all(job.outcome is None for job in pack.jobs):
            known.shunned_until = time.monotonic() + SHUN_SECONDS

    def _advance(self, job: PackedJob, start: Sequence[str]) -> None:
        """Give the job its outcome: its result, or the round with which it goes on as chords."""
        problem = stored_problem(job.problem)
        step: Round | Result = first_round(job.shape, problem, TASK_PACE, job.units_per_task, start)
        if not job.solo and job.units_per_task is None and job.shape.sites <= MOST_SITES:
            step = self._run_while_quick(job, problem, step)
        job.outcome = step if isinstance(step, Result) else self._process.plan(step, job.units_per_task)

    def _run_while_quick(self, job: PackedJob, problem: Problem, step: Round | Result) -> Round | Result:
        instance, channel = self._process.instances.get(job.instance_id), _Alone()
        while isinstance(step, Round) and step.seconds + step.work <= TASK_PACE.shortest:
            outcome = run_slice(instance, problem, step, range(step.units), channel)
            if channel.overran:
                break
            step = reduce_round(instance, problem, step, [outcome])
            job.tasks += 1
            self._process.vitals.forgive()
        if isinstance(step, Round) and (job.tasks or channel.best):
            job.so_far = best_so_far(instance, problem, step, channel.best)
        return step


def _start(neighbour: PackedJob, job: PackedJob) -> Sequence[str]:
    """In a sweep, the placement of the job before is likely to be a good one."""
    if neighbour.instance_id == job.instance_id and isinstance(neighbour.outcome, Result):
        return neighbour.outcome.sites or ()
    return ()
