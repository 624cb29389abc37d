"""The figures that alerts rest on."""

from sqlalchemy import update

from compactloc_db import models
from compactloc_db.roster import Roster
from compactloc_db.schedule import Schedule
from tests.db.steps import JOB, NORMAL, admit, packer, worker


def test_the_count_of_failures_never_falls(store):
    batch, work = store.batches.submit([JOB] * 3), worker(store)
    for chord in admit(store, batch, 3):
        work.fail(work.lease(chord.job_id, chord.round, 0), ValueError())
    store.jobs.retry(batch.job_ids[0])
    assert store.figures().failed_ever == 3
    store.batches.retry(batch.id)
    [chord] = admit(store, batch)
    work.fail(work.lease(chord.job_id, chord.round, 0), ValueError())
    store.batches.delete(batch.id)
    assert store.figures().failed_ever == 4


def test_a_lease_that_ran_out_is_lost_and_one_that_was_given_back_is_not(store):
    batch = store.batches.submit([JOB] * 4)
    [chord] = admit(store, batch)
    place, silent = (chord.job_id, chord.round, 0), worker(store, "silent", lease=-1)
    for error in (None, ValueError()):
        silent.release(silent.lease(*place), error)
    silent.lease(*place)
    assert store.figures().lost_leases == 0
    assert worker(store).lease(*place)
    assert store.figures().lost_leases == 1
    packer(store, lease=-1).take(batch.id, NORMAL, 3)
    Schedule(store.database).split_lost_packs()
    assert store.figures().lost_leases == 2


def test_the_longest_wait_is_that_of_the_oldest_queued_job(store):
    assert store.longest_wait() == 0
    batch = store.batches.submit([JOB] * 3)
    with store.database.write() as connection:
        earlier = models.Job.submitted_at - 1000 * (3 - models.Job.position)
        connection.execute(update(models.Job).values(submitted_at=earlier))
    packer(store).take(batch.id, NORMAL, 1)
    assert 2000 <= store.longest_wait() < 3000


def test_only_live_processes_count_as_unfit(store):
    roster = Roster(store.database)
    for id, seconds, trouble in (("fit", 600, None), ("unfit", 600, "sick"), ("gone", -1, "sick")):
        roster.report(id, "host", 1, seconds, trouble)
    assert (store.figures().workers, store.figures().unfit_workers) == (1, 1)
