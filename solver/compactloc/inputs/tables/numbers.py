"""Numbers as people write them: with a decimal comma, a unit, or a mark for no value."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from compactloc.model.wording import quoted

# These can stand for nothing even among names. The rest cannot: NA is also Namibia and North America.
_NO_NAME = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a"})
NO_VALUE = _NO_NAME | {"na", "n.a.", "<na>", "nan", "null", "none", "?", "inf", "+inf", "infinity", "∞"}
# As databases, kubectl and Slurm print it.
NO_VALUE |= {"\\n", "<none>", "(null)"}

CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽¢]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|BRL)"
# Any word is a unit after a space. With none it must be known, or the typo `1O` and the name `2b` would pass.
_TIGHT_UNIT = r"(?i:[mµμun]?s(?:ecs?)?|mins?|h|hrs?|[kcm]?m|mi|ft|hops?|[mk]?(?:ohms?|Ω)|db|%|°)"
_GROUPING = " '\N{RIGHT SINGLE QUOTATION MARK}\N{THIN SPACE}"
_UNGROUPED = str.maketrans("", "", _GROUPING)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?:(?P<before>{CURRENCY})\s*(?P<late_sign>-?))?"
    rf"(?P<digits>\d{{1,3}}(?:[{_GROUPING}]\d{{3}})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)(?P<power>[eE][-+]?\d+)?"
    rf"(?P<after>(?:\s*(?:{CURRENCY}|{_TIGHT_UNIT})|\s+[^\W\d_]+)?(?:\s*/\s*[^\W\d_]+)?)"
)
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})"),
    ",": re.compile(r"[1-9]\d{0,2}(?:(?:\.\d{3})+,\d*|(?:\.\d{3}){2,})"),
}
_ADDRESS = re.compile(r"(?:[12]?\d?\d\.){3}[12]?\d?\d")
DOUBTFUL = re.compile(r"[1-9]\d{0,2},\d{3}")


class Number(NamedTuple):
    """`mark` is the decimal mark that the spelling proves, or `?` for one such as `1,234`."""

    value: float
    unit: str
    mark: str


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in NO_VALUE


def is_no_name(cell: str) -> bool:
    return cell.strip().lower() in _NO_NAME


def is_number(cell: str) -> bool:
    """An IP address is none, though among values it would be read as one with points for thousands."""
    return parse_number(cell) is not None and not _ADDRESS.fullmatch(cell.strip())


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_nothing(cell: str) -> bool:
    """Whether a cell is zero or has no value, as on a diagonal."""
    number = parse_number(cell)
    return number.value == 0 if number else is_missing(cell)


def is_whole(cell: str) -> bool:
    """Whether a cell is spelt as an id may be: in digits alone."""
    return cell.isdecimal() and len(cell) < 20


def has_fraction(cells: Sequence[str]) -> bool:
    return any(number and not number.value.is_integer() for number in map(parse_number, cells))


def mostly(holds: Callable[[str], object], cells: Sequence[str]) -> bool:
    """Whether half or more of the cells that have a value are of a sort. A typo must not change a role."""
    given = [cell for cell in cells if not is_missing(cell)]
    return bool(given) and 2 * sum(bool(holds(cell)) for cell in given) >= len(given)


def are_numbers(cells: Sequence[str]) -> bool:
    """Whether cells are quantities. Those that each have another unit, as `12 Elm` has, are names."""
    units = {number.unit for number in map(parse_number, cells) if number}
    return mostly(is_number, cells) and len(units - {""}) <= max(2, len(set(cells)) // 4)


def are_names(cells: Sequence[str]) -> bool:
    return mostly(is_text, cells) or (mostly(is_number, cells) and not are_numbers(cells))


def could_label(cells: Sequence[str]) -> bool:
    """Whether cells are whole numbers that all differ."""
    return len(set(cells)) == len(cells) > 1 and all(map(is_whole, cells))


def stand_out(ids: Sequence[str], values: Sequence[str]) -> bool:
    """Whether whole numbers are unlike some values: those are fractions, or far less than their gaps."""
    sizes, whole = [abs(number.value) for number in map(parse_number, values) if number], list(map(int, ids))
    return has_fraction(values) or (len(sizes) > 1 and max(whole) - min(whole) > 2 * max(sizes))


def rises(cells: Sequence[str]) -> bool:
    return all(map(is_whole, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether two or more whole numbers each follow the last."""
    return len(cells) > 1 and rises(cells) and int(cells[-1]) - int(cells[0]) == len(cells) - 1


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
    elif DOUBTFUL.fullmatch(match["digits"]) and not match["power"]:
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
