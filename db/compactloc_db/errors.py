"""What the store raises, besides `InputError`."""

from compactloc.errors import CompactlocError, InputError


class NotFound(CompactlocError):
    """No instance, batch or job has this id."""

    def __init__(self, kind: str, id: str) -> None:
        super().__init__(f"no {kind} has the id {id[:80]!r}")


class UnknownInstance(InputError):
    """Job number `index` (from 0) of a batch names an instance that is not stored."""

    def __init__(self, id: str, index: int) -> None:
        super().__init__(f"no instance has the id {id[:80]!r}; upload it first", "instance")
        self.index = index


class KeyReused(CompactlocError):
    """An idempotency key came again with another request."""


class Unavailable(CompactlocError):
    """The database does not answer, or its tables are another release's. The same call may work later."""


class Locked(Unavailable):
    """Another process has held what a change needs for too long."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"another process holds a lock in the database: {cause}")


class DiskFull(Unavailable):
    """The database has no room for a change."""

    REASON = "the database's disk is full"

    def __init__(self, cause: str) -> None:
        super().__init__(f"{self.REASON}: {cause}")
