"""When nothing fits: a smallest set of the user's rules that cannot all hold."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from compactloc.drivers.inquiry import Inquiry
from compactloc.portfolio.state import SearchState
from compactloc.rules import Candidate, Model
from compactloc.rules.compiling import model_of, rules_of, unpriced, wishes

# Of the sets that are smaller than a clash, only so many are looked at.
_MOST_SETS = 20_000

# The places of some wishes among all.
Some = tuple[int, ...]


def name_clash(inquiry: Inquiry) -> str:
    """One sentence, on a job whose own question is proved to have no placement."""
    search, p = _ClashSearch(inquiry), inquiry.space.problem.p
    smallest = search.run()
    *others, last = [wishes(inquiry.space)[at].words for at in search.clash] or [""]
    if not last:
        return f"No {p} sites have a cost and a delay for each of their pairs."
    rules = (
        f"{', '.join(others)} and {last} cannot {'all' if others[1:] else 'both'}"
        if others
        else f"{last} cannot"
    )
    doubt = "" if smallest else " Fewer of these may clash too: that search did not end."
    return f"With {p} sites, {rules} hold.{doubt}"


class _ClashSearch:
    """Leaves out one wish after another while the rest still clash, and then tries every smaller set.

    A set needs no search if a placement that was found on the way keeps all of it.
    """

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._space, self._wishes = inquiry, inquiry.space, wishes(inquiry.space)
        self._kept = list[set[int]]()  # by each placement found
        self.clash: Some = tuple(range(len(self._wishes)))

    def run(self) -> bool:
        """Whether `clash` is proved to be a smallest one."""
        certain = True
        for count, some in enumerate(self._trials()):
            if count > _MOST_SETS:
                return False
            if any(kept.issuperset(some) for kept in self._kept):
                continue
            state = self._inquiry.ask(f"clash {some}", partial(self._model, some))
            if not state.over:
                return False
            certain &= self._learn(some, state)
        return certain

    def _trials(self) -> Iterator[Some]:
        for wish in self.clash:
            yield tuple(other for other in self.clash if other != wish)
        for size in range(len(self._wishes)):
            for some in itertools.combinations(range(len(self._wishes)), size):
                if size >= len(self.clash):
                    return
                yield some

    def _learn(self, some: Some, state: SearchState) -> bool:
        if state.infeasible:
            self.clash = some
        elif state.best:
            found = Candidate(np.array(state.best.sites))
            self._kept.append({at for at, wish in enumerate(self._wishes) if wish.rule.holds(found)})
        return state.infeasible or state.best is not None

    def _model(self, some: Some) -> Model:
        """Any placement of it is a best one."""
        rules = rules_of(self._space, (self._wishes[at] for at in some))
        return replace(
            model_of(self._space), cost=unpriced(self._space), summed=True, maximize=False, rules=rules
        )
