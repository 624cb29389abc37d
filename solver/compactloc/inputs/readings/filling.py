"""`missing`: one value for every pair that a source does not list."""

from collections.abc import Sequence

import numpy as np

from compactloc.inputs.readings.reading import Reading, require_text
from compactloc.model.distances import Matrix
from compactloc.model.limits import Limit
from compactloc.model.wording import counted, some


def lists_pairs(reading: Reading) -> bool:
    """Whether a source gives each value, which is not so of shortest paths."""
    return reading.kind in ("matrix", "pairs", "tsplib") and isinstance(reading.distance, Matrix)


def fill(reading: Reading, missing: float | None) -> None:
    if missing is not None and lists_pairs(reading) and isinstance(reading.distance, Matrix):
        blank, reading.filled = np.isinf(reading.distance.values), True
        reading.distance.values[blank] = missing + 0.0
        reading.notes.append(
            f"{counted(int(blank.sum()) // 2, 'pair')} with no value set to {missing:g} (missing)"
        )


def add_sites(reading: Reading, names: Sequence[str], missing: float | None) -> None:
    """A site with no pair of its own counts too, unless the `names` are all those of other sites."""
    if not (reading.filled and isinstance(reading.distance, Matrix)) or (
        known := {*reading.named}
    ).isdisjoint(names):
        return
    if added := [name for name in dict.fromkeys(names) if name and name not in known]:
        require_text(added)
        Limit.MATRIX_SITES.check(len(reading.sites) + len(added), "with those of the attributes, the sites")
        values = np.pad(reading.distance.values, (0, len(added)), constant_values=(missing or 0) + 0.0)
        np.fill_diagonal(values, 0)
        reading.sites, reading.named = reading.sites + added, reading.named + added
        reading.distance, reading.positions = Matrix(values), None
        reading.notes.append(
            f"added {counted(len(added), 'site')} that only the attributes name: {some(added)}"
        )
