"""A job's round as it is stored, and the slices of it that are to go on the broker."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Row, bindparam

from compactloc.errors import LaterRelease
from compactloc.rounds.rounds import TASK_PACE, Round
from compactloc_db.models import Job, Stage

# The slice number under which a round's reduce is leased.
REDUCE = -1
# Raise this in a release whose rounds or outcomes the one before could not read. The first wrote no version.
ROUND_VERSION = 3
# About what a task costs before it has done anything.
TASK_SECONDS = 0.005

# The job is in the round that a message names.
IN_ROUND = (Job.id == bindparam("job"), Job.round_number == bindparam("at"), Job.stage == Stage.ACTIVE)
CHORD_COLUMNS = (Job.priority, Job.kind, Job.heavy, Job.slices, Job.offered)


@dataclass(frozen=True)
class Chord:
    """Slices to publish, with the reduce that follows them. With none, only the reduce is missing."""

    job_id: str
    round: int
    priority: int
    kind: str
    heavy: bool
    slices: Sequence[int]


@dataclass(frozen=True)
class Plan:
    """A round, cut into slices of `step` units."""

    round: Round
    step: int

    @classmethod
    def from_row(cls, row: Row[*tuple[Any, ...]]) -> Self:
        values = dict(row.plan)
        if values.pop("version", 1) > ROUND_VERSION:
            raise LaterRelease("this round was stored by a later release of compactloc; upgrade")
        return cls(Round.from_dict(values), row.step)

    def to_row(self, job_id: str, number: int) -> dict[str, Any]:
        plan = self.round.to_dict() | {"version": ROUND_VERSION}
        return {"job_id": job_id, "number": number, "step": self.step, "plan": plan}

    def job_columns(self) -> dict[str, Any]:
        """What the job's row says of this round as it begins."""
        counts = {"slices": self.slices, "offered": self._offered, "stored": 0, "paused": None}
        return counts | {"kind": self.round.kind, "heavy": self.heavy, "round_mark": secrets.token_hex(8)}

    def first_chord(self, job_id: str, number: int, priority: int) -> Chord:
        return Chord(job_id, number, priority, self.round.kind, self.heavy, range(self._offered))

    @property
    def _offered(self) -> int:
        """A quick job's slices go out at once. A heavy one's wait for their turns."""
        return 0 if self.heavy else self.slices

    @property
    def slices(self) -> int:
        return -(-self.round.units // self.step)

    @property
    def heavy(self) -> bool:
        """Whether the job, by the end of this round, is expected to have had more than one task's time."""
        return self.round.seconds + self.round.work + TASK_SECONDS * self.slices > TASK_PACE.shortest

    def units(self, slice: int) -> range:
        return range(slice * self.step, min((slice + 1) * self.step, self.round.units))
