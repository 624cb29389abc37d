"""Instances, kept as the bytes that `compactloc.storage` makes.

The same content is stored once, and each owner who uploaded it has a holding. To a user, an instance is there
for as long as their holding is, so nothing that they are told depends on what others have uploaded.
"""

from sqlalchemy import ColumnElement, Connection, delete, exists, insert, select, update

from compactloc.model.instance import Shape
from compactloc_db.callers import Caller
from compactloc_db.database import Database, Now
from compactloc_db.errors import NotFound
from compactloc_db.models import Base, Batch, Holding, Instance, InstancePart, Job
from compactloc_db.records import InstanceRecord, checked_id

PART_BYTES = 8 * 2**20


class Instances:
    def __init__(self, database: Database, caller: Caller) -> None:
        self._database = database
        self._caller = caller

    def put(
        self,
        id: str,
        data: bytes,
        shape: Shape,
        summary: dict[str, object],
        symmetrize: str = "max",
        upload: bytes | None = None,
    ) -> InstanceRecord:
        """Store an instance. If the id is there already, that one stays and is returned.

        `upload` is any bytes to keep beside it. The id must then depend on them too.
        """
        with self._database.write(promise=True) as connection:
            self._database.lock(connection, id)
            if not connection.execute(update(Instance).filter_by(id=id).values(uploaded_at=Now())).rowcount:
                connection.execute(
                    insert(Instance).values(
                        id=id,
                        sites=shape.sites,
                        tree=shape.tree,
                        symmetrize=symmetrize,
                        summary=summary,
                        size=len(data),
                        has_upload=upload is not None,
                        uploaded_at=Now(),
                    )
                )
                for kind, whole in (("data", data), ("upload", upload or b"")):
                    for number, start in enumerate(range(0, len(whole), PART_BYTES)):
                        place = {"instance_id": id, "kind": kind, "number": number}
                        part = whole[start : start + PART_BYTES]
                        connection.execute(insert(InstancePart), place | {"data": part})
            held = {"instance_id": id, "owner": self._caller.name}
            holding = self._database.upsert(Holding).values(
                **held, symmetrize=symmetrize, summary=summary, uploaded_at=Now()
            )
            connection.execute(
                holding.on_conflict_do_update(index_elements=held, set_={"uploaded_at": Now()})
            )
            return self._record(connection, id)

    def get(self, id: str) -> InstanceRecord:
        with self._database.read() as connection:
            return self._record(connection, checked_id("instance", id))

    def data(self, id: str) -> bytes:
        """The bytes for `compactloc.storage.restore_instance`."""
        if not (data := self._joined(id, "data")):
            raise NotFound("instance", id)
        return data

    def upload(self, id: str) -> bytes | None:
        return self._joined(id, "upload") or None

    def _joined(self, id: str, kind: str) -> bytes:
        parts = select(InstancePart.data).filter_by(instance_id=checked_id("instance", id), kind=kind)
        if not self._caller.sees_all:
            parts = parts.where(exists().where(Holding.instance_id == id, self._caller.reaches(Holding)))
        with self._database.read(autocommit=False) as connection:
            # One statement, so that a deletion cannot leave us with half of the parts.
            streamed = connection.execution_options(yield_per=1)
            return b"".join(streamed.scalars(parts.order_by(InstancePart.number)))

    def _record(self, connection: Connection, id: str) -> InstanceRecord:
        """As the caller uploaded it. One who did not, and may see it, gets the first upload."""
        row = connection.execute(select(Instance).filter_by(id=id)).first()
        own = connection.execute(select(Holding).filter_by(instance_id=id, owner=self._caller.name)).first()
        if row is None or not (own or self._caller.sees_all):
            raise NotFound("instance", id)
        told = own or row
        own_links = told.summary.get("links") == row.summary.get("links")
        return InstanceRecord(
            id, Shape(row.sites, row.tree), told.symmetrize, told.summary, row.size, row.has_upload, own_links
        )


def release_unused(connection: Connection, *conditions: ColumnElement[bool]) -> int:
    """Delete the holdings that meet the conditions and whose owners have no job on them, and say how many."""
    # Batch by batch, as others may have millions of jobs on the instance.
    jobs = (
        exists().where(Job.instance_id == Holding.instance_id, Job.batch_id == Batch.id).correlate_except(Job)
    )
    return _delete_unlocked(
        connection, Holding, ~exists().where(Batch.owner == Holding.owner, jobs), *conditions
    )


def delete_unheld(connection: Connection, *conditions: ColumnElement[bool]) -> None:
    """Delete the instances that meet the conditions and have neither a holding nor a job."""
    unused = (~exists().where(named == Instance.id) for named in (Holding.instance_id, Job.instance_id))
    _delete_unlocked(connection, Instance, *unused, *conditions)


def _delete_unlocked(connection: Connection, model: type[Base], *conditions: ColumnElement[bool]) -> int:
    # A submit locks the rows that it needs. Those are skipped; the rest are checked again once locked.
    free = select(*model.__table__.primary_key).where(*conditions).with_for_update(skip_locked=True)
    each = delete(model).where(*conditions)
    keys = connection.execute(free).mappings().all()
    return sum(connection.execute(each.filter_by(**key)).rowcount for key in keys)
