"""What asks several questions to answer one. A driver asks models, and knows no subsolver.

`driving` is the algorithm of the exact method. Its first round is planned here, without importing numba.
"""

from typing import Any

from compactloc.rounds.algorithm import Outline
from compactloc.rounds.rounds import Channel as Channel
from compactloc.rounds.rounds import Round, UnitKind
from compactloc.rounds.rounds import SliceOutcome as SliceOutcome


def stored_state(packed: bool, since: float, searches: dict[str, Any], layout: list[Any]) -> dict[str, Any]:
    """`since` is the second from which the time limit counts, and `layout` says whose the units are."""
    return {"searches": searches, "layout": layout, "packed": packed, "since": since}


def first(outline: Outline) -> Round:
    kind: UnitKind = "probe" if outline.problem.frontier else "vertex"
    state = stored_state(outline.packed, 0.0, {}, [])
    return Round(kind=kind, units=1, work=0.0, state=state, pace=outline.pace, timed=True)
