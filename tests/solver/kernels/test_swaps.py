"""The swaps' own account of a walk, against sums that are worked out anew."""

import itertools

import numpy as np
import pytest

from compactloc.kernels.swaps import Swaps, swap_for_sum
from tests.solver import made_up


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("n", [16, 19])
def test_a_walk_keeps_its_fixed_sites_and_finds_the_best_of_a_small_table(n, sign):
    table = made_up.symmetric(np.random.default_rng(n).integers(100, size=(n, n)) * 1.0)
    members, fixed = np.arange(n) < 7, np.arange(n) == 2

    def value(flags):
        return sign * (flags @ table @ flags) / 2

    walk = Swaps(members.copy(), fixed, sign * (members @ table), np.zeros(2), members.copy())
    for seed in range(4):
        swap_for_sum(table, sign, walk, 500, seed)
    assert walk.best.sum() == walk.members.sum() == 7 and walk.best[2] and walk.members[2]
    assert (walk.link == sign * (walk.members @ table)).all()
    assert (value(members) + walk.values).tolist() == [value(walk.members), value(walk.best)]
    choices = np.array([some for some in itertools.combinations(range(n), 7) if 2 in some])
    assert (
        value(walk.best) == (sign * table[choices[:, :, None], choices[:, None]].sum(axis=(1, 2))).min() / 2
    )
