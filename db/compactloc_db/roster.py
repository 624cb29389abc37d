"""The worker processes that are alive, and which of them take work."""

import os
import secrets
import socket
import zlib
from collections.abc import Callable, Collection
from pathlib import Path

from sqlalchemy import ColumnElement, Connection, Update, delete, func, select, update

from compactloc_db.database import Database, Now
from compactloc_db.models import Job, Slice, State, Worker
from compactloc_db.packs import change_packed

FORGOTTEN_AFTER_SECONDS = 600

_ALIVE = Worker.alive_until > Now()
FIT_PROCESSES = select(func.count()).where(_ALIVE, Worker.trouble.is_(None))


def this_host() -> str:
    """A name for the place within which a process id means one process. Containers may share a host name."""
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace.readlink() if namespace.is_symlink() else ''}".strip()


def new_process_id() -> str:
    """WORKER.PROCESS, where the first part is the same for all processes of one pool."""
    return f"{zlib.crc32(this_host().encode()):08x}-{os.getppid()}.{secrets.token_hex(4)}"


def worker_of(process_id: str) -> str:
    return process_id.partition(".")[0]


def has_other_worker(connection: Connection, process_id: str) -> bool:
    """Whether a process that takes work belongs to another worker than this one does."""
    return bool(connection.scalar(FIT_PROCESSES.where(~Worker.id.startswith(f"{worker_of(process_id)}."))))


class Roster:
    def __init__(self, database: Database) -> None:
        self._database = database

    def count(self, host: str | None = None) -> int:
        """The processes that take work, which is how many tasks can run at once."""
        with self._database.read() as connection:
            return connection.execute(FIT_PROCESSES.where(*_on(host))).scalar_one()

    def troubles(self, host: str | None = None) -> list[str]:
        """The reasons for which live processes take no work."""
        reasons = select(Worker.trouble).where(_ALIVE, *_on(host)).distinct()
        with self._database.read() as connection:
            return sorted(filter(None, connection.scalars(reasons)))

    def done_by_others(self, process_id: str, job_ids: Collection[str]) -> int:
        """How many of the jobs are done; 0 unless another worker is there to have done them."""
        done = select(func.count()).where(Job.id.in_(job_ids), Job.state == State.DONE)
        with self._database.read() as connection:
            return connection.execute(done).scalar_one() if has_other_worker(connection, process_id) else 0

    def report(self, id: str, host: str, pid: int, seconds: float, trouble: str | None = None) -> None:
        """Count a process as alive for the next `seconds`. With a `trouble`, it takes no work."""
        news = {"alive_until": Now() + seconds, "trouble": trouble}
        row = self._database.upsert(Worker).values(id=id, host=host, pid=pid, **news)
        with self._database.write() as connection:
            connection.execute(row.on_conflict_do_update(index_elements=[Worker.id], set_=news))

    def bury(self, host: str, is_dead: Callable[[int], bool]) -> dict[str, str | None]:
        """Strike off a host's dead processes, and end their leases rather than wait them out.

        Gives the id of each, with that of a job that it held.
        """
        with self._database.write() as connection:
            local = connection.execute(select(Worker.id, Worker.pid).filter_by(host=host)).all()
            dead: dict[str, str | None] = {id: None for id, pid in local if is_dead(pid)}
            if dead:
                slices = update(Slice).where(Slice.worker.in_(dead), Slice.outcome.is_(None))
                holdings: list[Update] = [
                    slices.returning(Slice.worker, Slice.job_id),
                    change_packed(Job.worker.in_(dead)).returning(Job.worker, Job.id),
                ]
                for held in holdings:
                    dead.update(connection.execute(held.values(leased_until=Now())).all())
            gone = Worker.id.in_(dead) | (Worker.alive_until < Now() - FORGOTTEN_AFTER_SECONDS)
            connection.execute(delete(Worker).where(gone))
        return dead


def _on(host: str | None) -> list[ColumnElement[bool]]:
    return [] if host is None else [Worker.host == host]
