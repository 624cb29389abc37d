"""An age as users write it, such as 30d."""

import re
from datetime import timedelta

from compactloc.errors import InputError

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


def read_age(text: str, source: str) -> timedelta:
    # A unit is required: a bare 30 could mean seconds to us and days to the user.
    if not (age := re.fullmatch(r"([0-9]{1,7}(?:\.[0-9]+)?) ?([smhdw])", text.strip())):
        raise InputError(f"{source} must be a number and one of s, m, h, d or w, such as 30d, not {text!r}")
    return timedelta(**{_UNITS[age[2]]: float(age[1])})
