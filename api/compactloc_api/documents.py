"""What the routes answer with. The OpenAPI document and the Python client both take their types from here."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields
from datetime import datetime
from typing import Any, Literal, Self

from compactloc.errors import InputError
from compactloc.model.result import Result


@dataclass(frozen=True, kw_only=True)
class Counts:
    """A batch's jobs by state."""

    queued: int
    running: int
    done: int
    failed: int
    cancelled: int


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Jobs that were submitted together. It is `finished` when none is queued or running.

    `owner` is the name of the key that submitted it. A service of a release before 0.4 tells none.
    """

    id: str
    name: str | None
    total: int
    counts: Counts
    finished: bool
    created_at: datetime
    finished_at: datetime | None
    owner: str | None = None

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return cls(**_known(cls, values, counts=Counts(**_known(Counts, values["counts"]))))

    def to_dict(self) -> dict[str, Any]:
        return _plain(self)


@dataclass(frozen=True, kw_only=True)
class AcceptedBatch(Batch):
    """A new batch, with the ids of its jobs in the order given."""

    jobs: list[str]


@dataclass(frozen=True, kw_only=True)
class Job:
    """One question. While it runs, and after it is cancelled, `result` is the best so far.

    `progress` runs from 0 to 1. `tasks` counts the solver tasks completed, reduces aside. A frontier
    has its points so far in `frontier`, by rising delay, and the best of them as `result`.
    """

    id: str
    name: str | None
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float
    tasks: int
    result: Result | None
    error: str | None
    batch: str
    instance: str
    problem: dict[str, Any]
    priority: Literal["high", "normal", "low"]
    submitted_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    frontier: list[Result] | None = None

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        result, points = values["result"], values.get("frontier")
        frontier = points and [Result.from_dict(point) for point in points]
        return cls(**_known(cls, values, result=result and Result.from_dict(result), frontier=frontier))

    def to_dict(self) -> dict[str, Any]:
        return _plain(self)


@dataclass(frozen=True, kw_only=True)
class Deleted:
    """How many batches were deleted, and how many instances that no other job used."""

    batches: int
    instances: int

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return cls(**_known(cls, values))


class InvalidJob(InputError):
    """The job at `index` (from 0) of a batch is wrong, so none of the batch was queued."""

    def __init__(self, message: str, field: str | None = None, index: int = 0) -> None:
        super().__init__(message, field)
        self.index = index

    @classmethod
    def at(cls, index: int, error: InputError) -> Self:
        return cls(f"jobs[{index}]: {error}", error.field, index)

    @property
    def cause(self) -> str:
        """The message without the index, for a caller who knows the job by a better name."""
        return str(self).removeprefix(f"jobs[{self.index}]: ")


def time_text(moment: datetime | None) -> str | None:
    return None if moment is None else moment.isoformat(timespec="milliseconds")


def _plain(document: Batch | Job) -> dict[str, Any]:
    values = asdict(document)
    return values | {name: time_text(at) for name, at in values.items() if name.endswith("_at")}


def _known(kind: Any, values: Mapping[str, Any], **parsed: object) -> dict[str, Any]:
    """The fields that this release knows, as a later service may send more. Times are parsed."""
    names = (field.name for field in fields(kind) if field.default is MISSING or field.name in values)
    known: dict[str, Any] = {name: values[name] for name in names} | parsed
    return known | {
        name: datetime.fromisoformat(at) for name, at in known.items() if name.endswith("_at") and at
    }
