"""Made-up instances and jobs, and the answers that they have when nothing disturbs them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from compactloc.model.distances import Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.model.storage import dump_instance
from compactloc.rounds.rounds import TASK_PACE, slice_starts
from compactloc.running.search import first_round, reduce_round, run_slice
from compactloc_db import NewJob
from tests.servers import wait_for


def _names(n):
    return tuple(f"s{site}" for site in range(n))


@cache
def regions(n, seed=0):
    """Cost and delay are distances between two independent sets of points, as matrices."""
    spots = np.random.default_rng(seed).random((2, n, 2))
    cost, delay = (Matrix(np.linalg.norm(one[:, None] - one, axis=2), metric=True) for one in spots)
    return Instance(_names(n), cost, delay)


@cache
def scatter(n):
    """As `regions`, but with no table, so that a long job is quick to store."""
    cost, delay = (Points(one, "euclidean", True) for one in np.random.default_rng(0).random((2, n, 2)))
    return Instance(_names(n), cost, delay)


@cache
def tree(n):
    rng = np.random.default_rng(0)
    parent = np.array([-1, *(rng.integers(node) for node in range(1, n))])
    cost, delay = (Tree(parent, rng.integers(1, 20, n) * (parent >= 0) * 1.0, np.arange(n)) for _ in "cd")
    return Instance(_names(n), cost, delay)


class Alone:
    def share(self, found):
        return found

    def stopped(self):
        return False


@dataclass(frozen=True)
class Case:
    instance: Instance
    problem: Problem
    units_per_task: int | None = None

    def job(self, store, **fields):
        """The job, once its instance is in the store."""
        id, data = _dumped(self.instance)
        store.instances.put(id, data, self.instance.shape, {})
        return NewJob(id, self.problem, units_per_task=self.units_per_task, **fields)

    def body(self, instance_id):
        """The job for the HTTP API, without the fields that have their defaults."""
        plain = Problem(2).to_dict() | {"p": None}
        fields = {name: value for name, value in self.problem.to_dict().items() if value != plain[name]}
        return {"instance": instance_id, "units_per_task": self.units_per_task} | fields

    def fault_in(self, job):
        """How an ended job differs from an undisturbed run, or None."""
        result, rounds = undisturbed(self)
        if job.state != "done":
            return f"{job.id} is {job.state}: {job.error}"
        wanted, got = result.to_dict(), job.result
        # Among placements of equal cost, only the paper's methods promise which one they give.
        fields = wanted.keys() - {"seconds"} if self.problem.method == "paper" else ("status", "objective")
        if wrong := [name for name in fields if got[name] != wanted[name]]:
            return f"{job.id} has {wrong[0]} {got[wrong[0]]}, not {wanted[wrong[0]]}"
        if _tradeoffs(got) != _tradeoffs(wanted):
            return f"{job.id} has the frontier {_tradeoffs(got)}, not {_tradeoffs(wanted)}"
        tasks = sum(tasks for _, tasks in rounds)
        if self.problem.method == "paper" and self.units_per_task and job.tasks != tasks:
            return f"{job.id} counts {job.tasks} tasks, not {tasks}"
        return None


def _tradeoffs(result):
    return [
        (point["status"], point["objective"], point["budget"]["used"]) for point in result.get("frontier", ())
    ]


_dumped = cache(dump_instance)


@cache
def undisturbed(case):
    """The result in this process, and each round's kind and number of tasks."""
    instance, problem = case.instance, case.problem
    step, rounds = first_round(instance.shape, problem, TASK_PACE, case.units_per_task), []
    while not isinstance(step, Result):
        starts = slice_starts(step, 1, case.units_per_task)
        slices = [range(start, min(start + starts.step, step.units)) for start in starts]
        rounds.append((step.kind, len(slices)))
        step = reduce_round(
            instance, problem, step, [run_slice(instance, problem, step, one, Alone()) for one in slices]
        )
    return step, rounds


SMALL = Case(regions(20), Problem(4, max_diameter=0.5))
PROBES = Case(regions(30), Problem(5, max_sum=2.0, method="paper"), units_per_task=1)
VERTICES = Case(regions(30), Problem(5, max_diameter=0.4, method="paper"), units_per_task=1)
PAIRS = Case(tree(24), Problem(4, max_diameter=40, method="paper"), units_per_task=1)
WIDEST = Case(regions(30), Problem(5, maximize="sum", max_mean=0.4))
FRONTIER = Case(regions(30), Problem(4, frontier="diameter"))
# One slice that runs for minutes, in stints, and stops when it is asked to.
ENDLESS = Case(scatter(100_000), Problem(5, "diameter", max_sum=1.0, method="paper"), units_per_task=100_000)
# An exact search that is nowhere near a proof when its time is up.
HARD = Case(regions(400), Problem(60, max_mean=0.33, time_limit=3600))


def submit(store, *cases, **fields):
    jobs = {case: case.job(store, **fields) for case in set(cases)}
    return store.batches.submit([jobs[case] for case in cases])


def finished(store, batch):
    """The batch's jobs, when all have ended."""
    wait_for(lambda: store.batches.get(batch.id).finished, what=f"batch {batch.id}")
    return list(store.jobs.stream(batch.id))


def faults_in(store, batch, *cases):
    jobs = finished(store, batch)
    return [fault for case, job in zip(cases, jobs, strict=True) if (fault := case.fault_in(job))]
