"""The exact method: an anytime search that never breaks the budget.

The first round is one unit, which finds a good placement and starts the proof. An easy job ends there.
Whatever is open when a slice's time is up comes back as the next round's units, split if any worker ran out
of work.

The steps that need kernels are imported late, so that planning a first round does not import numba.
"""

from collections.abc import Sequence

from compactloc.methods.exact.state import SearchState
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Pace, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace


def first(outline: Outline) -> Round:
    state = SearchState(packed=outline.packed).to_dict()
    return Round(kind="vertex", units=1, work=0.0, state=state, pace=outline.pace, timed=True)


def first_on(space: SearchSpace, pace: Pace) -> Round:
    """The first round of a search that another algorithm runs within its own."""
    return first(Outline(space.problem, space.size, space.tree, pace, packed=True))


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    from compactloc.methods.exact import slices

    return slices.run(space, round_, units, channel)


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    from compactloc.methods.exact import reducing

    return reducing.reduce(space, round_, outcomes)


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    return SearchState.from_dict(round_.state).raw_result(space)
