"""The tables. Times are seconds since 1970 by the database's clock, so hosts need not agree on the time."""

from enum import StrEnum
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    MetaData,
    Text,
    false,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class State(StrEnum):
    """A job's state, as users see it."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Stage(StrEnum):
    """Where a job that has not ended is."""

    WAITING = "waiting"  # in its batch's line
    PACKED = "packed"  # in the pack that a worker process has leased
    ACTIVE = "active"  # in a round, whose tasks go through the broker


# The owner for the keys of COMPACTLOC_API_KEYS, and where there are no keys. No named key can have this name.
ADMIN = "_admin"
# `Job.priority` is an index into this.
PRIORITIES = ("high", "normal", "low")
# As text, since a partial index does not serve a condition that has a bound parameter.
IS_DONE = text("state = 'done'")
_HAS_STAGE = text("stage IS NOT NULL")
_JSON = JSON(none_as_null=True)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {str: Text, int: BigInteger, float: Double, dict[str, Any]: _JSON, list[Any]: _JSON}  # noqa: RUF012


class Key(Base):
    """A revoked key keeps its row, so that revoking the last one does not open the service."""

    __tablename__ = "keys"

    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    digest: Mapped[str | None] = mapped_column(unique=True)  # None once it is revoked
    seal: Mapped[str]  # signs its sessions
    created_at: Mapped[float]


class Instance(Base):
    __tablename__ = "instances"

    id: Mapped[str] = mapped_column(primary_key=True)
    sites: Mapped[int]
    tree: Mapped[bool]
    symmetrize: Mapped[str]
    summary: Mapped[dict[str, Any]]
    size: Mapped[int]
    has_upload: Mapped[bool]
    uploaded_at: Mapped[float]  # the latest time


class Holding(Base):
    """An owner's upload of an instance. Uploads that give one instance may have been read differently."""

    __tablename__ = "holdings"

    instance_id: Mapped[str] = mapped_column(ForeignKey("instances.id", ondelete="CASCADE"), primary_key=True)
    owner: Mapped[str] = mapped_column(primary_key=True)
    symmetrize: Mapped[str]
    summary: Mapped[dict[str, Any]]
    uploaded_at: Mapped[float]  # the latest time


class InstancePart(Base):
    """A piece of an instance's bytes, which may be more than either database takes as one value."""

    __tablename__ = "instance_parts"

    instance_id: Mapped[str] = mapped_column(ForeignKey("instances.id", ondelete="CASCADE"), primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)  # "data" or "upload"
    number: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes]


class Batch(Base):
    """Ended jobs are counted here as they end, so that polling a large batch does not read its jobs."""

    __tablename__ = "batches"
    __table_args__ = (Index("ix_batches_owner", "owner", "created_at"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    owner: Mapped[str] = mapped_column(server_default=ADMIN)
    name: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)  # a digest, as keys have any length
    fingerprint: Mapped[str | None]
    total: Mapped[int]
    done: Mapped[int] = mapped_column(server_default="0")
    failed: Mapped[int] = mapped_column(server_default="0")
    cancelled: Mapped[int] = mapped_column(server_default="0")
    served: Mapped[float] = mapped_column(server_default="0")  # the seconds that its tasks have taken
    created_at: Mapped[float] = mapped_column(index=True)
    finished_at: Mapped[float | None] = mapped_column(index=True)


class Tally(Base):
    """A count that must outlive the rows that it counts."""

    __tablename__ = "tallies"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[int]


class Job(Base):
    """Whoever changes a job, its round or its slices updates this row first, which makes it their lock."""

    __tablename__ = "jobs"
    __table_args__ = (
        Index("ix_jobs_instance", "instance_id", "batch_id"),
        Index("ix_jobs_position", "batch_id", "position", unique=True),
        Index(
            "ix_jobs_stage",
            *("stage", "priority", "batch_id", "position"),
            sqlite_where=_HAS_STAGE,
            postgresql_where=_HAS_STAGE,
        ),
        Index("ix_jobs_done", "finished_at", sqlite_where=IS_DONE, postgresql_where=IS_DONE),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    batch_id: Mapped[str] = mapped_column(ForeignKey("batches.id"))
    position: Mapped[int]  # in its batch, from 0
    instance_id: Mapped[str] = mapped_column(ForeignKey("instances.id"))
    name: Mapped[str | None]
    priority: Mapped[int]
    units_per_task: Mapped[int | None]
    problem: Mapped[dict[str, Any]]

    state: Mapped[str] = mapped_column(server_default=State.QUEUED.value)
    progress: Mapped[float] = mapped_column(server_default="0")
    tasks: Mapped[int] = mapped_column(server_default="0")
    result: Mapped[dict[str, Any] | None]
    error: Mapped[str | None]
    history: Mapped[list[Any] | None]  # of [seconds, objective, lower bound]
    submitted_at: Mapped[float]
    started_at: Mapped[float | None]
    finished_at: Mapped[float | None]

    # Copies from `problem` and `result`, to sort and filter by.
    p: Mapped[int]  # 0 for a word
    budget: Mapped[float | None]  # as it was asked: a diameter, a sum or a mean
    status: Mapped[str | None]
    objective: Mapped[float | None]
    gap: Mapped[float | None]
    seconds: Mapped[float | None]

    stage: Mapped[str | None]  # None once the job has ended
    solo: Mapped[bool] = mapped_column(server_default=false())  # it may harm a pack, so it runs as chords
    worker: Mapped[str | None]  # the process whose pack it is in, or was in last
    leased_until: Mapped[float | None]  # by that process

    # A retry does not start the numbers again, so no old message fits a new round.
    round_number: Mapped[int] = mapped_column(server_default="0")
    # A failover can lose a round, and the one made in its place has its number but other units.
    round_mark: Mapped[str] = mapped_column(server_default="0")
    # Enough of the round to publish its tasks without reading it.
    kind: Mapped[str | None]
    slices: Mapped[int | None]
    heavy: Mapped[bool | None]
    offered: Mapped[int] = mapped_column(server_default="0")  # slices of the round that were handed out
    stored: Mapped[int] = mapped_column(server_default="0")  # slices of the round that have an outcome
    paused: Mapped[list[Any] | None]  # those that were handed out, have paused, and wait to be again
    turn_left: Mapped[float] = mapped_column(server_default="0")  # seconds, before it waits for another turn
    beat: Mapped[int] = mapped_column(server_default="0")  # rises at every sign of life
    best: Mapped[dict[str, Any] | None]  # the placement that running slices share


class Round(Base):
    """An active job's round. It is apart from the job because it may be megabytes, and never changes."""

    __tablename__ = "rounds"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    step: Mapped[int]  # units a slice
    plan: Mapped[dict[str, Any]]


class Slice(Base):
    """A slice that some worker has taken: its lease, then its outcome. The reduce is slice -1."""

    __tablename__ = "slices"
    __table_args__ = (
        ForeignKeyConstraint(["job_id", "round"], ["rounds.job_id", "rounds.number"], ondelete="CASCADE"),
    )

    job_id: Mapped[str] = mapped_column(primary_key=True)
    round: Mapped[int] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    attempts: Mapped[int]
    worker: Mapped[str]
    leased_until: Mapped[float]
    released: Mapped[bool] = mapped_column(server_default=false())  # its lease was given back, and not lost
    outcome: Mapped[dict[str, Any] | None]
    bookmark: Mapped[str | None]  # where it goes on, if it has paused


class Worker(Base):
    """A process that runs one task at a time."""

    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    host: Mapped[str]
    pid: Mapped[int]
    alive_until: Mapped[float]
    trouble: Mapped[str | None]  # why it takes no work
