"""Numbers as people write them: with a decimal comma, a unit, or a mark for no value."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.readings.messages import quoted
from compactloc.kernels.arrays import Floats
from compactloc.model.problem import LARGEST_VALUE
from compactloc.model.wording import WARNING

# These can stand for nothing even among names. The rest cannot: NA is also Namibia and North America.
_NO_NAME = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a"})
_NO_VALUE = _NO_NAME | {"na", "n.a.", "<na>", "nan", "null", "none", "?", "inf", "+inf", "infinity", "∞"}
_AS_NAN = {spelling: "nan" for mark in _NO_VALUE for spelling in (mark, mark.upper(), mark.title())}

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽¢]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|BRL)"
# Any word is a unit after a space. With none it must be known, or the typo `1O` and the name `2b` would pass.
_TIGHT_UNIT = r"(?i:[mµμun]?s(?:ecs?)?|mins?|h|hrs?|[kcm]?m|mi|ft|hops?|[mk]?(?:ohms?|Ω)|db|%|°)"
_GROUPING = " '\N{RIGHT SINGLE QUOTATION MARK}\N{THIN SPACE}"
_UNGROUPED = str.maketrans("", "", _GROUPING)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?:(?P<before>{_CURRENCY})\s*(?P<late_sign>-?))?"
    rf"(?P<digits>\d{{1,3}}(?:[{_GROUPING}]\d{{3}})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)(?P<power>[eE][-+]?\d+)?"
    rf"(?P<after>(?:\s*(?:{_CURRENCY}|{_TIGHT_UNIT})|\s+[^\W\d_]+)?(?:\s*/\s*[^\W\d_]+)?)"
)
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})"),
    ",": re.compile(r"[1-9]\d{0,2}(?:(?:\.\d{3})+,\d*|(?:\.\d{3}){2,})"),
}
_DOUBTFUL = re.compile(r"[1-9]\d{0,2},\d{3}")

_PIECE = 2**16

Place = Callable[[int], str]


class Number(NamedTuple):
    """`mark` is the decimal mark that the spelling proves, or `?` for one such as `1,234`."""

    value: float
    unit: str
    mark: str


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _NO_VALUE


def is_no_name(cell: str) -> bool:
    return cell.strip().lower() in _NO_NAME


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_nothing(cell: str) -> bool:
    """Whether a cell is zero or has no value, as on a diagonal."""
    number = parse_number(cell)
    return number.value == 0 if number else is_missing(cell)


def is_whole(cell: str) -> bool:
    """Whether a cell is spelt as an id may be: in digits alone."""
    return cell.isdecimal() and len(cell) < 20


def is_fraction(cell: str) -> bool:
    number = parse_number(cell)
    return number is not None and not number.value.is_integer()


def mostly(holds: Callable[[str], object], cells: Sequence[str]) -> bool:
    """Whether half or more of the cells that have a value are of a sort. A typo must not change a role."""
    given = [cell for cell in cells if not is_missing(cell)]
    return bool(given) and 2 * sum(bool(holds(cell)) for cell in given) >= len(given)


def counts_up(cells: Sequence[str]) -> bool:
    """Whether two or more whole numbers each follow the last."""
    return (
        len(cells) > 1 and all(map(is_whole, cells)) and all(int(b) == int(a) + 1 for a, b in pairwise(cells))
    )


def widened(array: Any) -> Floats:
    """A copy in float64. A narrower float becomes the decimal it prints as, so 0.1 fits a budget of 0.1."""
    with np.errstate(all="ignore"):
        values = np.array(array, np.float64, order="C")
        if array.dtype.kind == "f" and array.dtype.itemsize < 8:
            flat = values.reshape(-1)
            for start in range(0, len(flat), _PIECE):
                _shorten(flat[start : start + _PIECE], array.dtype)
    return values


def _shorten(values: Floats, narrow: np.dtype[Any]) -> None:
    """Round each value to the fewest digits that the `narrow` type does not tell from it."""
    at = np.flatnonzero(np.isfinite(values) & (values != values.round()))
    sure = np.finfo(narrow).precision
    scale = 10.0 ** (sure - 1 - np.floor(np.log10(np.abs(values[at]))))
    for _ in range(4):
        rounded = (values[at] * scale).round() / scale
        same = rounded.astype(narrow) == values[at]
        values[at[same]] = rounded[same]
        at, scale = at[~same], scale[~same] * 10


def parse_number(cell: str) -> Number | None:
    match = _NUMBER.fullmatch(cell.strip().replace("\N{MINUS SIGN}", "-")) if len(cell) < 400 else None
    if not match:
        return None
    digits = match["digits"].translate(_UNGROUPED)
    if "," not in digits and digits.count(".") < 2:
        mark = "." if "." in digits else ""
    elif _GROUPED["."].fullmatch(digits):
        mark, digits = ".", digits.replace(",", "")
    elif _GROUPED[","].fullmatch(digits):
        mark, digits = ",", digits.replace(".", "")
    elif _DOUBTFUL.fullmatch(match["digits"]) and not match["power"]:
        mark = "?"
    else:
        mark = ","
    try:
        value = float(
            match["sign"] + (match["late_sign"] or "") + digits.replace(",", ".") + (match["power"] or "")
        )
    except ValueError:
        return None
    return Number(value, (match["before"] or "") + "".join(match["after"].split()), mark)


def doubtful_comma(cell: str) -> str:
    """Why `1,234` is refused, and the way out."""
    cell = cell.strip()
    ways = f"write {cell.replace(',', '')} or {cell.replace(',', '.')}"
    return f"{quoted(cell)} is ambiguous, as its comma may mark thousands or decimals; {ways}"


def check_range(
    values: Floats, place: Place, signed: bool = False, way: str = "leave it blank if it means no value"
) -> None:
    """Refuse the first value that is negative or too large. NaN, which is no value, passes."""
    wrong = (values < (-LARGEST_VALUE if signed else 0)) | (values > LARGEST_VALUE)
    if wrong.any():
        at = int(wrong.argmax())
        value = values.flat[at]
        if value < 0 and not signed:
            raise InputError(f"{place(at)}: {value:g} is negative; {way}")
        raise InputError(f"{place(at)}: the value is too large; the most is {LARGEST_VALUE:g}")


class Numbers:
    """Reads the values of one source, which must agree on their decimal mark and their unit.

    `decimal_comma` settles `1,234` where no other cell does. `heading` may name the unit of bare numbers.
    `degrees` never run into the thousands, so any mark in them is a decimal one.
    """

    def __init__(
        self, decimal_comma: bool = False, heading: str = "", signed: bool = False, degrees: bool = False
    ) -> None:
        self._decimal_comma, self._heading, self._signed = decimal_comma, heading, signed
        self._degrees = degrees
        # The first cell, and its place, that showed each mark and each unit.
        self._marks: dict[str, tuple[str, str]] = {}
        self._units: dict[str, tuple[str, str, str]] = {}
        self._nonzero = self._with_unit = 0
        self._blanks = False

    def read(self, cells: Sequence[str], place: Place) -> Floats:
        """The cells' values, with NaN for no value. `place` says where a cell is, given its index."""
        values = self._read_plain(cells, place)
        if values is None:
            values = np.array([self._read_one(cell, at, place) for at, cell in enumerate(cells)], np.float64)
        for at in np.flatnonzero(values == np.inf).tolist():
            if is_missing(cells[at]):
                values[at] = np.nan
        check_range(values, place, self._signed)
        self._nonzero += int(np.count_nonzero(np.abs(values) > 0))
        # This turns -0 into 0, which would otherwise show in results.
        values += 0.0
        return values

    def _read_plain(self, cells: Sequence[str], place: Place) -> Floats | None:
        """The fast way, for cells that `float` reads rightly."""
        joined = "".join(cells)
        if "_" in joined:
            return None
        if "," in joined:
            if "," not in self._marks or "." in joined:
                return None
            cells = [cell.replace(",", ".") for cell in cells]
        for blanks in (self._blanks, True):
            try:
                values = np.array(list(map(_AS_NAN.get, cells, cells)) if blanks else cells, np.float64)
            except ValueError:
                # Where one row has a blank, the next will too.
                self._blanks = True
                continue
            if "." not in self._marks and "." in joined:
                for at in np.flatnonzero(~np.isnan(values)).tolist():
                    if "." in cells[at]:
                        self._marks["."] = (cells[at], place(at))
                        break
            return values
        return None

    def _read_one(self, cell: str, at: int, place: Place) -> float:
        if is_missing(cell):
            return math.nan
        number = parse_number(cell)
        if number is None:
            raise InputError(f"{place(at)}: {quoted(cell.strip())} is not a number")
        if number.mark and number.mark not in self._marks:
            self._marks[number.mark] = (cell.strip(), place(at))
        if number.unit:
            self._with_unit += number.value != 0
            # One may write `1 hop` and `2 hops`, but `m` is not `ms`.
            key = re.sub(r"(?<=\w\w)s$", "", number.unit.lower())
            if key not in self._units:
                self._units[key] = (number.unit, cell.strip(), place(at))
                self._require_one_unit()
        return number.value

    def _require_one_unit(self) -> None:
        if len(self._units) > 1:
            (_, first, first_place), (_, second, second_place) = self._units.values()
            raise InputError(
                f"{second_place}: mixed units, {quoted(second)} here and {quoted(first)} at {first_place}; "
                "convert the values to one unit"
            )

    @property
    def unit(self) -> str:
        return next((unit for unit, _, _ in self._units.values()), "")

    def finish(self) -> list[str]:
        """Refuse what the whole source left ambiguous, and return notes on what was assumed."""
        return self._settle_marks() + self._settle_unit()

    def _settle_marks(self) -> list[str]:
        marks = self._marks
        if "." in marks and "," in marks:
            (comma, comma_place), (point, point_place) = marks[","], marks["."]
            raise InputError(
                f"{comma_place}: {quoted(comma)} has a decimal comma, but {quoted(point)} at {point_place} "
                "has a point; use one decimal mark, and none for thousands"
            )
        if self._degrees:
            return []
        # Where the comma marks decimals, the point marks thousands.
        if self._decimal_comma and marks.keys() == {"."}:
            point = marks["."][0].strip()
            if _DOUBTFUL.fullmatch(point.replace(".", ",")):
                return [
                    f"{WARNING}points are read as decimal marks and not as thousands, "
                    f"so {point} is not {point.replace('.', '')}"
                ]
        if "?" not in marks or "," in marks:
            return []
        cell, place = marks["?"]
        if "." in marks or not self._decimal_comma:
            raise InputError(f"{place}: {doubtful_comma(cell)}")
        return [
            f"{WARNING}commas are read as decimal marks and not as thousands, "
            f"so {cell} is {cell.replace(',', '.')}"
        ]

    def _settle_unit(self) -> list[str]:
        if not self._units:
            return []
        ((unit, cell, place),) = self._units.values()
        if self._with_unit == self._nonzero:
            return [f"values are in {unit}"]
        # A few `1.2 s` among many bare numbers are most likely the ones in another unit.
        named = unit.lower() in re.split(r"[\W_]+", self._heading.lower())
        if 2 * self._with_unit < self._nonzero and not named and not re.match(_CURRENCY, unit):
            raise InputError(
                f"{place}: mixed units, {quoted(cell)} here and none on most values; "
                "write the same unit on all values or on none"
            )
        return [f"{WARNING}values with no unit are taken to be in {unit}, like the others"]
