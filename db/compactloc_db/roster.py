"""The worker processes that are alive, which is how many slices can run at once."""

import socket
from collections.abc import Callable
from pathlib import Path

from sqlalchemy import delete, select, update

from compactloc_db.chords import NOT_LEASED
from compactloc_db.database import Database, Now
from compactloc_db.figures import LIVE_WORKERS
from compactloc_db.models import Slice, Worker

FORGOTTEN_AFTER_SECONDS = 600


def this_host() -> str:
    """A name for the place within which a process id means one process. Containers may share a host name."""
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace.readlink() if namespace.is_symlink() else ''}".strip()


class Roster:
    def __init__(self, database: Database) -> None:
        self._database = database

    def count(self, host: str | None = None) -> int:
        with self._database.read() as connection:
            query = LIVE_WORKERS if host is None else LIVE_WORKERS.where(Worker.host == host)
            return connection.execute(query).scalar_one()

    def report(self, id: str, host: str, pid: int, seconds: float) -> None:
        """Count a process as alive for the next `seconds`."""
        alive = {"alive_until": Now() + seconds}
        row = self._database.upsert(Worker).values(id=id, host=host, pid=pid, **alive)
        with self._database.write() as connection:
            connection.execute(row.on_conflict_do_update(index_elements=[Worker.id], set_=alive))

    def bury(self, host: str, is_dead: Callable[[int], bool]) -> None:
        """Strike off a host's processes that are dead, and end their leases rather than wait them out."""
        with self._database.write() as connection:
            local = connection.execute(select(Worker.id, Worker.pid).filter_by(host=host)).all()
            dead = [id for id, pid in local if is_dead(pid)]
            if dead:
                held = (Slice.worker.in_(dead), Slice.outcome.is_(None))
                connection.execute(update(Slice).where(*held).values(leased_until=NOT_LEASED))
            gone = Worker.id.in_(dead) | (Worker.alive_until < Now() - FORGOTTEN_AFTER_SECONDS)
            connection.execute(delete(Worker).where(gone))
