"""Named keys, and instances that several owners have uploaded."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest
from sqlalchemy import select

from compactloc.errors import InputError
from compactloc.model.instance import Shape
from compactloc_db import Caller, NotFound, Role, UnknownInstance, models
from compactloc_db.records import digest
from tests.db.steps import JOB, at_once, rows

SHARED = replace(JOB, instance_id="shared")


@pytest.fixture
def users(store):
    return [store.as_seen_by(Caller(name, Role.USER)) for name in ("alice", "bob")]


def put(user):
    return user.instances.put("shared", b"bytes", Shape(10, False), {"file": user.caller.name})


def test_an_instance_is_stored_once_and_stays_until_its_last_owner_is_done(store, users):
    alice, bob = users
    put(alice)
    for read in (bob.instances.get, bob.instances.data):
        with pytest.raises(NotFound):
            read("shared")
    with pytest.raises(UnknownInstance):
        bob.batches.submit([SHARED])
    assert (put(bob).summary, alice.instances.get("shared").summary) == ({"file": "bob"}, {"file": "alice"})
    assert rows(store, models.InstancePart) == 2  # with the fixture's

    assert bob.batches.delete(bob.batches.submit([SHARED]).id) == 1
    assert bob.batches.prune(timedelta(0)) == (0, 0)
    with pytest.raises(NotFound):
        bob.instances.get("shared")
    batch, admins = alice.batches.submit([SHARED]), store.batches.submit([SHARED])
    assert alice.batches.delete(batch.id) == 1
    assert store.instances.data("shared") == b"bytes"
    store.batches.delete(admins.id)
    assert rows(store, models.InstancePart) == rows(store, models.Holding) == 1


def test_a_users_submit_that_races_with_pruning_keeps_its_instance_or_is_refused(store, users):
    alice, bob = users
    put(bob)
    bob.batches.submit([SHARED])
    for _ in range(15):
        put(alice)
        batch, pruned = at_once(
            partial(alice.batches.submit, [SHARED] * 20), partial(store.batches.prune, timedelta(0))
        )
        assert isinstance(pruned, tuple)
        if not isinstance(batch, UnknownInstance):
            assert alice.instances.get("shared").summary == {"file": "alice"}
            alice.batches.delete(batch.id)


def test_a_name_has_one_key_of_which_only_a_hash_is_stored(store):
    assert not store.keys.ever_added()
    answers = at_once(*[partial(store.keys.add, "zoë@lab", Role.VIEWER)] * 4)
    [key] = [answer for answer in answers if not isinstance(answer, InputError)]
    assert store.keys.find(digest(key))[0] == Caller("zoë@lab", Role.VIEWER)
    with store.read() as connection:
        row = connection.execute(select(models.Key)).one()
    assert key[3:] not in str(row) and digest(key) not in str(row)
    store.keys.revoke("zoë@lab")
    assert (store.keys.find(digest(key)), store.keys.holders(), store.keys.ever_added()) == (None, [], True)


def test_a_name_cannot_pass_for_another_or_break_a_line(store):
    for name in (models.ADMIN, "", "a b", "a\n", "a\0", "\ud800", "x" * 65):
        with pytest.raises(InputError, match="a key's name"):
            store.keys.add(name, Role.USER)


def test_expiry_takes_anyones_finished_batch_and_spares_a_fresh_upload(store, users):
    alice, bob = users
    put(alice), put(bob)
    old, unfinished = alice.batches.submit([SHARED]), store.batches.submit([JOB])
    alice.batches.cancel(old.id)
    assert store.batches.prune(timedelta(0), spare_uploads=True) == (1, 1)
    assert store.batches.page() == [unfinished]
    assert bob.instances.data("shared") == b"bytes"
