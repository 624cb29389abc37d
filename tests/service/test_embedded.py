"""`compactloc up`, as a real process."""

import socket
from contextlib import contextmanager

import psutil
import pytest
import redis

from compactloc.errors import CompactlocError, InputError
from compactloc_cli.embedded import EmbeddedService
from compactloc_cli.embedded.child import Child
from compactloc_cli.embedded.folder import DataFolder
from compactloc_cli.embedded.supervisor import Supervisor
from compactloc_db import Store
from tests.servers import Role, clean_environment, free_port, is_running, wait_for
from tests.service.harm import busy_processes, open_slices
from tests.service.ledger import MIX, Ledger
from tests.service.workload import HARD, submit


class Up(Role):
    def __init__(self, folder, **settings):
        self.data, port = folder / "data", free_port()
        self.url = f"http://127.0.0.1:{port}"
        options = ["--data-dir", self.data, "--port", port, "--flower-port", free_port(), "--workers", 2]
        super().__init__(
            ["up", *options], clean_environment(COMPACTLOC_LEASE_SECONDS="3", **settings), folder / "up.log"
        )

    def start(self):
        self.log.write_text("")
        super().start()
        wait_for(lambda: "Ready" in self.log.read_text() or self.process.poll() is not None)
        self.wait_until_up(f"{self.url}/readyz")

    def child(self, word):
        children = psutil.Process(self.process.pid).children()
        return next(
            child
            for child in children
            if any(part.split()[0].endswith(word) for part in child.cmdline() if part)
        )


@contextmanager
def mid_batch(up, database_url):
    """Enters once some job is past its first round. Afterwards every job must end as if undisturbed."""
    with Store(database_url) as store:
        ledger = Ledger(store)
        ledger.submit(up.url)
        wait_for(lambda: any(round > 1 for _, round, *_ in ledger.under_way()), pause=0.01)
        yield
        assert ledger.audit() == []


def survivors(processes):
    return [process for process in processes if is_running(process)]


def test_a_killed_service_leaves_nothing_and_its_jobs_go_on_at_the_next_start(tmp_path, postgres):
    url = postgres.new_database()
    with Up(tmp_path, COMPACTLOC_DATABASE_URL=url) as up, mid_batch(up, url):
        family = up.children()
        up.kill()
        wait_for(lambda: not survivors(family))
        up.start()


def test_the_life_of_a_data_folder(tmp_path):
    with Up(tmp_path) as up:
        url = f"sqlite:///{up.data}/compactloc.db"
        with pytest.raises(InputError, match=f"in use by another compactloc .process {up.process.pid}"):
            EmbeddedService(up.data).__enter__()
        listening = [
            one for child in up.children() for one in child.net_connections() if one.status == "LISTEN"
        ]
        assert [one.laddr.ip for one in listening] == ["127.0.0.1"] * 3
        (broker,) = (
            one.laddr for one in up.child("valkey-server").net_connections() if one.status == "LISTEN"
        )
        with redis.Redis(*broker, retry=None) as anonymous, pytest.raises(redis.AuthenticationError):
            anonymous.ping()

        # Children that die are restarted.
        with mid_batch(up, url):
            for child in [up.child(word) for word in ("valkey-server", "worker")]:
                child.kill()
        assert "The worker process was killed by signal 9" in up.log.read_text()

        # With the watchdog killed too, it falls to the next start to clear up.
        with mid_batch(up, url):
            family = up.children()
            up.child("watchdog.py").kill()
            up.kill()
            assert len(survivors(family)) >= 4
            up.start()
            assert survivors(family) == []

        # SIGTERM lets running tasks finish, and all that was stored stays.
        with Store(url) as store:
            (hard,) = submit(store, HARD).job_ids
            wait_for(lambda: busy_processes(store, hard))
            family = up.children()
            assert up.stop() == 0
            assert survivors(family) == open_slices(store) == []
            assert store.jobs.get(hard).tasks > 0
            assert [batch.counts["done"] for batch in store.batches.page()] == [0, len(MIX), len(MIX)]


def test_a_port_in_use_is_refused_and_the_folder_freed(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for ports in ({"port": taken.getsockname()[1]}, {"flower_port": taken.getsockname()[1]}):
            with pytest.raises(InputError, match="address already in use; give another --"):
                EmbeddedService(tmp_path, **ports).__enter__()


def test_a_child_that_cannot_start_says_why_and_nothing_is_left(tmp_path, monkeypatch):
    monkeypatch.setenv("COMPACTLOC_LEASE_SECONDS", "soon")
    before = psutil.Process().children()
    with pytest.raises(CompactlocError, match="COMPACTLOC_LEASE_SECONDS"):
        EmbeddedService(tmp_path / "odd name?%41").__enter__()
    assert psutil.Process().children() == before
    assert (tmp_path / "odd name?%41" / "compactloc.db").exists()


def test_a_log_is_read_by_whole_lines_and_does_not_grow_for_ever(tmp_path):
    log = tmp_path / "worker.log"
    log.write_text("from an earlier run\n")
    child = Child([], log, {})
    with log.open("a", buffering=1) as writer:
        print("one\ntw", end="", file=writer, flush=True)
        assert child.new_lines() == ["one"]
        print("o", "x" * 9 * 2**20, sep="\n", file=writer)
        assert child.new_lines()[0] == "two"
        print("three", file=writer)
    assert child.new_lines() == ["three"]
    assert log.read_text() == "three\n"


def test_a_frozen_child_is_killed_and_started_again(tmp_path, monkeypatch):
    monkeypatch.setattr("compactloc_cli.embedded.supervisor.FROZEN_SECONDS", 0.3)
    with DataFolder(tmp_path / "data") as folder:
        child = Child(["sleep", "600"], folder.logs / "sleep.log", clean_environment())
        with Supervisor(folder, [child], last=[]):
            (frozen := psutil.Process(child.pid)).suspend()
            wait_for(lambda: child.pid not in (None, frozen.pid))
            assert not is_running(frozen)
