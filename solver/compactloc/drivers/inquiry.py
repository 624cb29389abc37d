"""The questions that a driver has asked, and how far their searches have got.

A driver is a plain function from an inquiry to the job's result so far. Asking never waits: it gives the
search as it stands, and marks it as open if it is not over. The driver is called again from its start
whenever searches have moved on, and the job ends when it leaves none open. So it stores nothing of its own.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from compactloc.portfolio.search import Search
from compactloc.portfolio.state import SearchState
from compactloc.portfolio.timekeeping import OPENING_SECONDS
from compactloc.rounds.memo import Memo
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.search_space import SearchSpace
from compactloc.rules import Model

# The name of the job's own question, whose placements the job's slices share as they go.
OWN = "own"
# The models of this many questions are kept with their tables. A frontier has about half as many open.
_MOST_KEPT = 16

Driver = Callable[["Inquiry"], RawResult]


class Inquiry:
    """A job's answer and each alternative are a `stage` each, with the whole time limit."""

    def __init__(self, space: SearchSpace, driver: Driver, state: Mapping[str, Any], seconds: float) -> None:
        self.space, self._driver, self._packed = space, driver, state["packed"]
        self._grace = max(0.0, OPENING_SECONDS - space.problem.time_limit)
        self.start: Sequence[int] = state.get("start", ())  # the sites of a like job's placement
        self.states = {name: SearchState.from_dict(one) for name, one in state["searches"].items()}
        self.open: dict[str, Search] = {}
        self.asked: dict[str, Callable[[], Search]] = {}
        self.stage, self._timed_stage = 0, state.get("stage", 0)
        self._seconds: float = seconds - state["since"]
        self.progress = 0.0  # of a frontier, where the clock says nothing of it

    @property
    def seconds(self) -> float:
        """How long this stage had lasted as the round began. One that has ended has no time left."""
        if self.stage == self._timed_stage:
            return self._seconds
        return math.inf if self.stage < self._timed_stage else 0.0

    @property
    def _has_answer(self) -> bool:
        return any(state.best or state.over for state in self.states.values())

    def drive(self) -> RawResult:
        self.open, self.asked, self.stage = {}, {}, 0
        return self._driver(self)

    def model(self, name: str, make: Callable[[], Model]) -> Model:
        """The model of a question, which is the same whenever the same name is asked."""
        return self.space.derived(_kept_models).get(name, make)

    def ask(
        self,
        name: str,
        model: Callable[[], Model],
        gap: float = 0.0,
        start: Sequence[int] = (),
        **aim: float,
    ) -> SearchState:
        """The search of a model. `start` may fit it, and the `aim` is a `Search`'s ceiling or limit."""
        state = self.states.get(name) or self.states.setdefault(name, SearchState())
        self.asked[name] = lambda: Search(
            self.model(name, model), state, gap, start, self._packed, self._grace, self._has_answer, **aim
        )
        if not state.over:
            self.open[name] = self.asked[name]()
            if aim or (state.best is None and start):
                self.tell(name, start if state.best is None else ())
        return state

    def tell(self, name: str, sites: Sequence[int], bound: float = -math.inf) -> None:
        """Hand a question a candidate, and a bound that follows from another's."""
        (self.open.get(name) or self.asked[name]()).learn(sites, bound)
        if self.states[name].over:
            self.drop(name)

    def drop(self, name: str) -> None:
        """What is known of this question will do for now, so it is not searched on."""
        self.open.pop(name, None)


def _kept_models(_: SearchSpace) -> Memo:
    return Memo(_MOST_KEPT)
