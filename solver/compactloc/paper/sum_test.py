"""Figures 2 and 3: the least sum under a budget on the sum. A unit is a probe.

A probe at T finds a placement with a low sum under h = cost + (T / budget) * delay, and says Yes if that sum
is at most r * (1 + gamma) * T. The least T that says Yes gives sum(cost) <= r * (1 + 1/gamma) * optimum and
sum(delay) <= r * (1 + gamma) * budget. On metric input the placement is the best star and r = 2 - 2/p; on a
tree it is exact and r = 1.

The test need not be monotone, but every T >= optimum / gamma says Yes, so any No is below that.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compactloc.model.distances import Matrix, Tree
from compactloc.model.problem import BUDGET_TOLERANCE
from compactloc.paper import best_star
from compactloc.paper.guarantees import conclude, star_factor, unmet_premise
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.stints import Stint
from compactloc.rules.compiling import model_of
from compactloc.subsolvers.stars import star_bound

# The number of probes side by side is fixed, so that the answer does not depend on the workers.
_PROBES = 3
_DESCENT = 16.0
_TOLERANCE = 1e-3
_MOST_ROUNDS = 60


def first(outline: Outline) -> Round:
    # T is kept as a share of the top of its range, which only a slice can work out.
    shares = [_DESCENT**-step for step in range(_PROBES)]
    state = {"shares": shares, "no": 0.0, "yes": None, "sites": None, "bound": 0.0, "rounds": 0}
    each = (
        5e-9 * outline.sites * outline.problem.least_sites
        if outline.tree
        else best_star.star_seconds(outline)
    )
    return Round(kind="probe", units=_PROBES, work=_PROBES * each, state=state, pace=outline.pace)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    stint = Stint.of(channel)
    return {"probes": stint.each(units, lambda unit: _probe(space, round_.state["shares"][unit], stint))}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    state, problem = dict(round_.state), space.problem
    probes = [probe for outcome in outcomes for probe in outcome["probes"]]
    reason = "No placement fits: even the p sites with the least delay between them break the budget."
    if any(probe["bound"] is None for probe in probes):
        return conclude(space, None, math.inf)
    state["bound"] = max(state["bound"], *(probe["bound"] for probe in probes))
    if state["bound"] > problem.pairs * space.derived(_largest_cost):
        return conclude(space, None, math.inf, reason)
    for share, probe in sorted(zip(state["shares"], probes, strict=True), key=lambda pair: pair[0]):
        if probe["yes"]:
            state["yes"], state["sites"] = share, probe["sites"]
            break
        state["no"] = share
    if state["yes"] is None:  # even the top said No, which is a proof on metric input alone
        if unmet_premise(space):
            return conclude(space, probes[0]["sites"], state["bound"])
        return conclude(space, None, math.inf, reason)

    no, yes = state["no"], state["yes"]
    cost = space.totals(state["sites"])[0]
    proved = cost <= _most(space, no * _top(space))
    state["rounds"] += 1
    if cost == 0 or yes <= no * (1 + (_TOLERANCE if proved else 1e-12)):
        return conclude(space, state["sites"], state["bound"])
    if state["rounds"] >= _MOST_ROUNDS:
        note = "No guarantee: the costs span too many orders of magnitude for the search on T to end."
        return replace(so_far(space, round_.then(state=state)), notes=(note,))
    ratio = (yes / no) ** (1 / (_PROBES + 1)) if no else _DESCENT
    state["shares"] = [yes / ratio**step for step in range(1, _PROBES + 1)]
    return round_.then(state=state, progress=state["rounds"] / (state["rounds"] + 3))


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    return RawResult(sites=round_.state["sites"], bound=round_.state["bound"])


def _probe(space: SearchSpace, share: float, stint: Stint) -> SliceOutcome:
    problem, t = space.problem, share * _top(space)
    weight = min(t / problem.budget, 1e150)
    if space.tree:
        from compactloc.subsolvers.trees.solver import TreeSolver

        _, value, sites = TreeSolver(model_of(space)).least_sum(1.0, weight)
        least = value
    else:
        found = best_star.scan(space, range(space.size), "sum", weight, math.inf, stint)
        value, sites = found["best"] or (math.inf, None)
        least = star_bound(found["sizes"], space.p, "sum")
    # A placement within budget has sum(h) <= sum(cost) + weight * budget, on any data.
    bound = None if math.isinf(least) else least * (1 - 1e-12) - weight * problem.allowance
    return {"yes": value <= _most(space, t), "sites": sites, "bound": bound}


def _most(space: SearchSpace, t: float) -> float:
    return star_factor(space) * (1 + space.problem.gamma) * t * (1 + 1.001 * BUDGET_TOLERANCE)


def _top(space: SearchSpace) -> float:
    """A T of at least optimum / gamma. Figure 2's own top is too low when gamma is small."""
    return space.problem.pairs * (space.derived(_largest_cost) or 1.0) / space.problem.gamma


def _largest_cost(space: SearchSpace) -> float:
    """At least the largest cost that any pair has."""
    cost = space.cost
    if isinstance(cost, Matrix):
        return float(cost.values.max(where=np.isfinite(cost.values), initial=0.0))
    if isinstance(cost, Tree):
        return float(cost.length.sum()) * (1 + 1e-9)
    if cost.rule == "cosine":
        return 2 * (1 + 1e-9)
    reach = float(cost.between(np.array([0]), np.arange(cost.size)).max())
    return (2 * reach + 3 * cost.rounding) * (1 + 1e-9)
