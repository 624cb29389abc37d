"""The answer to one question."""

from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any, Literal, Self

from compactloc.model.problem import BudgetKind

Status = Literal["optimal", "feasible", "over_budget", "infeasible", "unknown"]


@dataclass(frozen=True)
class Measures:
    """One distance over the chosen pairs, each unordered pair counted once."""

    sum: float
    mean: float
    diameter: float
    minimum: float | None = None  # results stored by release 0.1 have none


@dataclass(frozen=True)
class Budget:
    """The budget on delay as it was asked, and how much of it the placement uses."""

    kind: BudgetKind
    limit: float
    used: float | None


@dataclass(frozen=True)
class Guarantee:
    """objective <= cost_factor * optimum, and delay <= budget_factor * budget."""

    cost_factor: float
    budget_factor: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """A placement and what is known about it. Absent values are None.

    `optimal` and `infeasible` are proved. `feasible` is within budget, with `lower_bound` saying how far from
    best it can be, or `upper_bound` under `maximize`. `over_budget` breaks the budget. `unknown` has neither
    a placement nor a proof. Of the `notes`, warnings come first.

    `cost` is of the pairs alone, and None if no cost was given. `totals` has each column that was added up.
    Where p is `most` or `fewest`, `p_bound` is the proved limit on the number of sites. Until the placement
    has so many, `gap` is that of the number.
    """

    status: Status
    sites: list[str] | None = None
    objective: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    cost: Measures | None = None
    delay: Measures | None = None
    budget: Budget | None = None
    guarantee: Guarantee | None = None
    min_budget: float | None = None
    p_bound: int | None = None
    totals: dict[str, float] | None = None
    alternatives: list["Result"] = field(default_factory=list)
    notes: list[str]
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values, with no NaN or Infinity."""
        return {name: _plain(value) for name, value in vars(self).items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Fields that a later release adds are passed over."""
        nested = {"cost": Measures, "delay": Measures, "budget": Budget, "guarantee": Guarantee}
        known = _known(cls, values)
        for name, kind in nested.items():
            if known.get(name) is not None:
                known[name] = kind(**_known(kind, known[name]))
        known["alternatives"] = [Result.from_dict(one) for one in known.get("alternatives") or ()]
        return cls(**known)


@dataclass(frozen=True, kw_only=True)
class FrontierResult(Result):
    """A frontier's point with the best objective, and all its points by rising delay."""

    frontier: list[Result]

    @property
    def listed(self) -> list[Result]:
        """The points, or where there are none the one result that says why."""
        return self.frontier or [Result.from_dict(self.to_dict())]


def _plain(value: object) -> object:
    if isinstance(value, list):
        return [one.to_dict() for one in value] if value and isinstance(value[0], Result) else list(value)
    return dict(vars(value)) if is_dataclass(value) else dict(value) if isinstance(value, dict) else value


def _known(kind: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in kind.__dataclass_fields__}
