"""The values of a whole source as an array, which must agree on their decimal mark and their unit."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.tables.numbers import CURRENCY, NO_VALUE, doubtful_comma, is_missing, parse_number
from compactloc.kernels.arrays import Floats
from compactloc.model.field_types import LARGEST_VALUE
from compactloc.model.wording import WARNING, quoted

_AS_NAN = {spelling: "nan" for mark in NO_VALUE for spelling in (mark, mark.upper(), mark.title())}
_PIECE = 2**16
_SAMPLE_CELLS = 500
_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}\.\d{3}\D*")
# No number is written with a leading zero, and few long ones in 0 and 1 alone.
_BITS = re.compile(r"(?=.*1)(?=.*\b0[01]|[01]{10})(?>(?:[01]{3,}+ ?)+)")
# What arithmetic in float32 leaves of a zero.
_ROUNDING = 1e-6

# An array with more values than this is not worth a copy in float64, nor the search for their decimals.
_LARGE = 2**20
_IF_NEGATIVE = "give signed if that is meant, or leave it blank if it means no value"

Place = Callable[[int], str]


def stay_single(*blocks: Any) -> bool:
    """Whether coordinates are kept in the float32 that they come in."""
    single = all(
        getattr(block, "dtype", None) == np.float32 and not np.ma.isMaskedArray(block) for block in blocks
    )
    return single and sum(block.size for block in blocks) > _LARGE


def widened(array: Any) -> Floats:
    """A copy in float64. A narrower float becomes the decimal it prints as, so 0.1 fits a budget of 0.1."""
    with np.errstate(all="ignore"):
        values = np.array(array, np.float64, order="C")
        if np.ma.isMaskedArray(array):
            values[np.ma.getmaskarray(array)] = np.nan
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


def check_range(values: Floats, place: Place, signed: bool = False, way: str = _IF_NEGATIVE) -> None:
    """Refuse the first value that is negative or too large. One that rounding left below zero is set to 0."""
    if not signed and (negative := values < 0).any():
        values[negative & (values > -min(_ROUNDING, np.nanmax(values) / 10_000))] = 0
    wrong = (values < (-LARGEST_VALUE if signed else 0)) | (values > LARGEST_VALUE)
    if wrong.any():
        at = int(wrong.argmax())
        value = values.flat[at]
        if value < 0 and not signed:
            raise InputError(f"{place(at)}: {value:g} is negative; {way}")
        raise InputError(f"{place(at)}: the value is too large; the most is {LARGEST_VALUE:g}")


class Numbers:
    """Reads the values of one source, which must agree on their decimal mark and their unit.

    A `delimiter` of `;` settles `1,234` where no cell does. `heading` may name the unit of bare numbers.
    `degrees` never run into the thousands, so any mark in them is a decimal one. `links` add up along paths.
    """

    def __init__(
        self,
        delimiter: str = "",
        heading: str = "",
        signed: bool = False,
        degrees: bool = False,
        links: bool = False,
    ) -> None:
        self._way = "a link cannot be, even with signed; blank is no value" if links else _IF_NEGATIVE
        self._delimiter, self._heading, self.signed, self._degrees = delimiter, heading, signed, degrees
        self._sample: list[str] = []
        # The first cell, and its place, that showed each mark and each unit.
        self._marks: dict[str, tuple[str, str]] = {}
        self._units: dict[str, tuple[str, str, str]] = {}
        self._nonzero = self._with_unit = 0
        self._blanks = False

    def read(self, cells: list[str], place: Place, own: int | None = None) -> Floats:
        """The cells' values, with NaN for no value. `place` says where a cell is, given its index.

        The cell at `own` is on a diagonal, and may hold anything.
        """
        if own is not None:
            edge, cells[own] = parse_number(cells[own]), "nan"
            found = self.read(cells, place)
            found[own] = edge.value if edge else np.nan
            return found
        if self.signed and _BITS.fullmatch(" ".join(cells[:20])) and len(set(map(len, cells))) == 1:
            raise InputError(
                f"{place(0)}: {quoted(cells[0])} is a string of bits, and no number; "
                "give the metric jaccard or hamming"
            )
        self._sample += cells[: _SAMPLE_CELLS - len(self._sample)]
        values = self._read_plain(cells, place)
        if values is None:
            values = np.array([self._read_one(cell, at, place) for at, cell in enumerate(cells)], np.float64)
        for at in np.flatnonzero(values == np.inf).tolist():
            if is_missing(cells[at]):
                values[at] = np.nan
        check_range(values, place, self.signed, self._way)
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
            # One may write `1 hop` and `2 Hops`, but `m` is not `ms`, and `Mb/s` is not `MB/s`.
            key = re.sub(
                r"(?<=\w\w)s$",
                "",
                re.sub(r"(?<=[kKMGTi])B(?!PS)|M(?=Ω|[oO]hm)", r"\g<0>!", number.unit).lower(),
            )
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
        if marks.keys() == {"."} and self._may_mark_thousands():
            point = marks["."][0].strip()
            return [f"{WARNING}the point in {quoted(point)} is read as a decimal mark, and not as thousands"]
        if "?" not in marks or "," in marks:
            return []
        cell, place = marks["?"]
        if "." in marks or self._delimiter != ";":
            raise InputError(f"{place}: {doubtful_comma(cell)}")
        return [
            f"{WARNING}commas are read as decimal marks and not as thousands, "
            f"so {cell} is {cell.replace(',', '.')}"
        ]

    def _may_mark_thousands(self) -> bool:
        """As in `1.200` beside `950` in text, or between the semicolons that go with decimal commas."""
        pointed = [cell for cell in self._sample if "." in cell]
        whole = any(re.search("[1-9]", cell) for cell in self._sample if "." not in cell)
        likely = (
            self._delimiter == ";" or "€" in self.unit or (whole and bool(self._delimiter or self._units))
        )
        return likely and bool(pointed) and all(map(_THOUSANDS.fullmatch, pointed))

    def _settle_unit(self) -> list[str]:
        if not self._units:
            return []
        ((unit, cell, place),) = self._units.values()
        if self._with_unit == self._nonzero:
            return [f"values are in {unit}"]
        # A few `1.2 s` among many bare numbers are most likely the ones in another unit.
        named = unit.lower() in re.split(r"[\W_]+", self._heading.lower())
        if 2 * self._with_unit < self._nonzero and not named and not re.match(CURRENCY, unit):
            raise InputError(
                f"{place}: mixed units, {quoted(cell)} here and none on most values; "
                "write the same unit on all values or on none"
            )
        return [f"{WARNING}values with no unit are taken to be in {unit}, like the others"]
