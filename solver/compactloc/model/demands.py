"""A problem's limits on totals and counts, found among an instance's columns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.kernels.arrays import Floats, Ints
from compactloc.model.attributes import Attributes, column, numbers_in
from compactloc.model.problem import Problem, allowed
from compactloc.model.wording import some


class Use(NamedTuple):
    """What a placement has of something, such as `gpus` or `zone east`, against a field's limit."""

    field: str
    subject: str
    limit: float
    used: float
    kept: bool


@dataclass(frozen=True, eq=False)
class Demand:
    """One entry of `min_total`, `max_total`, `min_count` or `max_count`.

    It limits each of its `subjects`. Site j adds `weight[j]` to `subject[j]`, where -1 stands for none.
    """

    field: str
    limit: float
    words: str
    subjects: Sequence[str]
    subject: Ints
    weight: Floats

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most that count as within the limit."""
        most = allowed if self.field.endswith("total") else float
        at_least = self.field.startswith("min")
        return (-most(-self.limit), math.inf) if at_least else (-math.inf, most(self.limit))

    def uses(self, sites: Ints) -> list[Use]:
        """A cap that the sites leave untouched is listed only if it stands alone."""
        (low, high), own = self.span, self.subject[sites]
        listed = range(len(self.subjects)) if low > 0 or len(self.subjects) == 1 else np.unique(own[own >= 0])
        totals = {at: math.fsum(self.weight[sites[own == at]]) for at in listed}
        return [
            Use(self.field, self.subjects[at], self.limit, total, low <= total <= high)
            for at, total in totals.items()
        ]


def demands(attributes: Attributes, problem: Problem) -> Iterator[Demand]:
    """An unknown column or value is refused."""
    for field, side in ("min_total", "at least"), ("max_total", "at most"):
        for name, limit in (getattr(problem, field) or {}).items():
            numbers, words = numbers_in(attributes, name, field), f"a total of {side} {limit:.10g} in {name}"
            yield Demand(field, limit, words, [name], np.zeros(len(numbers), np.int64), numbers)
    for field, side in ("min_count", "at least"), ("max_count", "at most"):
        yield from _counts(attributes, field, side, getattr(problem, field) or {})


def _counts(attributes: Attributes, field: str, side: str, limits: Mapping[str, int]) -> Iterator[Demand]:
    keys = {key: _column_and_value(attributes, key, field) for key in limits}
    for key, (name, value) in keys.items():
        values, place = attributes[name].classes
        own = {other for other_name, other in keys.values() if other_name == name and other is not None}
        limited = np.array([one not in own if value is None else one == value for one in values] + [False])
        subject = np.where(limited, np.cumsum(limited) - 1, -1)[place]
        subjects = [f"{name} {one}" for one, is_limited in zip(values, limited, strict=False) if is_limited]
        where = f"{name} {value}" if value is not None else f"each {'other ' * bool(own)}{name}"
        words = f"{side} {limits[key]} in {where}"
        yield Demand(field, limits[key], words, subjects, subject, np.ones(len(place)))


def _column_and_value(attributes: Attributes, key: str, field: str) -> tuple[str, str | None]:
    """Both may hold colons, so the longest column that the key starts with is meant."""
    names = [name for name in attributes if f"{key}:".startswith(f"{name}:")]
    name = max(names, key=len, default=key.partition(":")[0])
    values, value = column(attributes, name, field).classes[0], key[len(name) + 1 :]
    if not values:
        raise InputError(f"{field}: the column {name!r} is blank for every site", field)
    if key != name and value not in values:
        known = f"there are {some(values, 20)}{suggestion(value, values)}"
        raise InputError(f"{field}: no site has {value!r} in the column {name!r}; {known}", field)
    return name, None if key == name else value


def number_columns(attributes: Attributes, problem: Problem) -> dict[str, Floats]:
    """The columns that the problem adds up. A site with no number in one of them cannot be chosen."""
    named = [("site_cost", problem.site_cost)] if problem.site_cost is not None else []
    named += [(field, name) for field in ("min_total", "max_total") for name in getattr(problem, field) or ()]
    return {name: numbers_in(attributes, name, field) for field, name in named}


def counted_columns(attributes: Attributes, problem: Problem) -> list[str]:
    """The columns whose values the problem counts."""
    keys = [(key, field) for field in ("min_count", "max_count") for key in getattr(problem, field) or ()]
    return list(dict.fromkeys(_column_and_value(attributes, *key)[0] for key in keys))
