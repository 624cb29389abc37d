"""What asks several questions to answer one. A driver asks models, and knows no subsolver.

`driving` is the algorithm of the exact method. Its first round is planned here, without importing numba.
"""

from typing import Any

from compactloc.rounds.algorithm import Outline
from compactloc.rounds.rounds import Channel as Channel
from compactloc.rounds.rounds import Round, UnitKind
from compactloc.rounds.rounds import SliceOutcome as SliceOutcome


def first_state(packed: bool, since: float = 0.0) -> dict[str, Any]:
    """The time limit counts `since` the `stage` began, and `layout` says whose the units are."""
    return {"searches": {}, "layout": [], "packed": packed, "since": since, "stage": 0}


def first(outline: Outline, spent: float = 0.0) -> Round:
    kind: UnitKind = "probe" if outline.problem.frontier else "vertex"
    state = first_state(outline.packed, -spent)
    return Round(kind=kind, units=1, work=0.0, state=state, pace=outline.pace, timed=True)
