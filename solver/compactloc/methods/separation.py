"""Whether `min_separation` is why nothing fits: once that is proved, the same search runs without it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from compactloc.methods import direction, exact
from compactloc.rounds.algorithm import Algorithm, Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome, Unshared
from compactloc.rounds.search_space import SearchSpace

_CAUSE = "The separation is the cause: without it, a placement fits."
_NOT_THE_CAUSE = "The separation is not the cause: nothing fits without it either."
_UNKNOWN = "Whether the separation is the cause is not known."


def algorithm_for(space: SearchSpace) -> Algorithm:
    """The exact algorithm for a question, with the search for the cause if it has a separation."""
    return _WithCause() if space.problem.nearest else direction.algorithm_for(space)


class _WithCause:
    """While the cause is sought, a round's state is the `verdict` that waits and the `inner` search's own."""

    def first(self, outline: Outline) -> Round:
        return exact.first(outline)

    def run(self, space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
        if "verdict" in round_.state:
            space, round_, channel = _without(space), _inner(round_), Unshared(channel)
        return direction.algorithm_for(space).run(space, round_, units, channel)

    def reduce(
        self, space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]
    ) -> Round | RawResult:
        if "verdict" in round_.state:
            return _seek(_without(space), _inner(round_), outcomes, round_.state["verdict"])
        step = direction.algorithm_for(space).reduce(space, round_, outcomes)
        if isinstance(step, Round) or step.bound < math.inf:
            return step
        verdict = {"min_budget": step.min_budget, "reason": " ".join(step.notes)}
        inner = exact.first_on(space, round_.pace)
        return inner.then(state={"verdict": verdict, "inner": inner.state}, progress=round_.progress)

    def so_far(self, space: SearchSpace, round_: Round) -> RawResult:
        if "verdict" in round_.state:
            return _infeasible(round_.state["verdict"], _UNKNOWN)
        return direction.algorithm_for(space).so_far(space, round_)


def _seek(
    space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome], verdict: dict[str, Any]
) -> Round | RawResult:
    """Go on until any placement is found or all are ruled out."""
    algorithm = direction.algorithm_for(space)
    step = algorithm.reduce(space, round_, outcomes)
    known = algorithm.so_far(space, step) if isinstance(step, Round) else step
    if known.sites is not None or known.bound == math.inf:
        return _infeasible(verdict, _NOT_THE_CAUSE if known.sites is None else _CAUSE)
    if isinstance(step, Round):
        return step.then(state={"verdict": verdict, "inner": step.state})
    return _infeasible(verdict, _UNKNOWN)


def _without(space: SearchSpace) -> SearchSpace:
    return space.asking(replace(space.problem, min_separation=None))


def _inner(round_: Round) -> Round:
    return round_.then(state=round_.state["inner"])


def _infeasible(verdict: dict[str, Any], cause: str) -> RawResult:
    return RawResult(
        bound=math.inf, min_budget=verdict["min_budget"], notes=(f"{verdict['reason']} {cause}",)
    )
