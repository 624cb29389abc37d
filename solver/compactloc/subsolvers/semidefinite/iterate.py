"""Where a relaxation has got to, and that as JSON values of about a byte for each pair of sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from compactloc.kernels.arrays import Singles
from compactloc.rounds.array_text import from_text, to_text

_LEVELS = 127
# Entries are kept to a few percent of their size, down to this share of the largest in their row.
_KNEE = 1 / 64


@dataclass(kw_only=True)
class Iterate:
    """Costs are measured from `origin` in `unit`s, and divided by the relaxation's penalty."""

    point: Singles
    vectors: Singles  # the leading eigenvectors of the last step, as rows
    prices: Singles  # by candidate and group, the multipliers of the groups' limits
    multiplier: float  # of the budget
    origin: float
    unit: float

    def to_dict(self) -> dict[str, Any]:
        body = self.point[1:, 1:].copy()
        # These are far larger than the other entries of their rows.
        rim = np.vstack([self.point[0], self.point[:, 0], self.point.diagonal()])
        np.fill_diagonal(body, 0)
        arrays = {"point": _shrunk(body), "vectors": _shrunk(self.vectors), "prices": _shrunk(self.prices)}
        return vars(self) | arrays | {"rim": to_text(rim, "<f4")}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        fields: dict[str, Any] = {
            **values,
            "vectors": _grown(values["vectors"]),
            "prices": _grown(values["prices"]),
        }
        rim = from_text(fields.pop("rim"), "<f4").reshape(3, -1)
        point = np.pad(_grown(values["point"]), (1, 0))
        point[0], point[:, 0] = rim[:2]
        np.fill_diagonal(point, rim[2])
        fields["point"] = point
        return cls(**fields)


def _shrunk(matrix: Singles) -> list[str]:
    """Each row's largest size, and its entries as signed bytes on a logarithmic scale."""
    levels = np.abs(matrix)
    sizes = np.maximum(levels.max(axis=1, keepdims=True), np.float32(1e-20))
    levels /= sizes * np.float32(_KNEE)
    np.log1p(levels, out=levels)
    levels *= np.float32(_LEVELS / np.log1p(1 / _KNEE))
    np.copysign(np.rint(levels, out=levels), matrix, out=levels)
    return [to_text(sizes, "<f4"), to_text(levels, "i1")]


def _grown(texts: list[str]) -> Singles:
    sizes, levels = from_text(texts[0], "<f4"), np.arange(256, dtype=np.uint8).view(np.int8).astype(float)
    values = np.sign(levels) * _KNEE * np.expm1(np.abs(levels) * np.log1p(1 / _KNEE) / _LEVELS)
    matrix: Singles = (
        values.astype(np.float32)[from_text(texts[1], "u1")].reshape(len(sizes), -1) * sizes[:, None]
    )
    return matrix
