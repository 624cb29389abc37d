"""Instances, kept as the bytes that `compactloc.storage` makes."""

from sqlalchemy import ColumnElement, Connection, delete, exists, insert, select, update

from compactloc.model.instance import Shape
from compactloc_db.database import Database, Now
from compactloc_db.errors import NotFound
from compactloc_db.models import Instance, InstancePart, Job
from compactloc_db.records import InstanceRecord, checked_id

PART_BYTES = 8 * 2**20


class Instances:
    def __init__(self, database: Database) -> None:
        self._database = database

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
            return _record(connection, id)

    def get(self, id: str) -> InstanceRecord:
        with self._database.read() as connection:
            return _record(connection, checked_id("instance", id))

    def data(self, id: str) -> bytes:
        """The bytes for `compactloc.storage.restore_instance`."""
        if not (data := self._joined(id, "data")):
            raise NotFound("instance", id)
        return data

    def upload(self, id: str) -> bytes | None:
        return self._joined(id, "upload") or None

    def _joined(self, id: str, kind: str) -> bytes:
        parts = select(InstancePart.data).filter_by(instance_id=checked_id("instance", id), kind=kind)
        with self._database.read(autocommit=False) as connection:
            # One statement, so that a deletion cannot leave us with half of the parts.
            streamed = connection.execution_options(yield_per=1)
            return b"".join(streamed.scalars(parts.order_by(InstancePart.number)))


def delete_unused(connection: Connection, *conditions: ColumnElement[bool]) -> int:
    """Delete the instances that meet the conditions and have no job, and say how many."""
    unused = (~exists().where(Job.instance_id == Instance.id), *conditions)
    # A submit locks the instances that it names. Those are skipped; the rest are checked again once locked.
    ids = connection.scalars(select(Instance.id).where(*unused).with_for_update(skip_locked=True)).all()
    return sum(connection.execute(delete(Instance).where(Instance.id == id, *unused)).rowcount for id in ids)


def _record(connection: Connection, id: str) -> InstanceRecord:
    row = connection.execute(select(Instance).filter_by(id=id)).first()
    if row is None:
        raise NotFound("instance", id)
    return InstanceRecord(
        id, Shape(row.sites, row.tree), row.symmetrize, row.summary, row.size, row.has_upload
    )
