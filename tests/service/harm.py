"""Ways to find a deployment's busy processes, and to harm them or what they read."""

import os
import shutil
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from numba.core.caching import CacheImpl
from sqlalchemy import delete, insert, select, text, update

from compactloc.kernels import tabu
from compactloc.model.problem import Problem
from compactloc_db import schema
from compactloc_db.database import Now
from compactloc_db.errors import Locked
from compactloc_db.models import Batch, Job, Round, Slice, Stage, Worker

_PATHS = (Path(__file__).with_name("ailments"), os.environ.get("PYTHONPATH"))
# With these settings, workers can be given an `ailment`.
AILING = {"PYTHONPATH": os.pathsep.join(map(str, filter(None, _PATHS)))}


@contextmanager
def ailment(deployment, worker, what):
    (flag := deployment.folder / f"ailment-{worker.process.pid}").write_text(what)
    try:
        yield
    finally:
        flag.unlink()


@contextmanager
def schema_version(store, version):
    """As if another release had migrated the database, for a while."""

    def stamp(version):
        with store.database.write() as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = :it"), {"it": version})

    stamp(version)
    try:
        yield
    finally:
        stamp(schema.REVISIONS[-1])


@contextmanager
def commits_lost(store):
    """What is done for unfinished batches in the block is undone, as when a standby that lags takes over."""

    @contextmanager
    def alone():
        with store.database.write() as connection:
            connection.execute(text("BEGIN IMMEDIATE" if store.database.is_sqlite else "LOCK TABLE jobs"))
            yield connection

    with alone() as connection:
        batches = connection.scalars(select(Batch.id).filter_by(finished_at=None)).all()
        kept = {Batch: Batch.id.in_(batches), Job: Job.batch_id.in_(batches), Round: True, Slice: True}
        rows = {
            model: connection.execute(select(model).where(kept[model])).mappings().all() for model in kept
        }
    yield
    with alone() as connection:
        for model in reversed(kept):
            connection.execute(delete(model).where(kept[model]))
        for model in filter(rows.get, kept):
            connection.execute(insert(model), rows[model])


class LaterProblem(Problem):
    """It is stored with a field that this release does not know."""

    def to_dict(self):
        return super().to_dict() | {"shade": 1}


def rewrite_problems(store, batch_id, count, problem):
    """For a batch whose first jobs are `LaterProblem`s, this is as good as an upgrade."""
    first = update(Job).where(Job.batch_id == batch_id, Job.position < count)
    with store.database.write() as connection:
        connection.execute(first.values(problem=problem.to_dict()))


def copy_kernels(folder):
    """Make `folder` a NUMBA_CACHE_DIR that holds the compiled kernels, and give their index files."""
    copy = folder / CacheImpl._locator_classes[0].get_suitable_cache_subpath(tabu.__file__)
    shutil.copytree(tabu.improve._cache._folders[-1].cache_path, copy)
    return sorted(copy.glob("*.nbi"))


def busy_processes(store, job_id=None):
    """The ids of the worker processes that hold a lease, on any job or on one."""
    held = (
        select(Worker.pid)
        .join(Slice, Slice.worker == Worker.id)
        .where(Slice.outcome.is_(None), Slice.leased_until > Now())
    )
    with store.read() as connection:
        return connection.scalars(held.where(Slice.job_id == job_id) if job_id else held).all()


def packing_processes(store):
    held = select(Worker.pid).join(Job, Job.worker == Worker.id).where(Job.stage == Stage.PACKED)
    with store.read() as connection:
        return connection.scalars(held.distinct()).all()


def packers(store, batch_ids):
    """The ids of the processes that have done jobs of these batches."""
    done = select(Worker.pid).join(Job, Job.worker == Worker.id).filter_by(state="done")
    with store.read() as connection:
        return set(connection.scalars(done.where(Job.batch_id.in_(batch_ids))))


def halted_sessions(store, command):
    """PostgreSQL's sessions that stay in the middle of such a statement, where no timeout ends them."""
    halted = text(
        "SELECT pid, state_change FROM pg_stat_activity WHERE datname = current_database() "
        "AND state = 'active' AND wait_event = 'ClientRead' AND starts_with(query, :command)"
    )
    with store.read() as connection:
        if sessions := set(connection.execute(halted, {"command": command})):
            time.sleep(0.3)
            sessions &= set(connection.execute(halted, {"command": command}))
    return sessions


def lock_is_stuck(store):
    """Whether some process stays in the middle of a write: on PostgreSQL, that of a pack's results."""
    if not store.database.is_sqlite:
        return bool(halted_sessions(store, "UPDATE jobs"))
    try:
        with store.database.write(seconds=0.3) as connection:
            store.database.lock(connection, "")
    except Locked:
        return True
    return False


def open_slices(store):
    """The attempts of each task that was begun and has no outcome."""
    with store.read() as connection:
        return connection.scalars(select(Slice.attempts).where(Slice.outcome.is_(None))).all()


def kill_among(processes, pids):
    """SIGKILL one of `processes` that has one of these ids, and say whether there was one."""
    for process in processes:
        if process.pid in pids:
            with suppress(psutil.NoSuchProcess):
                process.kill()
                return True
    return False
