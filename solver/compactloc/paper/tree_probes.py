"""The least diameter on a tree under a budget on the sum, exactly. A unit is a probe.

A probe at D asks for a placement with diameter(cost) <= D and sum(delay) <= budget, which is the least sum
under a budget on the diameter with cost and delay swapped. The search ends when a probe just under the best
diameter says No.
"""

import math
from collections.abc import Sequence

import numpy as np

from compactloc.paper.guarantees import NONE_ON_TREE, conclude
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.stints import Stint
from compactloc.rules.compiling import model_of

_JUST_UNDER = 1 - 1e-10


def first(outline: Outline) -> Round:
    state = {"widths": [None], "no": 0.0, "sites": None}
    return Round(
        kind="probe",
        units=1,
        work=3e-6 * outline.sites * outline.problem.least_sites,
        state=state,
        pace=outline.pace,
    )


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    stint = Stint.of(channel)
    return {"probes": stint.each(units, lambda unit: _probe(space, round_.state["widths"][unit], stint))}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    no, sites = round_.state["no"], round_.state["sites"]
    probes = [probe for outcome in outcomes for probe in outcome["probes"]]
    for width, found in zip(round_.state["widths"], probes, strict=True):
        if found is None and width is None:
            return conclude(space, None, math.inf, NONE_ON_TREE)
        if found is None:
            no = max(no, width)
        elif sites is None or space.totals(found)[0] < space.totals(sites)[0]:
            sites = found
    best = space.totals(sites)[0]
    if no >= best * _JUST_UNDER:
        return conclude(space, sites, best)
    widths = [no + (best * _JUST_UNDER - no) * share for share in (1 / 3, 2 / 3)] + [best * _JUST_UNDER]
    return round_.then(
        units=len(widths), state={"widths": widths, "no": no, "sites": sites}, progress=no / best
    )


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    return RawResult(sites=round_.state["sites"], bound=round_.state["no"])


def _probe(space: SearchSpace, width: float | None, stint: Stint) -> list[int] | None:
    from compactloc.subsolvers.trees.solver import TreeSolver

    trees, below = TreeSolver(model_of(space)), math.nextafter(space.problem.allowance, math.inf)
    if width is None:
        found = trees.least_sum(0.0, 1.0)
        return found.sites if found.value < below else None
    anchors, (start,) = np.arange(space.size), stint.resume(start=0)
    while start < space.size and not stint.ends(start=start):
        found = trees.sums(trees.cost, trees.delay, anchors[start:], width, below)
        if found.sites:
            return found.sites
        start += found.done
    return None
