"""What goes into the store and comes out of it, as plain frozen objects."""

import hashlib
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from sqlalchemy import Row

from compactloc.errors import InputError, LaterRelease
from compactloc.model.instance import Shape
from compactloc.model.problem import Problem
from compactloc_db.errors import NotFound
from compactloc_db.models import PRIORITIES, Job, State

_ID = re.compile(r"[\w-]{1,100}", re.ASCII)
# PostgreSQL takes no NUL in text, and UTF-8 has no lone surrogate.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
# What a field is where a stored problem leaves it out, so that no job takes room for those it does not use.
UNSAID = Problem(p=2).to_dict() | {"p": None, "minimize": None}


@dataclass(frozen=True)
class InstanceRecord:
    id: str
    shape: Shape
    symmetrize: str
    summary: dict[str, Any]
    size: int  # in bytes
    has_upload: bool
    # The links behind the distances are no part of an id, so the stored ones may be of another's upload.
    own_links: bool

    @property
    def has_cost(self) -> bool:
        return bool(self.summary.get("has_cost", True))


@dataclass(frozen=True, slots=True)
class NewJob:
    """A job to submit. It refuses wrong values when it is made."""

    instance_id: str
    problem: Problem
    name: str | None = None
    priority: str = "normal"
    units_per_task: int | None = None

    def __post_init__(self) -> None:
        check_name(self.name)
        if self.priority not in PRIORITIES:
            raise InputError(f"priority must be high, normal or low, not {self.priority!r}", "priority")
        if self.units_per_task is not None and not 1 <= self.units_per_task < 2**63:
            raise InputError("units_per_task must be a whole number from 1 up", "units_per_task")


@dataclass(frozen=True)
class BatchRecord:
    id: str
    owner: str
    name: str | None
    total: int
    counts: dict[str, int]  # of jobs, for each of the five states
    created_at: datetime
    finished_at: datetime | None

    @property
    def finished(self) -> bool:
        return self.finished_at is not None

    @property
    def job_ids(self) -> list[str]:
        return [job_id(self.id, position) for position in range(self.total)]


@dataclass(frozen=True)
class JobRecord:
    """`problem` and `result` are as `Problem.to_dict` and `Result.to_dict` give them."""

    id: str
    batch_id: str
    position: int  # in its batch, from 0
    instance_id: str
    name: str | None
    priority: str
    units_per_task: int | None
    problem: dict[str, Any]
    state: State
    progress: float
    tasks: int
    result: dict[str, Any] | None
    error: str | None
    submitted_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def from_row(cls, row: Row[*tuple[Any, ...]]) -> Self:
        """From a row of `select(*JOB_COLUMNS)`."""
        values = row._asdict()
        values |= {name: moment(values[name]) for name in ("submitted_at", "started_at", "finished_at")}
        values |= {"priority": PRIORITIES[row.priority], "state": State(row.state)}
        return cls(**values | {"problem": UNSAID | row.problem})


JOB_COLUMNS = tuple(getattr(Job, name) for name in JobRecord.__dataclass_fields__)


def stored_problem(values: dict[str, Any]) -> Problem:
    """A stored problem was checked when it came. So what is refused in it is new to this release."""
    try:
        return Problem.from_dict(values)
    except InputError as error:
        raise LaterRelease(
            f"this job was stored by a later release of compactloc ({error}); upgrade"
        ) from None


def job_id(batch_id: str, position: int) -> str:
    return f"{batch_id}-{position + 1}"


def moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def checked_id(kind: str, id: str) -> str:
    """`id`, unless it is text that no id is and that a database might refuse to compare."""
    if not is_id(id):
        raise NotFound(kind, id)
    return id


def check_name(name: str | None) -> None:
    if name and (found := UNSTORABLE.search(name)):
        raise InputError(f"name holds {found[0]!r}, which is not a printable character", "name")
