"""Counts that outlive the rows that they count. The names are stored."""

from sqlalchemy import Connection, text

DELETED_DONE = "done jobs that were deleted"
ONCE_FAILED = "failed jobs that were retried or deleted"
LOST_LEASES = "leases that were lost"

_ADD = text(
    "INSERT INTO tallies VALUES (:name, :more) ON CONFLICT (name) DO UPDATE SET value = tallies.value + :more"
)


def add(connection: Connection, name: str, more: int) -> None:
    if more:
        connection.execute(_ADD, {"name": name, "more": more})
