"""SQLite's file on a disk that fills, and its checkpoints."""

import sqlite3
from contextlib import closing

import httpx
import pytest

from compactloc.model.instance import Shape
from compactloc_cli.client import Client
from compactloc_cli.embedded import EmbeddedService
from compactloc_db import Store, deletion, disk, sqlite
from compactloc_db.errors import DiskFull
from tests.deploy.sidecars import fill, small_disk
from tests.release import dumps
from tests.service.workload import SMALL, submit

MEGABYTE = 2**20


@pytest.fixture
def folder(tmp_path):
    with small_disk(tmp_path / "disk", 12) as folder:
        yield folder


def migrated(path):
    store = Store(f"sqlite:///{path}")
    store.migrate()
    return store


def bulky(store, megabytes):
    return store.batches.submit([SMALL.job(store, name="x" * 700)] * int(800 * megabytes))


def is_sound(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_service_starts_on_a_full_disk_and_deleting_brings_it_back(folder):
    with migrated(folder / "compactloc.db") as store:
        batch, job = bulky(store, 3), SMALL.job(store)
        submit(store, SMALL)
    assert (folder / "compactloc.db").stat().st_size > 2 * MEGABYTE
    fill(folder)
    with EmbeddedService(folder, workers=1) as service, Client(service.url) as client:
        ready = httpx.get(f"{service.url}/readyz", trust_env=False, timeout=60)
        assert (ready.status_code, ready.json()["detail"]) == (503, "the database's disk is full")
        client.delete(batch.id)
        # Not the free space, as the waiting job now writes, and the reserve is made again.
        assert (folder / "compactloc.db").stat().st_size < MEGABYTE
        assert httpx.get(f"{service.url}/readyz", trust_env=False, timeout=60).status_code == 200
        assert client.wait(client.submit([{"instance": job.instance_id, "p": 3}]).id).counts.done == 1
    assert is_sound(folder / "compactloc.db")


def test_writes_stop_while_there_is_room_to_delete(folder):
    with migrated(folder / "jobs.db") as store:
        with pytest.raises(DiskFull):  # it fits in the log, but then not in the file as well
            store.instances.put("large", bytes(7 * MEGABYTE), Shape(2, False), {})
        batches = []
        with pytest.raises(DiskFull):
            for _ in range(200):
                batches.append(bulky(store, 1 / 10))
        assert len(batches) > 50
        with pytest.raises(DiskFull):
            store.database.check_writable()
        for batch in batches:
            store.batches.delete(batch.id)
        store.database.check_writable()
        assert (folder / "jobs.db").stat().st_size < MEGABYTE / 2


def test_a_deletion_that_is_cut_short_leaves_a_true_batch(folder, monkeypatch):
    with migrated(folder / "jobs.db") as store:
        batch = store.batches.cancel(bulky(store, 3).id)
        fill(folder)

        def crash_after_one_piece(database, connection, *arguments, cut=deletion._cut):
            if store.batches.get(batch.id).total < batch.total:
                raise KeyboardInterrupt
            return cut(database, connection, *arguments)

        monkeypatch.setattr(deletion, "_cut", crash_after_one_piece)
        with pytest.raises(KeyboardInterrupt):
            store.batches.delete(batch.id)
        left = store.batches.get(batch.id)
        assert left.finished
        assert 0 < left.total == left.counts["cancelled"] == len(list(store.jobs.stream(batch.id)))


def test_the_first_release_s_file_shrinks_too(tmp_path):
    path = tmp_path / "jobs.db"
    dumps.load(dumps.RELEASES[0], f"sqlite:///{path}")
    with migrated(path) as store:
        before = path.stat().st_size
        batch = bulky(store, 2)
        store.close()
        assert path.stat().st_size > 2 * MEGABYTE
        store.batches.delete(batch.id)
        assert path.stat().st_size < before + MEGABYTE / 8
    assert is_sound(path)


def test_the_log_is_copied_only_while_no_one_can_commit(tmp_path, monkeypatch):
    path, sizes = tmp_path / "jobs.db", []

    def watched(copier, copy=sqlite._copied_all):
        with (
            closing(sqlite3.connect(path, timeout=0)) as other,
            pytest.raises(sqlite3.OperationalError, match="locked"),
        ):
            other.execute("BEGIN IMMEDIATE")
        copied = copy(copier)
        sizes.append(path.stat().st_size)
        return copied

    monkeypatch.setattr(sqlite, "_copied_all", watched)
    with migrated(path) as store:
        for number in range(20):
            store.instances.put(f"i{number}", bytes(MEGABYTE), Shape(2, False), {})
            assert path.stat().st_size == sizes[-1]  # so SQLite has made no checkpoint of its own
            assert (tmp_path / "jobs.db-wal").stat().st_size <= disk.RESERVE_BYTES / 4
    assert sizes[-1] > 8 * MEGABYTE
