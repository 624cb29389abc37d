"""The choice of sites with the least total price, under a model's rules on sites.

Of many sites only a pool goes to HiGHS. The multipliers of the pool's linear program price all the others,
which brings in those that could help and bounds what the rest could.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from compactloc.kernels.arrays import Floats, Ints
from compactloc.rules import Model, Segments
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.integer import highs

# A pool has so many sites, or twice as many as are chosen.
POOL = 1500
_MOST_PRICINGS = 12
# HiGHS's tolerances are absolute, so a total that matters is scaled to about this, and a row's limit to that.
_TOTAL, _LIMIT = 2.0**20, 2.0**10
# What its tolerances could add to a scaled bound.
_DOUBT = 1e-4
# In the linear program, a row may be broken at this price for each scaled unit.
_FINE = 2.0**22
# Presolving more sites than this, or more entries of rows, can take many times the time limit.
_MOST_PRESOLVED, _MOST_PRESOLVED_ENTRIES = 1000, 20_000
_OPTIMAL, _INFEASIBLE = 0, 2


class Solved(NamedTuple):
    """No choice is under `bound`, and more time would not raise it if it is `final`."""

    sites: Ints | None
    bound: float
    final: bool = True


class Program(NamedTuple):
    """`rows` times a choice is at most `most`."""

    model: Model
    rows: Any
    most: Floats

    @classmethod
    def of(cls, model: Model) -> "Program":
        ones = sparse.csr_array(np.ones((1, model.size)))
        rows, most = [ones, -ones], [np.array([model.p or model.size, -(model.p or model.fewest)], float)]
        for side in model.sides:
            every = (side.weight * _LIMIT, (side.row, np.arange(model.size)))
            binding = np.flatnonzero(side.most < math.inf)
            rows.append(sparse.csr_array(every, (len(side.most), model.size))[binding])
            most.append(side.most[binding] * _LIMIT)
        return cls(model, sparse.vstack(rows, "csc"), np.concatenate(most))

    def pooled(self, context: SliceContext, prices: Floats, size: int) -> tuple[Ints, float, float]:
        """About `size` sites, a bound on every choice, and one on those that have a site from outside."""
        size, everyone = max(size, 2 * self.model.p), np.arange(self.model.size)
        if len(everyone) <= size:
            return everyone, -math.inf, math.inf
        scale = _scale(np.abs(np.partition(prices, size)[:size]).max() * (self.model.p or 1))
        scaled = np.minimum(prices * scale, _TOTAL * _LIMIT)
        pool, reduced, shares = self.model.fixed, scaled, np.zeros(0)
        for _ in range(_MOST_PRICINGS):
            more = min(max(size, 2 * int(shares.sum())), len(everyone) - 1)
            new = np.setdiff1d(np.argpartition(reduced, more)[:more], pool)
            if len(pool) >= size and not (reduced[new] < -_DOUBT).any():
                break
            pool = np.union1d(pool, new)
            shares, duals = self._relax(context, scaled, pool)
            reduced = scaled + (charged := duals @ self.rows)
        # At no prices at all, a bound above 0 shows that nothing keeps the rows.
        bound = math.inf if self._bound(charged, duals) > 0 else self._bound(reduced, duals)
        kept = np.union1d(np.argpartition(reduced, size)[:size], pool[shares > 0])
        if segments := self.model.rule(Segments):
            kept = np.flatnonzero(np.isin(segments.rack, segments.rack[kept]))
        least = max(0.0, np.delete(reduced, kept).min(initial=math.inf))
        return kept, bound / scale, (bound + least * (1 - 1e-12)) / scale

    def _relax(self, context: SliceContext, prices: Floats, pool: Ints) -> tuple[Floats, Floats]:
        """The pool's shares and the rows' multipliers. Any multipliers at all give a bound."""
        count = len(self.most)
        lower = np.append(np.isin(pool, self.model.fixed), np.zeros(count))
        found = highs.call(
            "linprog",
            context.halted,
            c=np.append(prices[pool], np.append([_FINE * _LIMIT] * 2, np.full(count - 2, _FINE))),
            A_ub=sparse.hstack([self.rows[:, pool], -sparse.eye_array(count)]),
            b_ub=self.most,
            bounds=np.column_stack([lower, np.append(np.ones(len(pool)), np.full(count, math.inf))]),
        )
        if found["status"] != _OPTIMAL:
            return np.ones(len(pool)), np.zeros(count)
        return found["x"][: len(pool)], np.maximum(-found["duals"], 0)

    def _bound(self, reduced: Floats, duals: Floats) -> float:
        taken = reduced < 0
        taken[self.model.fixed] = True
        rounding = 1e-13 * (
            duals @ (abs(self.rows) @ taken + np.abs(self.most)) + np.abs(reduced[taken]).sum()
        )
        return float(reduced[taken].sum() - duals @ self.most - rounding)

    def solve(
        self, context: SliceContext, prices: Floats, pool: Ints, bars: Any, total: float, **options: float
    ) -> Solved:
        """The best of the pool, with at most one site of each row of `bars`. `total` is about its price."""
        rows, segments = sparse.vstack([self.rows[:, pool], bars], "csc"), self.model.rule(Segments)
        low, high = np.full(rows.shape[0], -math.inf), np.append(self.most, np.ones(bars.shape[0]))
        if segments:
            # Each rack has one more variable, the number of its segments.
            racks, rack = np.unique(segments.rack[pool], return_inverse=True)
            hosts = sparse.csr_array((np.ones(len(pool)), (rack, np.arange(len(pool)))))
            rows = sparse.block_array(
                [[rows, None], [hosts, -segments.size * sparse.eye_array(len(racks))]], format="csc"
            )
            low, high = np.pad(low, (0, len(racks))), np.pad(high, (0, len(racks)))
        more = (0, rows.shape[1] - len(pool))
        lower = np.pad(np.isin(pool, self.model.fixed), more)
        upper = np.pad(np.ones(len(pool)), more, constant_values=len(pool))
        found = _least(context, np.pad(prices[pool], more), total, (lower, upper), (rows, low, high), options)
        return (
            found if found.sites is None else found._replace(sites=pool[found.sites[found.sites < len(pool)]])
        )


def most_gain(context: SliceContext, gain: Floats, rows: Any, seconds: float) -> Solved:
    """The best choice with at most one site of each row. Its price is its gain negated."""
    return _least(context, -gain, 0.0, (0, 1), (rows, -math.inf, 1), {"time_limit": seconds})


def _least(
    context: SliceContext, prices: Floats, total: float, span: object, rows: Any, options: dict[str, float]
) -> Solved:
    """Whole numbers within their `span` that keep the `rows`, at the least price, which is about `total`."""
    scale = _scale(max(abs(total), -prices.min()))
    small = len(prices) <= _MOST_PRESOLVED and rows[0].nnz <= _MOST_PRESOLVED_ENTRIES
    found = highs.call(
        "milp",
        context.halted,
        c=np.minimum(prices * scale, _TOTAL * _LIMIT),
        integrality=1,
        bounds=span,
        constraints=rows,
        options={"mip_rel_gap": 0.0, "presolve": small} | options,
    )
    # A model that HiGHS refuses has that status too.
    if found["status"] == _INFEASIBLE and "infeasible" in found["message"]:
        return Solved(None, math.inf)
    sites = None if found["x"] is None else np.flatnonzero(found["x"] > 0.5)
    bound = found["mip_dual_bound"]
    bound = -math.inf if bound is None or not math.isfinite(bound) else bound
    return Solved(sites, (bound - _DOUBT - 1e-12 * abs(bound)) / scale, found["status"] == _OPTIMAL)


def _scale(total: float) -> float:
    """A power of two, so that whole prices stay whole."""
    return _TOTAL / 2.0 ** math.ceil(math.log2(total)) if 1e-200 < total < math.inf else 1.0
