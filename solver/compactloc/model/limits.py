"""How large an input may be. Each limit is a setting in the environment."""

import os
from enum import Enum

from compactloc.errors import InputError

# Real data, packed, grows less than this when it is read.
_MOST_GROWTH = 40


class Limit(Enum):
    """A limit, as what it counts and its default. `COMPACTLOC_MAX_<NAME>` overrides the default."""

    MATRIX_SITES = ("sites as a matrix", 10_000)
    SITES = ("sites as points or a tree", 1_000_000)
    UPLOAD_BYTES = ("bytes an upload", 256 * 2**20)
    BATCH_JOBS = ("jobs a batch", 100_000)

    @property
    def setting(self) -> str:
        return f"COMPACTLOC_MAX_{self.name}"

    @property
    def most(self) -> int:
        text = os.environ.get(self.setting, "").strip()
        if not text:
            return self.value[1]
        if not text.isdecimal():
            raise InputError(f"{self.setting} must be a whole number, not {text!r}")
        return int(text)

    def check(self, count: int, place: str) -> None:
        """Refuse `count` if it is past the limit. `place` names the file or field that holds it."""
        if count > self.most:
            raise InputError(
                f"{place}: {count:,} is past the limit of {self.most:,} {self.value[0]} ({self.setting})"
            )


def require_proportion(weight: int, stored: int, what: str) -> None:
    """Refuse a file of `stored` bytes whose content would take `weight`, if that is large and far more."""
    if weight > _MOST_GROWTH * stored:
        Limit.UPLOAD_BYTES.check(weight, f"{what}, once in memory")
