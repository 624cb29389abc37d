"""Taking jobs through the store by hand, as a dispatcher and a worker would."""

import threading
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import func, select

from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.rounds import TASK_PACE, Round
from compactloc_db import NewJob
from compactloc_db.chords import REDUCE, Plan
from compactloc_db.packs import Packs
from compactloc_db.turns import Turns
from compactloc_db.work import Work

JOB = NewJob("a", Problem(3, max_sum=7))
NORMAL = 1


def plan(slices):
    return Plan(Round(kind="vertex", units=slices, work=0.0, state={}, pace=TASK_PACE), step=1)


def result(objective=1.0, seconds=0.5):
    return Result(
        status="feasible", sites=["x"], objective=objective, lower_bound=0.5, notes=[], seconds=seconds
    )


def admit(store, batch, most=1, slices=1):
    """The chords of a batch's next jobs, none of which is quick."""
    pack = packer(store).take(batch.id, NORMAL, most)
    for job in pack.jobs:
        job.outcome = plan(slices)
    chords = packer(store).settle(pack) if pack.jobs else []
    return [Turns(store.database).offer(one.job_id, slices) if one.heavy else one for one in chords]


def packer(store, name="one", lease=600):
    return Packs(store.database, name, lease)


def worker(store, name="one", lease=600):
    return Work(store.database, name, lease)


def run_slices(work, chord):
    for slice in chord.slices:
        work.store(work.lease(chord.job_id, chord.round, slice), {"slice": slice}, 0.0)


def finish(work, chord):
    run_slices(work, chord)
    work.finish(work.lease(chord.job_id, chord.round, REDUCE), result())


def rows(store, model):
    with store.read() as connection:
        return connection.scalar(select(func.count()).select_from(model))


def at_once(*calls):
    """What each call returns or raises, when all start at the same moment."""
    barrier = threading.Barrier(len(calls))

    def run(call):
        barrier.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return [done.exception() or done.result() for done in [pool.submit(run, call) for call in calls]]
