"""A job's round as it is stored, and the slices of it that are to go on the broker."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Row, bindparam, select

from compactloc.rounds import rounds
from compactloc_db.models import Job, Round, Stage

# The slice number under which a round's reduce is leased.
REDUCE = -1
NOT_LEASED = 0.0

# The condition of every compare-and-set: the job is still in the round that the caller has in mind.
IN_ROUND = (Job.id == bindparam("job"), Job.round == bindparam("at"), Job.stage == Stage.ACTIVE)
PLAN = select(Round.plan, Round.step).where(Round.job_id == bindparam("job"), Round.number == bindparam("at"))


@dataclass(frozen=True)
class Plan:
    """A round, cut into slices of `step` units."""

    round: rounds.Round
    step: int

    @classmethod
    def from_row(cls, row: Row[*tuple[Any, ...]]) -> Self:
        return cls(rounds.Round.from_dict(row.plan), row.step)

    def to_row(self, job_id: str, number: int) -> dict[str, Any]:
        return {"job_id": job_id, "number": number, "step": self.step, "plan": self.round.to_dict()}

    @property
    def slices(self) -> int:
        return -(-self.round.units // self.step)

    def units(self, slice: int) -> range:
        return range(slice * self.step, min((slice + 1) * self.step, self.round.units))

    def window(self, start: int = 0) -> range:
        """The slices of one chord. A round with more of them is several chords, one after another."""
        return range(start, min(start + rounds.MOST_SLICES, self.slices))

    def last_window(self, offered: int) -> range:
        """The latest chord, once `offered` slices have been handed out."""
        return self.window((offered - 1) // rounds.MOST_SLICES * rounds.MOST_SLICES)


@dataclass(frozen=True)
class Chord:
    """Slices to publish as a chord. With none, only the reduce is missing."""

    job_id: str
    round: int
    priority: int
    plan: Plan
    slices: Sequence[int]
    fresh: bool = False  # the job's first chord
