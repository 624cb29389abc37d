"""The question asked of an instance: how many sites, what to minimise, and within what budget."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, Self, cast, get_args

from compactloc.errors import InputError, suggestion

Measure = Literal["sum", "diameter"]
BudgetKind = Literal["diameter", "sum", "mean"]
Symmetrize = Literal["max", "mean", "min"]
Method = Literal["exact", "paper"]

SYMMETRIZE: tuple[Symmetrize, ...] = get_args(Symmetrize)
BUDGET_FIELDS = ("max_diameter", "max_sum", "max_mean")
BUDGET_TOLERANCE = 1e-9
DEFAULT_TIME_LIMIT = 60.0
# Sums over a million sites, and products of two values, must stay finite.
LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Problem:
    """The fields of a job, without its sources. It refuses wrong values when it is made."""

    p: int
    minimize: Measure = "sum"
    max_diameter: float | None = None
    max_sum: float | None = None
    max_mean: float | None = None
    method: Method = "exact"
    gamma: float = 1.0
    time_limit: float = DEFAULT_TIME_LIMIT
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    max_per_group: int | None = None

    def __post_init__(self) -> None:
        clean: dict[str, object] = {
            "p": _whole("p", self.p, least=2),
            "minimize": _choice("minimize", self.minimize, ("sum", "diameter")),
            "method": _choice("method", self.method, ("exact", "paper")),
            "gamma": _number("gamma", self.gamma, zero=False),
            "time_limit": _number("time_limit", self.time_limit, zero=False),
            "include": tuple(dict.fromkeys(site_names("include", self.include))),
            "exclude": tuple(dict.fromkeys(site_names("exclude", self.exclude))),
        }
        budgets = [name for name in BUDGET_FIELDS if getattr(self, name) is not None]
        if len(budgets) > 1:
            raise InputError(f"{' and '.join(budgets)} are given together; give one budget", budgets[1])
        clean |= {name: _number(name, getattr(self, name), zero=True) for name in budgets}
        if self.max_per_group is not None:
            clean["max_per_group"] = _whole("max_per_group", self.max_per_group, least=1)
        for name, value in clean.items():
            object.__setattr__(self, name, value)
        self._check_combination()

    def _check_combination(self) -> None:
        if both := sorted(set(self.include) & set(self.exclude)):
            raise InputError(f"{both[0]!r} is in both include and exclude", "exclude")
        if len(self.include) > self.p:
            raise InputError(f"include names {len(self.include)} sites, but p is {self.p}", "include")
        for name in ("include", "max_per_group"):
            if self.method == "paper" and getattr(self, name):
                raise InputError(f"method paper cannot honour {name}; use method exact", name)
        if self.gamma != 1 and not self.uses_gamma:
            raise InputError(
                "gamma applies only to method paper, minimizing a sum under max_sum or max_mean", "gamma"
            )

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """A problem from named fields. None means the default, and an unknown name is refused."""
        known = [field.name for field in fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(f"unknown field {name!r}{suggestion(name, known)}", name)
        if values.get("p") is None:
            raise InputError("p is required", "p")
        return cls(**{name: value for name, value in values.items() if value is not None})

    def to_dict(self) -> dict[str, Any]:
        """Every field, as JSON values."""
        return vars(self) | {"include": list(self.include), "exclude": list(self.exclude)}

    @property
    def pairs(self) -> int:
        return self.p * (self.p - 1) // 2

    @property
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

    @property
    def allowance(self) -> float:
        """The largest delay that counts as within budget."""
        return self.budget * (1 + BUDGET_TOLERANCE)

    @property
    def uses_gamma(self) -> bool:
        return self.method == "paper" and self.minimize == "sum" and self.budget_on == "sum"


def site_names(field: str, value: object) -> tuple[str, ...]:
    """A list of sites as names. A whole number stands for the name that it spells."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{field} must be a list of site names, not {_shown(value)}", field)
    names = list(value)
    for name in names:
        if isinstance(name, bool) or not isinstance(name, str | Integral):
            raise InputError(f"{field} must hold site names, not {_shown(name)}", field)
    return tuple(map(str, names))


def _whole(field: str, value: object, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**31:
        raise InputError(f"{field} must be a whole number from {least} up, not {_shown(value)}", field)
    return int(value)


def _number(field: str, value: Any, zero: bool) -> float:
    least = 0 if zero else 1 / LARGEST_VALUE
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= LARGEST_VALUE:  # type: ignore[operator]
        wanted = "0 or more" if zero else "above 0"
        raise InputError(f"{field} must be a finite number, {wanted}, not {_shown(value)}", field)
    return float(value)


def _choice(field: str, value: object, choices: tuple[str, str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{field} must be {' or '.join(choices)}, not {_shown(value)}", field)
    return value


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
