"""Which process holds a slice or a reduce, and how often it has been tried.

A `place` names the task by `job`, `at` (its round) and `slice`.
"""

from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from compactloc.errors import CompactlocError
from compactloc_db import tallies, transitions
from compactloc_db.database import Now
from compactloc_db.models import Job, Slice
from compactloc_db.roster import has_other_worker, worker_of

MOST_ATTEMPTS = 4
_POISON = f"a task killed or lost its worker process {MOST_ATTEMPTS} times; a worker may need more memory"

OF_ROUND = (Slice.job_id == bindparam("job"), Slice.round == bindparam("at"))
THE_SLICE = (*OF_ROUND, Slice.number == bindparam("slice"))
_LEASE_END = Now() + bindparam("lease")
_EARLIER = select(
    Slice.attempts,
    Slice.worker,
    Slice.released,
    Slice.bookmark,
    Slice.outcome.is_not(None).label("finished"),
    (Now() - Slice.leased_until).label("lapsed_for"),
).where(*THE_SLICE)
_FIRST = insert(Slice).values(
    job_id=bindparam("job"), round=bindparam("at"), number=bindparam("slice"), leased_until=_LEASE_END
)
_AGAIN = update(Slice).where(*THE_SLICE).values(leased_until=_LEASE_END, released=False)
_OURS = (*THE_SLICE, Slice.worker == bindparam("holder"), Slice.outcome.is_(None))
_RENEW = update(Slice).where(*_OURS).values(leased_until=_LEASE_END)
_RELEASE = (
    update(Slice)
    .where(*_OURS)
    .values(leased_until=Now(), released=True, attempts=Slice.attempts - bindparam("forgiven"))
    .returning(Slice.attempts)
)


class TriedHere(Exception):
    """This worker has just had an attempt at the task, and another is there to have the next."""


class Leases:
    """One process's leases. Whoever takes or releases one holds the job's row."""

    def __init__(self, process_id: str, seconds: float) -> None:
        self._process_id = process_id
        self._seconds = seconds

    def take(self, connection: Connection, place: dict[str, Any]) -> str | None:
        """The task's bookmark, or "". None if it is done or held, or is out of attempts and fails its job."""
        earlier = connection.execute(_EARLIER, place).first()
        lease = place | {"lease": self._seconds, "worker": self._process_id}
        if earlier is None:
            connection.execute(_FIRST, lease | {"attempts": 1})
            return ""
        if earlier.finished or (earlier.lapsed_for < 0 and earlier.worker != self._process_id):
            return None
        tallies.add(connection, tallies.LOST_LEASES, int(earlier.lapsed_for >= 0 and not earlier.released))
        if earlier.attempts >= MOST_ATTEMPTS:
            transitions.fail(connection, CompactlocError(_POISON), Job.id == place["job"])
            return None
        # The others get a lease's length to take it, as they may all be busy for good.
        ours = worker_of(earlier.worker) == worker_of(self._process_id)
        just_tried = ours and earlier.attempts and 0 <= earlier.lapsed_for < self._seconds
        if just_tried and has_other_worker(connection, self._process_id):
            raise TriedHere
        connection.execute(_AGAIN, lease | {"attempts": earlier.attempts + 1})
        return earlier.bookmark or ""

    def renew(self, connection: Connection, place: dict[str, Any]) -> None:
        connection.execute(_RENEW, place | {"holder": self._process_id, "lease": self._seconds})

    def pause(self, connection: Connection, place: dict[str, Any], bookmark: str) -> bool:
        """End the lease, if it is still ours. The task has moved on, so its attempts start afresh."""
        values = place | {"holder": self._process_id, "bookmark": bookmark}
        return connection.scalar(_RELEASE.values(attempts=0), values) is not None

    def release(self, connection: Connection, place: dict[str, Any], error: Exception | None) -> None:
        """End the lease. Only with an `error` does the attempt count, and the last one fails the job."""
        values = place | {"holder": self._process_id, "forgiven": int(error is None)}
        attempts = connection.scalar(_RELEASE, values)
        if error is not None and attempts is not None and attempts >= MOST_ATTEMPTS:
            transitions.fail(connection, error, Job.id == place["job"])
