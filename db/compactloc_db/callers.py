"""On whose behalf the store is used, and which rows are theirs to reach."""

import logging
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, exists, select, true

from compactloc_db.errors import NotFound
from compactloc_db.models import ADMIN, Batch, Holding, Job
from compactloc_db.records import checked_id

_log = logging.getLogger("compactloc.batches")


class Role(StrEnum):
    USER = "user"  # reaches only what its own name owns
    VIEWER = "viewer"  # reads everything
    ADMIN = "admin"


@dataclass(frozen=True)
class Caller:
    name: str = ADMIN
    role: Role = Role.ADMIN

    @property
    def sees_all(self) -> bool:
        return self.role != Role.USER

    @property
    def may_change(self) -> bool:
        return self.role != Role.VIEWER

    def reaches(self, model: type[Batch | Job | Holding]) -> ColumnElement[bool]:
        """The condition on a table's rows."""
        if self.sees_all:
            return true()
        if issubclass(model, Job):
            return exists().where(Batch.id == Job.batch_id, self.reaches(Batch))
        return model.owner == self.name

    def log(self, did: str, id: str, owner: str, detail: str = "") -> None:
        _log.info("%s %s %s, owner %s%s", self.name, did, id, owner, detail and f": {detail}")


def batch_row(connection: Connection, caller: Caller, id: str) -> Row[*tuple[Any, ...]]:
    """Another's batch is not found, in the same words as one that does not exist."""
    query = select(Batch).where(Batch.id == checked_id("batch", id), caller.reaches(Batch))
    if (row := connection.execute(query).first()) is None:
        raise NotFound("batch", id)
    return row
