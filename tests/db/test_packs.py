from functools import partial

from compactloc.errors import InputError
from compactloc_db import models
from compactloc_db.roster import Roster
from compactloc_db.schedule import Schedule
from compactloc_db.turns import Turns
from tests.db.steps import JOB, NORMAL, at_once, finish, packer, plan, result, rows, worker

EXPIRED = -1


def counts(store, batch):
    return {state: count for state, count in store.batches.get(batch.id).counts.items() if count}


def solve(packs, pack):
    for job in pack.jobs:
        job.outcome, job.tasks = result(), 1
    return packs.settle(pack)


def test_processes_at_once_take_each_job_once(store):
    batch = store.batches.submit([JOB] * 40)
    packs = at_once(*[partial(packer(store, name).take, batch.id, NORMAL, 7) for name in "abcd"])
    packs.append(packer(store).take(batch.id, NORMAL, 40))
    assert sorted(job.id for pack in packs for job in pack.jobs) == sorted(batch.job_ids)
    assert counts(store, batch) == {"running": 40}


def test_each_job_of_a_pack_gets_its_own_outcome_once(store):
    batch, packs = store.batches.submit([JOB] * 7), packer(store)
    pack = packs.take(batch.id, NORMAL, 6)
    done, hard, wrong, cancelled, harmful, _ = pack.jobs
    done.outcome, done.tasks, cancelled.outcome = result(), 2, result()
    hard.outcome, hard.so_far, hard.tasks = plan(3), result(9.0), 1
    wrong.outcome, harmful.solo = InputError("too many tasks"), True
    store.jobs.cancel(cancelled.id)
    (chord,) = packs.settle(pack)
    assert packs.settle(pack) == []

    assert [(job.state, job.tasks, job.result, job.error) for job in store.jobs.stream(batch.id)] == [
        ("done", 2, result().to_dict(), None),
        ("running", 1, result(9.0).to_dict(), None),
        ("failed", 0, None, "too many tasks"),
        ("cancelled", 0, None, None),
        *[("queued", 0, None, None)] * 3,
    ]
    assert counts(store, batch) == {"queued": 3, "running": 1, "done": 1, "failed": 1, "cancelled": 1}
    rest = packs.take(batch.id, NORMAL, 9)
    assert [(job.position, job.solo) for job in rest.jobs] == [(4, True), (5, False), (6, False)]
    solve(packs, rest)
    finish(worker(store), chord)
    assert store.batches.get(batch.id).finished and store.jobs.get(hard.id).tasks == 4


def test_a_lost_pack_is_split_and_its_late_answers_are_dropped(store):
    batch, schedule = store.batches.submit([JOB] * 6), Schedule(store.database)
    slow, roster = packer(store, "slow", EXPIRED), Roster(store.database)
    lost = slow.take(batch.id, NORMAL, 2)
    packer(store, "renewed").renew(packer(store, "renewed", EXPIRED).take(batch.id, NORMAL, 3))
    assert schedule.split_lost_packs() == {batch.id: 2}
    again = packer(store).take(batch.id, NORMAL, 9)
    assert [(job.position, job.solo) for job in again.jobs] == [(0, True), (1, True), (5, False)]
    solve(slow, lost)
    assert counts(store, batch) == {"running": 6}

    roster.report("renewed", "here", 7, 600)
    assert roster.bury("here", lambda pid: True) in [{"renewed": id} for id in batch.job_ids[2:5]]
    assert (schedule.split_lost_packs(), Turns(store.database).waiting(NORMAL, batch.id, 9)) == (
        {batch.id: 3},
        3,
    )


def test_counts_stay_true_when_cancels_race_with_packs(store):
    batch = store.batches.submit([JOB] * 90)
    settles = [
        partial(solve, packer(store, name), packer(store, name).take(batch.id, NORMAL, 25)) for name in "abc"
    ]
    cancels = [partial(store.batches.cancel, batch.id), partial(store.jobs.cancel, batch.job_ids[30])]
    answers = at_once(*settles, *cancels, partial(packer(store).take, batch.id, NORMAL, 25))
    assert not [answer for answer in answers if isinstance(answer, Exception)]
    states = [job.state for job in store.jobs.stream(batch.id)]
    assert counts(store, batch) == {state: states.count(state) for state in states}
    assert store.batches.get(batch.id).finished


def test_a_pack_of_a_deleted_batch_leaves_nothing(store):
    batch = store.batches.submit([JOB] * 2)
    pack = packer(store).take(batch.id, NORMAL, 2)
    pack.jobs[0].outcome, pack.jobs[1].outcome = result(), plan(1)
    store.batches.delete(batch.id)
    assert (packer(store).settle(pack), rows(store, models.Round)) == ([], 0)
