"""When nothing fits: a smallest set of the user's rules that cannot all hold."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from compactloc.drivers.inquiry import Inquiry
from compactloc.drivers.questions import Found, ask_if_any
from compactloc.drivers.sizes import settle_size
from compactloc.rules import Candidate
from compactloc.rules.compiling import indifferent, objective_of, rules_of, wishes

# Of the sets that are smaller than a clash, only so many are looked at.
_MOST_SETS = 20_000

# The places of some wishes among all.
Some = tuple[int, ...]


def name_clash(inquiry: Inquiry) -> str:
    """One sentence, on a job whose own question is proved to have no placement."""
    search, p = _ClashSearch(inquiry), inquiry.space.problem.p
    smallest, sites = search.run(), f"{p} sites" if isinstance(p, int) else "any number of sites"
    *others, last = [wishes(inquiry.space)[at].words for at in search.clash] or [""]
    if not last:
        return f"No {inquiry.space.p} sites have a cost and a delay for each of their pairs."
    rules = f"{', '.join(others)} and {last}" if others else last
    each = "all " if others[1:] else "both " if others else ""
    doubt = "" if smallest else " Fewer of these may clash too: that search did not end."
    return f"With {sites}, {rules} cannot {each}hold.{doubt}"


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
        for count, some in enumerate(self._trials()):
            if count > _MOST_SETS:
                return False
            if any(kept.issuperset(some) for kept in self._kept):
                continue
            sites, none = self._ask(some)
            if none:
                self.clash = some
            elif sites:
                found = Candidate(np.array(sites))
                self._kept.append({at for at, wish in enumerate(self._wishes) if wish.rule.holds(found)})
            else:
                return False
        return True

    def _trials(self) -> Iterator[Some]:
        for wish in self.clash:
            yield tuple(other for other in self.clash if other != wish)
        for size in range(len(self._wishes)):
            for some in itertools.combinations(range(len(self._wishes)), size):
                if size >= len(self.clash):
                    return
                yield some

    def _ask(self, some: Some) -> Found:
        space, name = self._space, f"clash {some}"
        model = replace(objective_of(space), rules=rules_of(space, (self._wishes[at] for at in some)))
        if isinstance(space.problem.p, int):
            return ask_if_any(self._inquiry, name, model.at_size(space.p))
        return Found.within(settle_size(self._inquiry, name, partial(indifferent, space, model), "any"), 0.0)
