from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import event, update

from compactloc.errors import LaterRelease
from compactloc.rounds.rounds import MOST_SLICES, Incumbent
from compactloc_db import history, models
from compactloc_db.chords import REDUCE, ROUND_VERSION
from compactloc_db.leases import MOST_ATTEMPTS, TriedHere
from compactloc_db.roster import Roster
from compactloc_db.schedule import Schedule
from compactloc_db.turns import TURN_SECONDS, Turns
from tests.db.steps import JOB, NORMAL, admit, at_once, packer, plan, result, rows, run_slices, worker
from tests.service.harm import commits_lost

EXPIRED = -1


def start(store, slices):
    (chord,) = admit(store, store.batches.submit([JOB]), slices=slices)
    return chord, chord.job_id


def test_a_slice_that_is_run_twice_counts_once(store):
    _, job = start(store, 2)
    slow, quick = worker(store, "slow", EXPIRED), worker(store, "quick")
    late, second = slow.lease(job, 1, 0), quick.lease(job, 1, 0)
    assert worker(store, "third").lease(job, 1, 0) is None
    assert not quick.store(second, {"by": "quick"}, 0.4)
    assert not slow.store(late, {"by": "slow"}, 0.9)
    assert quick.lease(job, 1, 0) is None
    assert quick.lease(job, 1, REDUCE) is None, "a slice is still missing"
    assert quick.store(last := quick.lease(job, 1, 1), {}, 0.2)
    assert not quick.store(last, {}, 0.2)
    assert quick.outcomes(quick.lease(job, 1, REDUCE)) == [{"by": "quick"}, {}]
    assert (store.jobs.get(job).tasks, store.jobs.get(job).progress) == (2, 0.4)


def test_a_reduce_that_is_run_twice_advances_and_ends_the_job_once(store):
    chord, job = start(store, 1)
    work = worker(store)
    run_slices(work, chord)
    task = work.lease(job, 1, REDUCE)
    (following,) = filter(None, at_once(*[partial(work.advance, task, plan(3), result(2.0))] * 3))
    assert (following.round, rows(store, models.Round), rows(store, models.Slice)) == (2, 1, 0)
    assert work.lease(job, 1, 0) is work.lease(job, 1, REDUCE) is work.outcomes(task) is None

    run_slices(work, following)
    task = work.lease(job, 2, REDUCE)
    work.finish(task, result(1.0, seconds=2.0))
    ended = store.jobs.get(job)
    work.finish(task, result(9.0))
    work.fail(task, ValueError())
    assert store.jobs.get(job) == ended
    assert (ended.state, ended.progress, ended.tasks, ended.result["objective"]) == ("done", 1, 4, 1.0)
    assert store.batches.get(ended.batch_id).counts["done"] == 1
    assert store.jobs.history(job) == [(0.5, 2.0, 0.5), (2.0, 1.0, 0.5)]
    assert rows(store, models.Round) == rows(store, models.Slice) == 0


def test_a_round_that_a_failover_lost_is_not_taken_for_the_one_in_its_place(store):
    chord, job = start(store, 1)
    work, other = worker(store), worker(store, "other", EXPIRED)
    run_slices(work, chord)
    with commits_lost(store):
        work.advance(work.lease(job, 1, REDUCE), plan(2), result())
        stale = work.lease(job, 2, 0)
        assert work.plan(stale).slices == 2
    other.advance(other.lease(job, 1, REDUCE), plan(3), result())
    other.lease(job, 2, 0)
    assert work.look(stale) == (False, None)
    work.store(stale, {"of": "the lost round"}, 0.0)
    work.finish(stale, result())
    work.fail(stale, ValueError())
    assert work.plan(work.lease(job, 2, 1)).slices == 3
    assert Schedule(store.database).missing_chord(*Schedule(store.database).active()).slices == [0, 1, 2]


def test_a_round_that_a_failover_brings_back_is_read_again(store):
    _, job = start(store, 1)
    work = worker(store)
    task = work.lease(job, 1, 0)
    with commits_lost(store):
        store.jobs.cancel(job)
        assert work.plan(task) is None
    assert work.plan(task).slices == 1


