"""Deleting batches, and the instances that no job uses any more."""

from collections import Counter
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, case, delete, func, literal, select, update

from compactloc_db import tallies
from compactloc_db.callers import Caller, batch_row
from compactloc_db.database import Database, Now
from compactloc_db.errors import DiskFull, NotFound
from compactloc_db.instances import delete_unheld, release_unused
from compactloc_db.models import Batch, Holding, Instance, Job, State

# How long an instance is kept for someone who has uploaded it and may be about to submit.
UPLOAD_GRACE_SECONDS = 3600


def delete_batch(database: Database, caller: Caller, id: str) -> int:
    """Delete a batch, finished or not, and the instances that it alone used. Say how many of those."""
    with database.read() as connection:
        batch_row(connection, caller, id)
    instances = _delete_if(database, caller, id)
    if instances is None:
        raise NotFound("batch", id)
    database.shrink()
    return instances


def prune(database: Database, caller: Caller, older_than: timedelta, spare_uploads: bool) -> tuple[int, int]:
    """Delete the batches that finished, and the unused instances that came, over `older_than` ago.

    Returns the numbers of batches and of instances. With `spare_uploads`, no upload goes before its grace.
    """
    with database.read() as connection:
        now = connection.execute(select(Now())).scalar_one()
        cutoff = now - older_than.total_seconds()
        old = (Batch.finished_at <= cutoff, caller.reaches(Batch))
        ids = connection.scalars(select(Batch.id).where(*old)).all()
    # Each is checked again, since it may be retried meanwhile.
    deleted = [n for id in ids if (n := _delete_if(database, caller, id, *old)) is not None]
    if spare_uploads:
        cutoff = min(cutoff, now - UPLOAD_GRACE_SECONDS)
    with database.write(freeing=True) as connection:
        unused = release_unused(connection, Holding.uploaded_at <= cutoff, caller.reaches(Holding))
        delete_unheld(connection)
    database.shrink()
    return len(deleted), sum(deleted) + unused


def _delete_if(database: Database, caller: Caller, id: str, *conditions: ColumnElement[bool]) -> int | None:
    """In one transaction, or in as many as the disk has room for. None if there is no such batch."""
    instances, most = 0, None
    while True:
        try:
            with database.write(freeing=True) as connection:
                database.lock(connection, id)
                batch = connection.execute(select(Batch).where(Batch.id == id, *conditions)).first()
                if batch is None:
                    return None
                most = most or batch.total
                kept = max(0, batch.total - most)
                freed = _cut(connection, batch, kept)
        except DiskFull:
            if most is None or most == 1:
                raise
            most = max(1, most // 4)
        else:
            instances += freed
            if not kept:
                caller.log("deleted batch", id, batch.owner)
                return instances


def _cut(connection: Connection, batch: Row[*tuple[Any, ...]], kept: int) -> int:
    """Leave a batch as if only its first `kept` jobs had been submitted, and count the instances deleted."""
    rest = (Job.batch_id == batch.id, Job.position >= kept)
    used = connection.scalars(select(Job.instance_id).where(*rest).distinct()).all()
    states = Counter(connection.scalars(delete(Job).where(*rest).returning(Job.state)))
    if kept:
        ended = {s.value: getattr(Batch, s) - states[s] for s in (State.DONE, State.FAILED, State.CANCELLED)}
        finished_at = case((literal(kept) == sum(ended.values()), func.coalesce(Batch.finished_at, Now())))
        connection.execute(
            update(Batch).filter_by(id=batch.id).values(total=kept, finished_at=finished_at, **ended)
        )
    else:
        connection.execute(delete(Batch).filter_by(id=batch.id))
    tallies.add(connection, tallies.DELETED_DONE, states[State.DONE])
    tallies.add(connection, tallies.ONCE_FAILED, states[State.FAILED])
    idle = (Holding.uploaded_at <= batch.created_at) | (Holding.uploaded_at < Now() - UPLOAD_GRACE_SECONDS)
    released = 0
    for id in used:
        released += release_unused(connection, Holding.instance_id == id, Holding.owner == batch.owner, idle)
        delete_unheld(connection, Instance.id == id)
    return released
