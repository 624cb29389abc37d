"""The runners-up: each is the best placement that shares few enough sites with every one before it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from compactloc.drivers.inquiry import Inquiry
from compactloc.model.wording import counted
from compactloc.rounds.raw_result import RawResult
from compactloc.rules import Model
from compactloc.rules.compiling import counts


def with_alternatives(inquiry: Inquiry, model: Model, best: RawResult) -> RawResult:
    """`best` is the finished answer to the model, and has a placement."""
    problem, found, notes = inquiry.space.problem, [(best, 0.0)], best.notes
    shared = model.p - 1 if problem.max_overlap is None else problem.max_overlap
    while len(found) <= problem.alternatives:
        before = [raw.sites or () for raw, _ in found]
        name, other = f"alternative {len(found)}", partial(_unlike, model, before, shared)
        state = inquiry.ask(name, other, problem.max_gap, before[-1], own_clock=True)
        if not state.over:
            inquiry.tell(name, (), found[-1][0].bound)
        if state.best:
            own_notes = (state.note,) if state.note else ()
            found.append(
                (RawResult(sites=state.best.sites, bound=state.bound, notes=own_notes), state.seconds)
            )
        elif state.over:
            why = "exists" if state.infeasible else "was found in time"
            notes += (f"No further placement {why} that shares at most {counted(shared, 'site')} with each.",)
        if not (state.over and state.best):
            break
    (first, _), *others = _in_order(model, found)
    return replace(first, notes=notes, alternatives=others)


def _unlike(model: Model, before: Sequence[Sequence[int]], shared: int) -> Model:
    groups = (np.isin(np.arange(model.size), sites).astype(np.int64) for sites in before)
    return replace(model, rules=(*model.rules, *(counts(group, 1, 0, shared) for group in groups)))


def _in_order(model: Model, found: list[tuple[RawResult, float]]) -> list[tuple[RawResult, float]]:
    """A later search can beat one that had no proof. From there on, only that one's bound still holds."""
    values = [placed.value if (placed := model.placement(raw.sites or ())) else math.inf for raw, _ in found]
    for at, (raw, _) in enumerate(found):
        if min(values[at:]) < values[at] - 1e-8 * abs(values[at]):
            rest = sorted(range(at, len(found)), key=values.__getitem__)
            return found[:at] + [(replace(found[one][0], bound=raw.bound), found[one][1]) for one in rest]
    return found
