import random
import time
from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest

from compactloc.errors import InputError
from compactloc.model.instance import Shape
from compactloc_db import KeyReused, NotFound, UnknownInstance, models
from compactloc_db.instances import PART_BYTES
from tests.db.steps import JOB, admit, at_once, finish, rows, worker


def put(store, id):
    return store.instances.put(id, b"bytes", Shape(10, False), {})


def counts(store, batch):
    return {state: count for state, count in store.batches.get(batch.id).counts.items() if count}


def test_an_instance_of_several_parts_comes_back_whole_and_the_first_one_stays(store):
    data = random.Random(0).randbytes(PART_BYTES + 5)
    first = store.instances.put("b", data, Shape(7, True), {"note": "São\0"}, "mean", upload=b"as sent")
    assert put(store, "b") == first == store.instances.get("b")
    assert (first.shape, first.summary, first.symmetrize) == (Shape(7, True), {"note": "São\0"}, "mean")
    assert store.instances.data("b") == data
    assert (store.instances.upload("b"), store.instances.upload("a")) == (b"as sent", None)


def test_one_instance_uploaded_by_many_at_once_is_stored_once(store):
    assert at_once(*[partial(put, store, "b")] * 4) == [store.instances.get("b")] * 4
    assert store.instances.data("b") == b"bytes"


def test_jobs_are_paged_and_streamed_in_order_with_their_fields(store):
    names = [f"job\t{number}\\N 'é\n" for number in range(1203)]
    batch = store.batches.submit(
        [replace(JOB, name=name, priority="low", units_per_task=2) for name in names], "mine"
    )
    jobs = list(store.jobs.stream(batch.id))
    assert [(job.id, job.name) for job in jobs] == list(zip(batch.job_ids, names, strict=True))
    assert (jobs[7].problem, jobs[7].priority, jobs[7].units_per_task) == (JOB.problem.to_dict(), "low", 2)
    assert store.jobs.page(batch.id, 1000, 200) == (jobs[1000:1200], 1200)
    assert store.jobs.page(batch.id, 1200, 3) == (jobs[1200:], None)
    assert store.jobs.page(batch.id, 10**30, 3) == ([], None)
    assert (batch.name, batch.finished, counts(store, batch)) == ("mine", False, {"queued": 1203})


def test_batches_are_paged_from_the_newest(store):
    batches = [store.batches.submit([JOB]) for _ in range(5)]
    batches.sort(key=lambda batch: (batch.created_at, batch.id), reverse=True)
    assert store.batches.page(2) + store.batches.page(9, before=batches[1].id) == batches


def test_a_batch_with_an_unknown_instance_leaves_nothing_and_frees_its_key(store):
    with pytest.raises(UnknownInstance) as refusal:
        store.batches.submit([JOB, replace(JOB, instance_id="b\0")], key="k")
    assert refusal.value.index == 1
    assert rows(store, models.Batch) == rows(store, models.Job) == 0
    assert store.batches.submit([JOB], key="k", fingerprint="another").total == 1


def test_one_key_makes_one_batch_however_many_send_it_at_once(store):
    answers = at_once(*[partial(store.batches.submit, [JOB] * 50, key="k" * 9000, fingerprint="f")] * 6)
    assert answers == [store.batches.replayed("k" * 9000, "f")] * 6
    assert (rows(store, models.Batch), rows(store, models.Job)) == (1, 50)
    with pytest.raises(KeyReused):
        store.batches.submit([JOB], key="k" * 9000, fingerprint="other")


@pytest.mark.parametrize(
    "fields", [{"name": "a\0"}, {"name": "\ud800"}, {"priority": "top"}, {"units_per_task": 0}]
)
def test_a_job_that_cannot_be_stored_is_refused_by_field(fields):
    with pytest.raises(InputError) as refusal:
        replace(JOB, **fields)
    assert [refusal.value.field] == list(fields)


def test_any_text_as_an_id_is_just_not_found(store):
    batches, jobs = store.batches, store.jobs
    calls = [
        store.instances.get,
        store.instances.data,
        batches.get,
        batches.cancel,
        batches.retry,
        batches.delete,
    ]
    for call in (*calls, jobs.get, jobs.history, jobs.page, jobs.cancel, jobs.retry):
        for id in ("unknown", "\0", "\ud800", "%"):
            with pytest.raises(NotFound):
                call(id)


