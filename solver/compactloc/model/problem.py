"""The question asked of an instance: how many sites, what to minimise or maximise, and within what budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self, cast

from compactloc.errors import InputError, suggestion
from compactloc.model.fields import PROBLEM

Measure = Literal["sum", "diameter"]
Spread = Literal["sum", "minimum"]
BudgetKind = Literal["diameter", "sum", "mean"]
Symmetrize = Literal["max", "mean", "min"]
Method = Literal["exact", "paper"]
Size = Literal["most", "fewest", "any"]

BUDGET_FIELDS = ("max_diameter", "max_sum", "max_mean")
LIMIT_FIELDS = ("min_total", "max_total", "min_count", "max_count")
FRONTIER_FIELDS = ("frontier", "max_points")
BUDGET_TOLERANCE = 1e-9
DEFAULT_TIME_LIMIT: float = PROBLEM["time_limit"].default


def allowed(limit: float) -> float:
    """The largest value that counts as within a limit."""
    return limit * (1 + math.copysign(BUDGET_TOLERANCE, limit))


@dataclass(frozen=True)
class Problem:
    """The values of `fields.PROBLEM`. It refuses wrong ones when it is made.

    Under `maximize`, `minimize` is the measure that mirrors it: a minimum, turned over, is a diameter.
    It is None only where the most sites are asked for, with no objective.
    """

    p: int | Size
    minimize: Measure | None = None
    max_diameter: float | None = None
    max_sum: float | None = None
    max_mean: float | None = None
    method: Method = "exact"
    gamma: float = 1.0
    time_limit: float = DEFAULT_TIME_LIMIT
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    max_per_group: int | None = None
    maximize: Spread | None = None
    min_separation: float | None = None
    max_gap: float = 0.0
    only: tuple[str, ...] | None = None
    frontier: Measure | None = None
    max_points: int | None = None
    site_cost: str | None = None
    site_weight: float = 1.0
    min_total: Mapping[str, float] | None = None
    max_total: Mapping[str, float] | None = None
    min_count: Mapping[str, int] | None = None
    max_count: Mapping[str, int] | None = None
    segment: int | None = None
    alternatives: int = 0
    max_overlap: int | None = None

    def __post_init__(self) -> None:
        counts_only = self.p == "most" and (self.minimize, self.site_cost) == (None, None)
        for name, field in PROBLEM.items():
            object.__setattr__(self, name, field.checked(getattr(self, name)))
        if counts_only:
            object.__setattr__(self, "minimize", None)
        if self.maximize:
            object.__setattr__(self, "minimize", "sum" if self.maximize == "sum" else "diameter")
        self._check_combination()
        self._check_site_fields()
        self._check_size()

    def _check_combination(self) -> None:
        budgets = [name for name in BUDGET_FIELDS if getattr(self, name) is not None]
        if len(budgets) > 1:
            raise InputError(f"{' and '.join(budgets)} are given together; give one budget", budgets[1])
        if self.frontier and budgets:
            raise InputError(f"a frontier tries every budget, so it takes no {budgets[0]}", budgets[0])
        if self.max_points and not self.frontier:
            raise InputError("max_points applies only to a frontier", "max_points")
        if self.only == ():
            raise InputError("only names no site, so none could be chosen", "only")
        if both := sorted(set(self.include) & set(self.exclude)):
            raise InputError(f"{both[0]!r} is in both include and exclude", "exclude")
        for name, field in PROBLEM.items() if self.method == "paper" else ():
            if field.exact_only and getattr(self, name) != field.default:
                raise InputError(f"method paper cannot honour {name}; use method exact", name)
        if self.gamma != 1 and not self.uses_gamma:
            raise InputError(
                "gamma applies only to method paper, minimizing a sum under max_sum or max_mean", "gamma"
            )

    def _check_site_fields(self) -> None:
        if self.site_cost is not None and self.minimize != "sum":
            raise InputError(
                f"site_cost is added to a sum, not to a {self.measure}; to limit its total, use max_total",
                "site_cost",
            )
        if self.site_weight != 1 and self.site_cost is None:
            raise InputError("site_weight applies only with site_cost", "site_weight")
        if self.alternatives and self.frontier:
            raise InputError("a frontier takes no alternatives", "alternatives")
        if self.max_overlap is not None and not self.alternatives:
            raise InputError("max_overlap applies only with alternatives", "max_overlap")

    def _check_size(self) -> None:
        if isinstance(self.p, str):
            if self.method == "paper":
                raise InputError(f"method paper cannot honour p = {self.p}; use method exact", "p")
            if self.frontier:
                raise InputError(f"a frontier needs a number for p, not {self.p}", "p")
            return
        if len(self.include) > self.p:
            raise InputError(f"include names {len(self.include)} sites, but p is {self.p}", "include")
        if self.segment and self.p % self.segment:
            raise InputError(f"p is {self.p}, which is no multiple of segment {self.segment}", "segment")
        if self.max_overlap is not None and self.max_overlap >= self.p:
            raise InputError(f"max_overlap must be under p, which is {self.p}", "max_overlap")

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """A problem from named fields. None means the default, and an unknown name is refused."""
        for name in values:
            if name not in PROBLEM:
                raise InputError(f"unknown field {name!r}{suggestion(name, PROBLEM)}", name)
        if values.get("minimize") is not None and values.get("maximize") is not None:
            raise InputError("minimize and maximize are given together; give one", "maximize")
        given: dict[str, Any] = {name: values.get(name) for name in PROBLEM}
        return cls(**given)

    def to_dict(self) -> dict[str, Any]:
        """Every field, as JSON values."""
        values = {name: getattr(self, name) for name in PROBLEM} | (
            {"minimize": None} if self.maximize else {}
        )
        return {name: list(value) if type(value) is tuple else value for name, value in values.items()}

    @property
    def measure(self) -> Measure | Spread:
        """The attribute of `Result.cost` that is the objective."""
        return self.maximize or self.minimize or "sum"

    @property
    def least_sites(self) -> int:
        """The fewest that a placement can have: p, if that is a number."""
        return self.p if isinstance(self.p, int) else 2 if self.maximize == "minimum" else 1

    @property
    def pairs(self) -> int:
        return math.comb(self.least_sites, 2)

    @cached_property
    def budget_field(self) -> str | None:
        return next((name for name in BUDGET_FIELDS if getattr(self, name) is not None), None)

    @property
    def budget_kind(self) -> BudgetKind | None:
        return cast(BudgetKind | None, self.budget_field and self.budget_field.removeprefix("max_"))

    @property
    def budget_on(self) -> Measure | None:
        """The measure of delay that the budget holds down. A mean is a sum in other units."""
        if self.budget_field is None:
            return None
        return "diameter" if self.budget_field == "max_diameter" else "sum"

    @property
    def budget(self) -> float:
        """The budget in the units of `budget_on`, or infinity."""
        if self.budget_field is None:
            return math.inf
        return float(getattr(self, self.budget_field)) * (self.pairs if self.max_mean is not None else 1)

    @cached_property
    def allowance(self) -> float:
        """The largest delay that counts as within budget."""
        return allowed(self.budget)

    @property
    def nearest(self) -> float:
        """The least delay between two sites that counts as far enough apart."""
        return -math.inf if self.min_separation is None else -allowed(-self.min_separation)

    @property
    def negative_limits(self) -> list[str]:
        """The limits on delay that make sense only where it is signed."""
        return [name for name in (*BUDGET_FIELDS, "min_separation") if (getattr(self, name) or 0) < 0]

    @property
    def has_limits(self) -> bool:
        """Whether it limits any total or count."""
        return any(getattr(self, name) for name in LIMIT_FIELDS)

    @property
    def has_site_rules(self) -> bool:
        """Whether anything but the distances limits which sites may be chosen."""
        named = self.include or self.exclude or self.only
        return bool(named or self.max_per_group or self.segment or self.has_limits)

    @property
    def uses_gamma(self) -> bool:
        return self.method == "paper" and self.minimize == "sum" and self.budget_on == "sum"
