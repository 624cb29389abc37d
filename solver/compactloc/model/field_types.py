"""The types that a field can have. Each checks a value, and describes itself as JSON Schema."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from compactloc.errors import InputError

# Sums over a million sites, and products of two values, must stay finite.
LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Whole:
    least: int
    most: int = 2**31 - 1

    def checked(self, field: str, value: Any) -> int:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if _is(value, Integral) and self.least <= value <= self.most:
            return int(value)
        end = f"to {self.most}" if self._short else "up"
        raise _refusal(field, f"a whole number from {self.least} {end}", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "integer", "minimum": self.least} | ({"maximum": self.most} if self._short else {})

    @property
    def _short(self) -> bool:
        """Whether the upper end is the field's own, and not merely what can be stored."""
        return self.most < Whole.most


@dataclass(frozen=True)
class WholeOrWord(Whole):
    """A whole number, or one of some words in its place."""

    words: tuple[str, ...] = ()

    def checked(self, field: str, value: Any) -> Any:
        if not isinstance(value, str):
            return super().checked(field, value)
        if value in self.words:
            return value
        *others, last = self.words
        raise _refusal(field, f"a whole number from {self.least} up, {', '.join(others)} or {last}", value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [super().schema(), {"type": "string", "enum": list(self.words)}]}


@dataclass(frozen=True)
class Number:
    """A finite number that is not negative."""

    above_zero: bool = False

    def checked(self, field: str, value: Any) -> float:
        least = 1 / LARGEST_VALUE if self.above_zero else 0
        if _is(value, Real) and least <= _as_printed(value) <= LARGEST_VALUE:
            return float(_as_printed(value))
        raise _refusal(field, f"a finite number, {'above 0' if self.above_zero else '0 or more'}", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "number", "exclusiveMinimum" if self.above_zero else "minimum": 0}


@dataclass(frozen=True)
class Signed(Number):
    """A finite number, which may be negative."""

    def checked(self, field: str, value: Any) -> float:
        if _is(value, Real) and abs(_as_printed(value)) <= LARGEST_VALUE:
            return float(_as_printed(value))
        raise _refusal(field, "a finite number", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "number"}


@dataclass(frozen=True)
class Seconds(Number):
    """A length of time, which a job file may write with a unit."""

    above_zero: bool = True


@dataclass(frozen=True)
class Fraction(Number):
    """A share of a whole, which a job file may write as a percentage."""

    def checked(self, field: str, value: Any) -> float:
        if _is(value, Real) and 0 <= value < 1:
            return float(value)
        raise _refusal(field, "a fraction from 0 to under 1, such as 0.05 for 5%", value)

    def schema(self) -> dict[str, Any]:
        return super().schema() | {"exclusiveMaximum": 1}


@dataclass(frozen=True)
class Choice:
    """`words` has each choice, and what a form calls it."""

    words: Mapping[str, str]

    def checked(self, field: str, value: object) -> str:
        if isinstance(value, str) and value in self.words:
            return value
        *others, last = self.words
        raise _refusal(field, f"{', '.join(others)} or {last}", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.words)}


@dataclass(frozen=True)
class Flag:
    """On or off."""

    @staticmethod
    def parsed(text: str) -> object:
        """As a cell or a form spells it. Any other text is left for `checked` to refuse."""
        word = text.strip().lower()
        return (
            True
            if word in ("true", "yes", "on", "1")
            else False
            if word in ("false", "no", "off", "0")
            else text
        )

    def checked(self, field: str, value: object) -> bool:
        if isinstance(value, bool):
            return value
        raise _refusal(field, "true or false", value)

    def schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Sites:
    """A set of sites, by name."""

    def checked(self, field: str, value: object) -> tuple[str, ...]:
        return tuple(dict.fromkeys(site_names(field, value)))

    def schema(self) -> dict[str, Any]:
        return {"type": "array", "items": {"type": "string"}}


@dataclass(frozen=True)
class Limits:
    """A limit for each of some names, all of one type."""

    each: Whole | Number

    def checked(self, field: str, value: object) -> dict[str, float] | None:
        if not isinstance(value, Mapping) or not all(isinstance(name, str) and name for name in value):
            raise _refusal(field, "a mapping of column to limit", value)
        try:
            return {name: self.each.checked(f"{field} of {name}", one) for name, one in value.items()} or None
        except InputError as error:
            raise InputError(str(error), field) from None

    def schema(self) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": self.each.schema()}


@dataclass(frozen=True)
class Text:
    longest: int = 1000

    def checked(self, field: str, value: object) -> str:
        if isinstance(value, str) and len(value) <= self.longest:
            return value
        raise InputError(f"{field} must be text of at most {self.longest:,} characters", field)

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "maxLength": self.longest}


@dataclass(frozen=True)
class File:
    """A source of data. It is named in an option or a job file, and sent whole over HTTP."""

    def checked(self, field: str, value: object) -> str:
        if isinstance(value, str):
            return value
        raise InputError(f"{field} must be a file's name, as [KIND:]FILE[#COLUMN]", field)

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "format": "binary"}


FieldType = Whole | Number | Choice | Flag | Sites | Limits | Text | File


def site_names(field: str, value: object) -> tuple[str, ...]:
    """A list of sites as names. A graph's node that is a number or a tuple stands for how it prints."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise _refusal(field, "a list of site names", value)
    names = list(value)
    for name in names:
        if not (isinstance(name, str | tuple) or _is(name, Integral)):
            raise InputError(f"{field} must hold site names, not {_shown(name)}", field)
    return tuple(map(str, names))


def _is(value: object, number: type) -> bool:
    """To Python a bool is a number too."""
    return isinstance(value, number) and not isinstance(value, bool)


def _as_printed(value: Any) -> Any:
    """A float32 of 0.1 means the decimal that it prints as, in a budget as in the data."""
    return float(str(value)) if getattr(value, "itemsize", 8) < 8 else value


def _refusal(field: str, wanted: str, value: object) -> InputError:
    return InputError(f"{field} must be {wanted}, not {_shown(value)}", field)


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
