"""Douglas-Rachford splitting, the same as ADMM, between the semidefinite matrices and the rows' limits.

The budget and the groups have Lagrange multipliers, which take a Newton step along with each step.
"""

import math
from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Floats, Singles
from compactloc.kernels.splitting import price_groups, project_rows, reflect
from compactloc.subsolvers.semidefinite import eigen
from compactloc.subsolvers.semidefinite.certificate import Certificate, Lagrangian, certify
from compactloc.subsolvers.semidefinite.iterate import Iterate
from compactloc.subsolvers.semidefinite.subproblem import Subproblem

# These three set the speed alone, and were chosen on points, networks, latencies and random values.
_PENALTY = 1.1  # times candidates over wanted
_SCALE = 0.6  # times the root of wanted, the constant in y
_OVERSHOOT = 1.6
_FIRST_VECTORS = 16
_FIRST_MULTIPLIER = 0.5


class SemidefiniteRelaxation:
    """The relaxation of one subproblem. `value` is that of some good placement, and only sets the units."""

    def __init__(
        self, subproblem: Subproblem, value: float, start: "SemidefiniteRelaxation | Iterate | None"
    ) -> None:
        self.subproblem, count, wanted = subproblem, len(subproblem.candidates), subproblem.wanted
        self._penalty, self._scale = _PENALTY * count / wanted, _SCALE * math.sqrt(wanted)
        normal = np.append(-wanted / self._scale, np.ones(count))
        self._normal = (normal / np.linalg.norm(normal)).astype(np.float32)
        self._primal, self._work = np.zeros((2, count + 1, count + 1), np.float32)
        self._excess = 0.0  # how far the multiplier is from keeping the budget
        if isinstance(start, SemidefiniteRelaxation):
            self.iterate = self._inherited(start)
        elif start:
            self.iterate = replace(start, vectors=eigen.orthonormal(self._normal, start.vectors))
        else:
            self.iterate = self._cold(value)
        self._cost = self._single(self._lifted_cost()[1])
        self._priced = self._cost.copy() if len(subproblem.room) > 1 else self._cost
        self._delay_used, delay = self._lifted_delay() if subproblem.delay else (0.0, None)
        self._delay = self._cost if delay is None else self._single(delay)
        if start is None:
            self.iterate.point[1:, 1:] += np.minimum(self._cost[1:, 1:], np.float32(1 / self._penalty))

    @property
    def nbytes(self) -> int:
        return 8 * self._primal.nbytes

    @property
    def primal(self) -> Singles:
        """Roughly, how likely each pair of candidates is to be chosen, and on the diagonal each one."""
        return self._primal[1:, 1:]

    def step(self) -> None:
        iterate = self.iterate
        self._project()
        reflect(iterate.point, self._primal, self._work)
        values, iterate.vectors = eigen.track(self._work, self._normal, iterate.vectors)
        np.matmul(iterate.vectors.T * np.maximum(values, 0), iterate.vectors, out=self._work)
        self._move(self._work)

    def certified_step(self, limit: float) -> Certificate:
        """A step with a full decomposition, and what it proves. `limit` is the largest sum of interest."""
        iterate, subproblem = self.iterate, self.subproblem
        self._project()
        # Only the symmetric part of the dual has to be negative semidefinite. The rest is free.
        dual = self._primal.astype(float)
        dual += (dual + dual.T) / 2 - iterate.point
        constant, matrix = self._lifted_cost()
        if subproblem.delay:
            used, delay = self._lifted_delay()
            constant += iterate.multiplier * used
            matrix += iterate.multiplier * delay
        prices = iterate.prices.astype(float) * self._penalty
        if len(subproblem.room) > 1:
            matrix[1:, 1:] += prices[:, subproblem.group] - np.diag(prices @ subproblem.room)
        size = 2 * subproblem.pairs * (1 + iterate.multiplier) + (prices @ subproblem.room).sum()
        lagrangian = Lagrangian(constant, matrix, subproblem.wanted, self._scale, size)
        to_sum = (subproblem.pairs * iterate.origin, iterate.unit / 2)
        found, positive, iterate.vectors = certify(lagrangian, dual, self._penalty, to_sum, limit)
        self._move(positive)
        return found

    def _project(self) -> None:
        # With the groups' many multipliers a step behind, the splitting would swing ever wider.
        for _ in range(2 if len(self.subproblem.room) > 1 else 1):
            self._project_once()

    def _project_once(self) -> None:
        iterate, subproblem = self.iterate, self.subproblem
        iterate.multiplier = max(0.0, iterate.multiplier + self._excess)
        if len(subproblem.room) > 1:
            spare = np.empty((2, len(subproblem.room)), np.float32)
            groups = (subproblem.group, subproblem.room, iterate.prices)
            price_groups(self._primal, *groups, self._cost, spare, self._priced)
        used, slope = project_rows(
            iterate.point, self._priced, self._delay, iterate.multiplier, self._scale, self._primal
        )
        if subproblem.delay:
            newton = (used + self._delay_used / self._penalty) / (slope + 1e-9)
            # Where few entries are free to move, the slope says little.
            self._excess = min(max(newton, -iterate.multiplier / 2 - 0.1), iterate.multiplier / 2 + 0.1)
            self._excess = min(self._excess, 1e6 - iterate.multiplier)

    def _move(self, semidefinite: Singles) -> None:
        semidefinite -= self._primal
        semidefinite *= np.float32(_OVERSHOOT)
        self.iterate.point += semidefinite

    def _lifted_cost(self) -> tuple[float, Floats]:
        subproblem = self.subproblem
        constant, matrix = subproblem.lifted(subproblem.cost, self.iterate.origin, self.iterate.unit)
        off_diagonal = subproblem.barred & ~np.eye(len(subproblem.barred), dtype=bool)
        matrix[1:, 1:][off_diagonal] = 4 * subproblem.pairs
        return constant, matrix

    def _lifted_delay(self) -> tuple[float, Floats]:
        """Measured from the budget's mean, so that a placement is within budget if this is at most 0."""
        subproblem = self.subproblem
        assert subproblem.delay is not None
        mean = subproblem.most_delay / subproblem.pairs
        return subproblem.lifted(subproblem.delay, mean, mean)

    def _single(self, matrix: Floats) -> Singles:
        return matrix.astype(np.float32) / np.float32(self._penalty)

    def _cold(self, value: float) -> Iterate:
        subproblem, size = self.subproblem, len(self._normal)
        mean = value / subproblem.pairs
        # A part that every cost has would only slow the steps down.
        origin = float(subproblem.cost.pairs.min(initial=mean, where=~np.eye(size - 1, dtype=bool)))
        even = np.append(self._scale, np.full(size - 1, subproblem.wanted / (size - 1))).astype(np.float32)
        anywhere = np.random.default_rng(0).normal(size=(_FIRST_VECTORS, size))
        return Iterate(
            point=np.outer(even, even),
            vectors=eigen.orthonormal(self._normal, np.vstack([even, anywhere])),
            prices=np.zeros((size - 1, len(subproblem.room)), np.float32),
            multiplier=_FIRST_MULTIPLIER if subproblem.delay else 0.0,
            origin=origin,
            unit=max(mean - origin, mean * 1e-6),
        )

    def _inherited(self, parent: "SemidefiniteRelaxation") -> Iterate:
        """The parent's iterate on the candidates that are left. A chosen site's row joins the constant's."""
        old, new, iterate = parent.subproblem, self.subproblem, parent.iterate
        kept = np.append(0, 1 + np.searchsorted(old.candidates, new.candidates))
        joined = 1 + np.searchsorted(old.candidates, np.setdiff1d(new.chosen, old.chosen))
        cells, penalties = np.ix_(kept, kept), np.float32(parent._penalty / self._penalty)
        dual = (parent._primal - iterate.point) * penalties
        dual[0] += dual[joined].sum(axis=0) / parent._scale
        dual[:, 0] += dual[:, joined].sum(axis=1) / parent._scale
        stretch = np.append(self._scale / parent._scale, np.ones(len(kept) - 1)).astype(np.float32)
        self._primal[:] = parent._primal[cells] * stretch * stretch[:, None]
        prices = np.zeros((len(kept) - 1, len(new.room)), np.float32)
        _, theirs, ours = np.intersect1d(old.groups, new.groups, return_indices=True)
        prices[:, ours] = iterate.prices[np.ix_(kept[1:] - 1, theirs)] * penalties
        return replace(
            iterate,
            point=self._primal - dual[cells] / stretch / stretch[:, None],
            vectors=eigen.orthonormal(self._normal, iterate.vectors[:, kept] * stretch),
            prices=prices,
        )
