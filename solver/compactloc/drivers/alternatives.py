"""The runners-up: each is the best placement that shares few enough sites with every one before it."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compactloc.drivers.answers import answer
from compactloc.drivers.inquiry import OWN, Inquiry
from compactloc.model.wording import counted
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Rule
from compactloc.rules.compiling import counts, model_of, objective_of


def with_alternatives(inquiry: Inquiry, best: RawResult) -> RawResult:
    """`best` is the job's finished answer, and has a placement."""
    space, found, states = inquiry.space, [best], [inquiry.states[OWN]]
    unlike, notes = list[Rule](), tuple[str, ...]()
    while len(found) <= space.problem.alternatives and not (inquiry.open or notes):
        # A slice and its reduce may settle a tie differently, so the name says which placements came before.
        mark = hashlib.sha256(repr([one.sites for one in found]).encode()).hexdigest()[:12]
        inquiry.stage, name = len(found), f"alternative {mark}"
        unlike.append(_unlike(space, found[-1].sites or ()))
        other = answer(inquiry, name, tuple(unlike), states[-1].bound)
        if other.sites:
            found, states = [*found, other], [*states, inquiry.states[name]]
        elif not inquiry.open:
            notes = (_why_no_more(space.problem.max_overlap, other),)
    first, *others = _in_order(space, found, [state.proved for state in states])
    timed = [(one, state.seconds) for one, state in zip(others, states[1:], strict=True)]
    return replace(first, notes=first.notes + notes, alternatives=timed)


def _unlike(space: SearchSpace, sites: Sequence[int]) -> Rule:
    most, group = space.problem.max_overlap, np.zeros(space.size, np.int64)
    group[list(sites)] = 1
    return counts(group, 1, 0, len(sites) - 1 if most is None else min(most, len(sites) - 1))


def _why_no_more(overlap: int | None, last: RawResult) -> str:
    rule = "" if overlap is None else f" that shares at most {counted(overlap, 'site')} with each"
    return f"No further placement {'exists' if last.bound == math.inf else 'was found in time'}{rule}."


def _in_order(space: SearchSpace, found: list[RawResult], proved: list[bool]) -> list[RawResult]:
    """A later search can beat one that had no proof. From there on, only that one's bounds still hold."""
    models = model_of(space), objective_of(space)

    def values(raw: RawResult) -> list[float]:
        return [placed.value for model in models if (placed := model.placement(raw.sites or ()))]

    at = next((at for at, sure in enumerate(proved) if not sure), len(found))
    rest = sorted(found[at:], key=values)
    if rest == found[at:]:
        return found
    bound = found[at].bound if found[at].p_bound is None else -math.inf
    return found[:at] + [replace(found[at], sites=one.sites, bound=bound) for one in rest]
