"""A job's fields, typed or as a table's cells, as one set of typed fields for each combination."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.site_lists import split_limits
from compactloc.inputs.tables.documents import parse_json
from compactloc.inputs.tables.numbers import doubtful_comma, is_no_name, parse_number
from compactloc.model.field_types import (
    Choice,
    Flag,
    Fraction,
    Limits,
    Number,
    Seconds,
    Sites,
    Text,
    Whole,
    WholeOrWord,
)
from compactloc.model.fields import FIELDS
from compactloc.model.limits import Limit
from compactloc.model.problem import BUDGET_FIELDS
from compactloc.model.wording import WARNING, quoted


def _is_a(name: str, *types: type) -> bool:
    return name in FIELDS and isinstance(FIELDS[name].type, types)


_SWEPT = [name for name, field in FIELDS.items() if field.sweeps]
_IN_DELAY_UNITS = (*BUDGET_FIELDS, "min_separation")
_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600}
_RANGE = re.compile(r"([0-9]{1,15})\s*\.\.\s*([0-9]{1,15})(\s*[^\W\d_]+)?")
# No unit is converted, so these words would be dropped as if they were one.
_MULTIPLIERS = ("hundred", "k", "thousand", "million", "mio", "billion", "bn")


def _digits(pattern: str) -> re.Pattern[str]:
    """A pattern that must take in all of a number's digits."""
    return re.compile(rf"(?<![\d.,])(?<!\d\s){pattern}(?![.,\s]?\d)")


# No item of a list starts with a zero, so `10 000` is one number. `100 200` and `100,200,300` may not be.
_GROUPED_LIST = _digits(r"[1-9]\d{0,2}(?:(?:\s[1-9]\d\d)+|(?:,[1-9]\d\d){2,})(?:[.,]\d+)?")
_COMMA_PAIR = _digits(r"[1-9]\d*,[1-9]\d+")
_POINT_GROUPED = _digits(r"[1-9]\d{0,2}\.\d{3}")


def expand(fields: Mapping[str, object], *, decimal_comma: bool = False) -> Iterator[dict[str, Any]]:
    """One job for each combination, with the last swept field changing fastest.

    Empty cells are dropped and unknown keys pass through. `decimal_comma` settles a cell such as `1,234`.
    A bad cell, or a sweep past the batch limit, is refused before the first job is made.
    """
    return Sweep(fields, decimal_comma).jobs()