def test_a_heavy_round_goes_out_in_turns_and_only_so_far_ahead(store):
    chord, job = start(store, MOST_SLICES + 200)
    work, schedule, turns = worker(store), Schedule(store.database), Turns(store.database)
    assert (len(chord.slices), turns.offer(job), work.lease(job, 1, MOST_SLICES)) == (MOST_SLICES, None, None)
    run_slices(work, replace(chord, slices=chord.slices[1:]))
    assert schedule.active() == [], "it has lost a slice, but waits for a turn"
    more = [chord for chord in at_once(*[partial(turns.offer, job, 200)] * 2) if chord]
    assert [list(chord.slices) for chord in more] == [list(range(MOST_SLICES, MOST_SLICES + 200))]
    run_slices(work, *more)
    assert work.lease(job, 1, REDUCE) is None
    run_slices(work, schedule.missing_chord(*schedule.active()))
    assert work.outcomes(work.lease(job, 1, REDUCE)) == [{"slice": n} for n in range(MOST_SLICES + 200)]


def test_a_slice_that_pauses_goes_on_from_its_bookmark_in_its_next_turn(store):
    _, job = start(store, 2)
    work, turns = worker(store), Turns(store.database)
    late = worker(store, "late", EXPIRED).lease(job, 1, 1)
    for stint in range(2 * MOST_ATTEMPTS):
        task = work.lease(job, 1, 1)
        assert task.bookmark == "x" * stint
        work.pause(replace(task, began=task.began - 2), "x" * (stint + 1))
        worker(store, "late").pause(late, "stale")
        assert (turns.offer(job).slices, turns.offer(job)) == ([1], None)
    (batch,) = turns.batches()
    assert batch.served >= 4 * MOST_ATTEMPTS
    assert (store.jobs.get(job).tasks, store.figures().lost_leases) == (0, 1)


def test_a_job_goes_on_by_itself_only_within_its_turn_or_when_it_is_alone(store):
    batch, work, turns = store.batches.submit([JOB] * 2), worker(store), Turns(store.database)
    pack = packer(store).take(batch.id, NORMAL, 1)
    pack.jobs[0].outcome, job = plan(200), batch.job_ids[0]
    packer(store).settle(pack)
    assert (turns.go_on(job, 1, 3), turns.offer(job).slices) == (None, [0])
    for slice, following in ((0, [1]), (1, None)):
        task = work.lease(job, 1, slice)
        work.store(replace(task, began=task.began - 0.51 * TURN_SECONDS), {}, 0.0)
        assert getattr(turns.go_on(job, 1, 3), "slices", None) == following
    store.jobs.cancel(batch.job_ids[1])
    assert turns.go_on(job, 1, 3).slices == [2, 3, 4]


def test_only_missing_slices_are_offered_again_and_by_one_dispatcher(store):
    _, job = start(store, 4)
    work, schedule = worker(store, lease=EXPIRED), Schedule(store.database)
    work.store(work.lease(job, 1, 1), {}, 0.0)
    work.lease(job, 1, 2)
    (seen,) = schedule.active()
    assert (seen.leased, seen.attempts) == (False, 1)
    (chord,) = filter(None, at_once(*[partial(schedule.missing_chord, seen)] * 3))
    assert chord.slices == [0, 2, 3]
    assert schedule.missing_chord(*schedule.active(), only_worst=True).slices == [2]
    run_slices(work, chord)
    assert schedule.missing_chord(*schedule.active()).slices == []


def test_a_lease_lasts_while_it_is_renewed_and_ends_with_its_process(store):
    _, job = start(store, 1)
    schedule, roster = Schedule(store.database), Roster(store.database)
    roster.report("one", "here", 7, 600)
    roster.report("two", "there", 7, 600)
    worker(store).renew(worker(store, lease=EXPIRED).lease(job, 1, 0))
    roster.bury("there", lambda pid: True)
    roster.bury("here", lambda pid: False)
    assert (schedule.active()[0].leased, roster.count()) == (True, 1)
    roster.bury("here", lambda pid: pid == 7)
    assert (schedule.active()[0].leased, roster.count()) == (False, 0)