def test_counts_follow_every_ending_and_a_retry(store):
    batch, work = store.batches.submit([JOB] * 6), worker(store)
    done, failed, running, _ = admit(store, batch, 4)
    finish(work, done)
    work.fail(work.lease(failed.job_id, failed.round, 0), ZeroDivisionError("by \0"))
    work.lease(running.job_id, running.round, 0)
    assert store.jobs.cancel(batch.job_ids[5]).state == "cancelled"
    assert store.jobs.cancel(done.job_id).state == store.jobs.retry(done.job_id).state == "done"
    assert store.jobs.get(failed.job_id).error == "ZeroDivisionError: by ?"
    assert counts(store, batch) == {"queued": 2, "running": 1, "done": 1, "failed": 1, "cancelled": 1}
    figures = store.figures()
    assert (figures.counts, figures.backlog) == (store.batches.get(batch.id).counts, 3)
    assert figures.throughput > 0 and min(figures.latency.values()) >= 0

    assert store.batches.cancel(batch.id).finished
    assert rows(store, models.Round) == rows(store, models.Slice) == 0
    assert not store.batches.retry(batch.id).finished
    assert store.jobs.get(failed.job_id).error is None
    (again,) = admit(store, batch, 6)
    assert work.lease(failed.job_id, failed.round, 0) is None, "a message from before the retry"
    finish(work, again)
    assert counts(store, batch) == {"done": 2, "cancelled": 4}
    assert store.batches.get(batch.id).finished


def test_counts_stay_true_when_cancels_race_with_workers(store):
    batch = store.batches.submit([JOB] * 24)
    chords = admit(store, batch, 24)
    tasks = [worker(store).lease(chord.job_id, chord.round, 0) for chord in chords]

    def fail(some):
        for task in some:
            worker(store).fail(task, ValueError())

    cancel, retry = partial(store.batches.cancel, batch.id), partial(store.batches.retry, batch.id)
    answers = at_once(partial(fail, tasks), partial(fail, tasks[::-1]), cancel, cancel, retry)
    assert not [answer for answer in answers if isinstance(answer, Exception)]
    states = [job.state for job in store.jobs.stream(batch.id)]
    assert counts(store, batch) == {state: states.count(state) for state in states}


def test_deleting_a_batch_takes_only_the_instances_that_nobody_else_may_need(store):
    for id in ("alone", "sent-again"):
        put(store, id)
    batch = store.batches.submit([replace(JOB, instance_id=id) for id in ("a", "alone", "sent-again")])
    other = store.batches.submit([JOB])
    done, running = admit(store, batch, 2)
    finish(worker(store), done)
    task = worker(store).lease(running.job_id, running.round, 0)
    time.sleep(0.01)
    put(store, "sent-again")

    assert store.batches.delete(batch.id) == 1
    assert worker(store).look(task) == (False, None)
    assert [rows(store, model) for model in (models.Job, models.Slice, models.InstancePart)] == [1, 0, 2]
    assert store.batches.page() == [other]
    assert store.figures().done_ever == 1


def test_pruning_spares_what_is_recent_or_unfinished(store):
    put(store, "unused")
    ended, unfinished = store.batches.submit([JOB]), store.batches.submit([JOB])
    store.batches.cancel(ended.id)
    assert store.batches.prune(timedelta(hours=1)) == (0, 0)
    assert store.batches.prune(timedelta(0)) == (1, 1)
    assert store.batches.page() == [unfinished]


def test_a_submit_that_races_with_pruning_keeps_its_instance_or_is_refused(store):
    for number in range(15):
        id = put(store, f"b{number}").id
        submit = partial(store.batches.submit, [replace(JOB, instance_id=id)] * 20)
        batch, pruned = at_once(submit, partial(store.batches.prune, timedelta(0)))
        assert isinstance(pruned, tuple)
        assert isinstance(batch, UnknownInstance) or (batch.total, store.instances.data(id)) == (20, b"bytes")
