"""What asks several questions to answer one. A driver asks models, and knows no subsolver.

As a whole this is the algorithm of the exact method. The steps that need kernels are imported late, so that
planning a first round does not import numba.
"""

from collections.abc import Sequence
from typing import Any

from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome, UnitKind
from compactloc.rounds.search_space import SearchSpace


def stored_state(packed: bool, since: float, searches: dict[str, Any], layout: list[Any]) -> dict[str, Any]:
    """`since` is the second from which the time limit counts, and `layout` says whose the units are."""
    return {"searches": searches, "layout": layout, "packed": packed, "since": since}


def first(outline: Outline) -> Round:
    kind: UnitKind = "probe" if outline.problem.frontier else "vertex"
    state = stored_state(outline.packed, 0.0, {}, [])
    return Round(kind=kind, units=1, work=0.0, state=state, pace=outline.pace, timed=True)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    from compactloc.drivers import driving

    return driving.run(space, round_, units, channel)


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    from compactloc.drivers import driving

    return driving.reduce(space, round_, outcomes)


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    from compactloc.drivers import driving

    return driving.so_far(space, round_)