@pytest.mark.parametrize("slice", [0, REDUCE])
def test_a_task_that_is_lost_again_and_again_fails_its_job(store, slice):
    chord, job = start(store, 1)
    work = worker(store, lease=EXPIRED)
    if slice == REDUCE:
        run_slices(work, chord)
    assert [bool(work.lease(job, 1, slice)) for _ in range(MOST_ATTEMPTS + 1)] == [True] * MOST_ATTEMPTS + [
        False
    ]
    assert store.jobs.get(job).state == "failed"


def test_only_an_error_counts_as_an_attempt_and_the_last_one_is_told(store):
    _, job = start(store, 1)
    work = worker(store)
    for _ in range(MOST_ATTEMPTS):
        work.release(work.lease(job, 1, 0))
    for attempt in range(MOST_ATTEMPTS):
        assert store.jobs.get(job).state == "running"
        work.release(work.lease(job, 1, 0), OSError(f"attempt {attempt + 1}"))
    assert (store.jobs.get(job).state, store.jobs.get(job).error) == ("failed", "OSError: attempt 4")


def test_the_next_attempt_is_another_worker_s_if_one_takes_work(store):
    _, job = start(store, 1)
    roster, first, sibling = Roster(store.database), worker(store, "a.1"), worker(store, "a.2")
    roster.report("a.2", "here", 2, 600)
    roster.report("b.1", "there", 1, 600, "stood down")
    assert (roster.count(), roster.troubles(), roster.troubles("here")) == (1, ["stood down"], [])
    first.release(first.lease(job, 1, 0), OSError())
    sibling.release(sibling.lease(job, 1, 0), OSError())
    roster.report("b.1", "there", 1, 600)
    with pytest.raises(TriedHere):
        first.lease(job, 1, 0)
    assert worker(store, "b.1").lease(job, 1, 0)


def test_a_round_is_read_once_by_a_process_and_never_by_a_dispatcher(store):
    chord, job = start(store, 3)
    work, schedule, statements = worker(store), Schedule(store.database), []
    event.listen(store.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    assert schedule.missing_chord(*schedule.active()).kind == "vertex"
    for slice in chord.slices:
        task = work.lease(job, 1, slice)
        assert work.plan(task) == plan(3)
        work.store(task, {}, 0.0)
    assert sum("rounds" in statement for statement in statements) == 1


def test_a_round_of_a_later_release_is_not_read(store):
    _, job = start(store, 1)
    with store.database.write() as connection:
        connection.execute(update(models.Round).values(plan={"version": ROUND_VERSION + 1}))
    with pytest.raises(LaterRelease):
        worker(store).plan(worker(store).lease(job, 1, 0))


def test_the_best_placement_is_shared_shown_and_kept_by_a_cancel(store):
    _, job = start(store, 2)
    work = worker(store)
    one, other = work.lease(job, 1, 0), work.lease(job, 1, 1)
    for task, value in ((one, 5.0), (other, -3.0), (one, 0.0)):
        work.share(task, Incumbent(value, (1, 2)), result(value))
    assert work.look(one) == (True, Incumbent(-3.0, (1, 2)))
    assert store.jobs.cancel(job).result == result(-3.0).to_dict()
    work.store(one, {}, 0.5)
    assert work.look(one) == (False, None)
    assert (store.jobs.get(job).tasks, rows(store, models.Slice)) == (0, 0)


def test_a_history_stays_short_and_keeps_its_ends():
    points = None
    for step in range(1000):
        points = history.extended(points, result(1000.0 - step, seconds=step).to_dict())
    assert history.MOST_POINTS // 2 <= len(points) <= history.MOST_POINTS
    assert (points[0], points[-1]) == ([0, 1000.0, 0.5], [999, 1.0, 0.5])
