"""A distance held as a full table."""

from dataclasses import dataclass
from functools import cached_property

from compactloc.kernels.arrays import Floats, Ints

# Copying whole rows first is quicker, where they are few and much of each is wanted.
_WHOLE_ROWS = 256


@dataclass(frozen=True, eq=False)
class Matrix:
    """`values` is C-contiguous and symmetric, with a zero diagonal and infinity for no value.

    Values are negative only where the user said `signed`, and `metric` is then false.
    """

    values: Floats
    metric: bool = False

    @property
    def size(self) -> int:
        return len(self.values)

    @cached_property
    def least(self) -> float:
        """The least value, which is 0 unless some are negative."""
        return float(self.values.min(initial=0))

    def take(self, sites: Ints) -> "Matrix":
        return Matrix(self.block(sites, sites), self.metric)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        if 4 * len(columns) > self.size and len(rows) < _WHOLE_ROWS:
            return self.values.take(rows, axis=0).take(columns, axis=1)
        return self.values[rows[:, None], columns]

    def between(self, first: Ints, second: Ints) -> Floats:
        return self.values.take(first * self.size + second)
