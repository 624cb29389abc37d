"""The exact method: an anytime search that never breaks the budget.

The first round is one unit, which finds a good placement and starts the proof. An easy job ends there.
Whatever is open when a slice's time is up comes back as the next round's units, split if any worker ran out
of work.

The steps that need kernels are imported late, so that planning a first round does not import numba.
"""

from collections.abc import Sequence

from compactloc.methods.exact.standing import Standing
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.finding import Finding
from compactloc.rounds.question import Question
from compactloc.rounds.rounds import Channel, Outcome, Round


def first(outline: Outline) -> Round:
    state = Standing(packed=outline.packed).to_state()
    return Round(kind="vertex", units=1, work=0.0, state=state, pace=outline.pace, timed=True)


def run(question: Question, round_: Round, units: range, channel: Channel) -> Outcome:
    from compactloc.methods.exact import slices

    return slices.run(question, round_, units, channel)


def reduce(question: Question, round_: Round, outcomes: Sequence[Outcome]) -> Round | Finding:
    from compactloc.methods.exact import reducing

    return reducing.reduce(question, round_, outcomes)


def so_far(question: Question, round_: Round) -> Finding:
    return Standing.from_state(round_.state).finding(question)
