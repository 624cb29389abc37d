"""The rules for points against SciPy."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from compactloc.model.distances import Points
from compactloc.model.distances.points import METRIC_RULES
from tests.solver import made_up

SCIPY = {"euclidean": "euclidean", "manhattan": "cityblock", "cosine": "cosine"}


def points(rng, size, axes, rule):
    """Often with ties and twins, and often far from the origin, where a matrix product loses digits."""
    spots = (
        rng.integers(1, 3, (size, axes)).astype(float)
        if rng.random() < 0.5
        else rng.normal(size=(size, axes))
    )
    return Points(spots + rng.choice([0, 1e7]) * (rule != "cosine"), rule, rule in METRIC_RULES)


@pytest.mark.parametrize("rule", SCIPY)
@pytest.mark.parametrize("axes", [1, 3, 11, 16, 203])
def test_distances_and_neighbours(rule, axes):
    for seed in range(4):
        found, sites = points(np.random.default_rng(seed), 30, axes, rule), np.arange(30)
        table = found.block(sites, sites)
        assert table == pytest.approx(cdist(found.coordinates, found.coordinates, SCIPY[rule]), abs=1e-12)
        assert np.array_equal(table, table.T)
        assert np.array_equal(found.between(sites, sites[::-1]), table[sites, sites[::-1]])
        nearest = found.nearest(sites, 7)
        assert not (nearest == sites[:, None]).any()
        assert table[sites[:, None], nearest] == pytest.approx(np.sort(table)[:, 1:8], abs=1e-12)


def test_cosine_claims_no_triangle_inequality():
    cosine = Points(np.array([[1.0, 0], [1, 1], [0, 1]]), "cosine", "cosine" in METRIC_RULES)
    table = made_up.table(cosine)
    assert table[0, 2] > table[0, 1] + table[1, 2]
    assert (cosine.metric, cosine.rounding, cosine.whole) == (False, np.inf, False)
