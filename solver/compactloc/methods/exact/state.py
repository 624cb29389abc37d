"""Where an exact search stands between two rounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from compactloc.methods.exact.branches import Whole, encode
from compactloc.methods.exact.reasons import why_none
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Incumbent
from compactloc.rounds.search_space import SearchSpace

# Deepening takes one slice at a time, until it has had this share of the search's seconds.
_DEEPENING_SHARE = 0.12
_FIRST_DEEPENING_SECONDS = 0.25


@dataclass(frozen=True, kw_only=True)
class SearchState:
    """Once the job's own question is proved `infeasible`, all else is about the least budget instead."""

    open: dict[str, Any] = field(default_factory=lambda: encode([Whole(0.0)]))
    best: Incumbent | None = None
    bound: float = 0.0
    unproved: float | None = None  # the least bound of any branch that was given up
    infeasible: bool = False
    deepening: dict[str, Any] | None = None  # stored as "trial"
    relaxed: dict[str, Any] | None = None  # a `RelaxedSearch`, once that has started
    branching: bool = False  # whether the open branches are nodes
    all_wait: bool = False
    packed: bool = True
    rounds: int = 0
    improved_at: float = 0.0
    moved: list[float] | None = None  # see `timekeeping.last_move`
    start: Sequence[int] = ()  # the sites of a like job's placement

    def to_dict(self) -> dict[str, Any]:
        stored = vars(self) | {"best": dump_incumbent(self.best)}
        stored["trial"] = stored.pop("deepening")
        return stored

    @classmethod
    def from_dict(cls, state: Mapping[str, Any]) -> Self:
        fields = {**state, "best": restore_incumbent(state["best"])}
        fields["deepening"] = fields.pop("trial")
        return cls(**fields)

    def asked(self, space: SearchSpace) -> SearchSpace:
        return space.least_delay if self.infeasible else space

    def gap_allowed(self, space: SearchSpace) -> float:
        """The gap within which branches are cut off. An easy job gets its proof whatever gap would do."""
        return space.problem.max_gap if self.rounds and not self.infeasible else 0.0

    @property
    def proved(self) -> bool:
        return self.best is not None and self.bound >= self.best.value

    def raw_result(self, space: SearchSpace) -> RawResult:
        if not self.infeasible:
            return RawResult(sites=self.best.sites if self.best else None, bound=self.bound)
        least = None
        if self.best and self.proved:
            least = self.best.value / (space.problem.pairs if space.problem.max_mean is not None else 1)
        return RawResult(bound=math.inf, min_budget=least, notes=(why_none(space, least, any_at_all=True),))

    def deepening_due(self, seconds: float) -> bool:
        used = self.deepening["all_seconds"] if self.deepening else 0.0
        return self.best is not None and used < (seconds - _FIRST_DEEPENING_SECONDS) * _DEEPENING_SHARE


def dump_incumbent(placement: Incumbent | None) -> list[Any] | None:
    return [placement.value, list(placement.sites)] if placement else None


def restore_incumbent(dumped: list[Any] | None) -> Incumbent | None:
    return Incumbent(dumped[0], tuple(dumped[1])) if dumped else None