class Sweep:
    """One row of jobs, parsed. `size` is known before anything is expanded."""

    def __init__(self, fields: Mapping[str, object], decimal_comma: bool = False) -> None:
        self._decimal_comma = decimal_comma
        self._fixed: dict[str, object] = {}
        self._swept: dict[str, list[Sequence[object]]] = {}
        # The unit written with the budget, if any.
        self.unit: str | None = None
        self.notes: list[str] = []
        for name, value in fields.items():
            if not _is_empty(name, value):
                with errors_in(name, name):
                    self._add(name, value)
        self.size = math.prod(sum(map(len, runs)) for runs in self._swept.values())
        widest = max(self._swept, key=lambda name: sum(map(len, self._swept[name])), default=None)
        with errors_in(None, widest):
            Limit.BATCH_JOBS.check(self.size, "the sweep")

    @property
    def site_lists(self) -> dict[str, object]:
        return {name: value for name, value in self._fixed.items() if _is_a(name, Sites)}

    def jobs(self) -> Iterator[dict[str, Any]]:
        choices = {name: [value for run in runs for value in run] for name, runs in self._swept.items()}
        budget_on_sum = "max_sum" in choices or "max_mean" in choices
        some_use_gamma = budget_on_sum and "paper" in choices.get("method", ())
        some_use_gamma = some_use_gamma and "sum" in choices.get("minimize", ["sum"])
        for values in product(*choices.values()):
            job = self._fixed | dict(zip(choices, values, strict=True))
            if some_use_gamma and (job["method"] != "paper" or job.get("minimize", "sum") != "sum"):
                job.pop("gamma", None)
            yield job

    def _add(self, name: str, value: object) -> None:
        if _is_a(name, Sites):
            self._fixed[name] = _split(value, names=True) if isinstance(value, str | int) else value
        elif _is_a(name, Limits) and isinstance(value, str):
            is_json = value.lstrip().startswith("{")
            self._add(name, parse_json(value, typed=True) if is_json else split_limits([value], name))
        elif _is_a(name, Limits) and isinstance(value, Mapping):
            self._fixed[name] = {key: self._typed(name, limit) for key, limit in value.items()}
        elif _is_a(name, Flag) and isinstance(value, str):
            self._fixed[name] = Flag.parsed(value)
        elif name in _SWEPT:
            if isinstance(value, range) and value[Limit.BATCH_JOBS.most :]:
                Limit.BATCH_JOBS.check((value[-1] - value[0]) // value.step + 1, "the range")
            items = _split(value)
            if not items:
                raise InputError("the list is empty")
            self._swept[name] = [self._run(name, item) for item in items]
        elif _is_a(name, Whole, Number, Choice):
            if len(items := _split(value)) != 1 or ".." in str(items[0]):
                raise InputError(f"takes one value; only {', '.join(_SWEPT)} can be swept")
            self._fixed[name] = self._typed(name, items[0])
        else:
            self._fixed[name] = value

    def _run(self, name: str, item: object) -> Sequence[object]:
        if not isinstance(item, str) or ".." not in item or _is_a(name, Choice):
            return [self._typed(name, item)]
        if not (match := _RANGE.fullmatch(item.strip())):
            raise InputError(
                f"{quoted(item)} is not a range of whole numbers such as 3..9; list others as a|b|c"
            )
        if int(match[1]) > int(match[2]):
            raise InputError(f"the range {quoted(item)} runs backwards")
        self._typed(name, match[2] + (match[3] or ""))
        return range(int(match[1]), int(match[2]) + 1)

    def _typed(self, name: str, item: object) -> object:
        """A cell as a word or a number. What is typed already is left for `Problem` to judge."""
        if item is None:
            raise InputError("the list holds a null")
        if not isinstance(item, str):
            return item
        if _is_a(name, Choice) or (_is_a(name, WholeOrWord) and item.strip().isalpha()):
            return item.strip().lower()
        if not (number := parse_number(item)):
            listed = name in _SWEPT and re.search(r"\d\s*[-,; ]\s*\d", item)
            way = "; write a list as a|b|c and a range as 3..9" if listed else ""
            raise InputError(f"{quoted(item)} is not a number{way}")
        self._settle_doubt(name, item.strip(), number.mark)
        value = number.value * self._scale(name, number.unit, item)
        if _is_a(name, Whole) and number.mark == "," and not value.is_integer():
            raise InputError(f"{quoted(item)} is not a whole number; write a list as a|b|c")
        return int(value) if _is_a(name, Whole) and value.is_integer() else value

    def _settle_doubt(self, name: str, item: str, mark: str) -> None:
        """What is one number to some people may be a list or another number to others."""
        if mark == "?" and not self._decimal_comma:
            raise InputError(doubtful_comma(item))
        if self._decimal_comma and (found := _POINT_GROUPED.search(item)):
            ways = f"{found[0].replace('.', '')} or {found[0].replace('.', ',')}"
            raise InputError(f"{quoted(item)} is ambiguous in a file with decimal commas; write {ways}")
        if found := _GROUPED_LIST.search(item):
            parts, one = found[0].split(None if re.search(r"\s", found[0]) else ","), ""
        elif not self._decimal_comma and (found := _COMMA_PAIR.search(item)):
            parts, one = found[0].split(","), "."
        else:
            return
        ways = f"{one.join(parts)} for one number, or {'|'.join(parts)} for a list"
        # The items of a list are of one order of size. With a comma, which is also a decimal mark, they rise.
        sizes = [float(re.split("[.,]", part)[0]) for part in parts]
        if sizes[0] < sizes[1] if one else max(sizes) <= 10 * min(sizes):
            raise InputError(f"{quoted(item)} is ambiguous; write {ways}")
        self.notes.append(f"{WARNING}{name}: {quoted(item)} is read as one number; write {ways}")

    def _scale(self, name: str, unit: str, item: str) -> float:
        if not unit:
            return 1
        if _is_a(name, Seconds) and (seconds := _SECONDS.get(unit.lower(), _SECONDS.get(unit.lower()[:-1]))):
            return seconds
        if _is_a(name, Fraction) and unit == "%":
            return 0.01
        if name not in _IN_DELAY_UNITS or unit.lower().removesuffix("s") in _MULTIPLIERS:
            raise InputError(f"{quoted(item)} cannot have the unit {quoted(unit)}")
        if self.unit not in (None, unit.lower()):
            raise InputError(
                f"mixed units, {self.unit} and {unit}; write each budget in the unit of the delay"
            )
        self.unit = unit.lower()
        return 1


def _is_empty(name: str, value: object) -> bool:
    if not isinstance(value, str):
        return value is None
    if value.strip() == "#N/A":  # a spreadsheet's look-up that failed, which must not lift a budget
        return False
    if _is_a(name, Whole, Number, Choice, Limits):
        return is_no_name(value) or value.strip().lower() in ("na", "none", "null", "nan")
    return not value.strip() if _is_a(name, Text) else is_no_name(value)


def _split(value: object, names: bool = False) -> list[object]:
    """The items of a list, of `a|b|c`, or of a JSON list in a cell."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return list(value)
    if not isinstance(value, str):
        return [value]
    text = value.strip()
    if text.startswith("[") and text.endswith("]"):
        try:
            return list(parse_json(text, typed=not names))
        except InputError:
            if not names:
                raise
    return [item.strip() for item in text.split("|") if item.strip()]
