"""The questions that a driver has asked, and how far their searches have got.

A driver is a plain function from an inquiry to the job's result so far. Asking never waits: it gives the
search as it stands, and marks it as open if it is not over. The driver is called again from its start
whenever searches have moved on, and the job ends when it leaves none open. So it stores nothing of its own.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from compactloc.portfolio.search import Search
from compactloc.portfolio.state import SearchState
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
    def __init__(self, space: SearchSpace, driver: Driver, state: Mapping[str, Any]) -> None:
        self.space, self._driver, self._packed = space, driver, state["packed"]
        self.start: Sequence[int] = ()  # the sites of a like job's placement
        self.states = {name: SearchState.from_dict(one) for name, one in state["searches"].items()}
        self.open: dict[str, Search] = {}
        self.own_clock = set[str]()
        self.progress = 0.0  # of a frontier, where the clock says nothing of it

    def drive(self) -> RawResult:
        self.open = {}
        return self._driver(self)

    def ask(
        self,
        name: str,
        model: Callable[[], Model],
        gap: float = 0.0,
        start: Sequence[int] = (),
        *,
        own_clock: bool = False,
    ) -> SearchState:
        """The search of a model, which is the same whenever the same name is asked. `start` may fit it.

        With its `own_clock` it has the whole time limit to itself, as every search of a frontier has.
        """
        if own_clock or self.space.problem.frontier:
            self.own_clock.add(name)
        state = self.states.get(name) or self.states.setdefault(name, SearchState())
        if not state.over:
            kept = self.space.derived(_kept_models).get(name, model)
            search = self.open[name] = Search(kept, state, gap, start, self._packed)
            if state.best is None and start:
                search.learn(start)
            self._close_if_over(name)
        return state

    def tell(self, name: str, sites: Sequence[int], bound: float) -> None:
        """Hand an open question a candidate, and a bound that follows from another's."""
        self.open[name].learn(sites, bound)
        self._close_if_over(name)

    def drop(self, name: str) -> None:
        """What is known of this question will do, so it is not searched on."""
        self.open.pop(name, None)

    def _close_if_over(self, name: str) -> None:
        if self.states[name].over:
            self.drop(name)


def _kept_models(_: SearchSpace) -> Memo:
    return Memo(_MOST_KEPT)
