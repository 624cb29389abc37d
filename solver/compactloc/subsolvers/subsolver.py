"""What a subsolver declares, and the view of a model that it gets for that."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from compactloc.kernels.arrays import FINITE_MAX, Ints
from compactloc.rules import Budget, Fixed, Model, Reach, Rule, Separation
from compactloc.rules.tolerance import cutoff
from compactloc.rules.turning import Shift, Turned, turned
from compactloc.subsolvers.branches import Branch

if TYPE_CHECKING:
    from compactloc.subsolvers.context import SliceContext

# What a subsolver keeps between rounds beside its branches: JSON values.
Notes = dict[str, Any] | None
# Most subsolvers understand these.
PAIR_RULES = (Fixed, Reach, Separation, Budget)


class Left(NamedTuple):
    """What one slice left open, and its new notes if it has any."""

    branches: list[Branch]
    notes: Notes = None


def _joined(_: Notes, slices: Sequence[Left]) -> Left:
    return Left([branch for left in slices for branch in left.branches])


@dataclass(frozen=True, eq=False, kw_only=True)
class Subsolver:
    """`work` takes some open branches, starting from one `Root`, and gives what is left of them.

    It gets the rules of the kinds that it `understands`, as far as it `accepts` them, and no others.
    One that is `exhaustive` drops a branch only once nothing in it is within the context's cutoff, or with a
    word to `give_up`, so what it leaves open is a bound. Any other proves only what it tells `claim`.
    """

    name: str
    work: Callable[["SliceContext", list[Branch]], list[Branch]]
    understands: tuple[type[Rule], ...]
    accepts: Callable[[Model, Rule], bool] = lambda *_: True
    exhaustive: bool = False
    minimizes: bool = False  # a model that maximises is turned over for it
    gather: Callable[[Notes, Sequence[Left]], Left] = _joined  # given its notes as the round began


class View:
    """A question as one subsolver sees it. Values are the question's, unless they are said to be its own."""

    def __init__(self, question: Model, subsolver: Subsolver) -> None:
        known = (rule for rule in question.rules if isinstance(rule, subsolver.understands))
        self._question = question
        self._relaxed = question.keeping(rule for rule in known if subsolver.accepts(question, rule))
        self.model, self._scale = (
            turned(self._relaxed) if subsolver.minimizes else Turned(self._relaxed, Shift())
        )
        # Site costs that it does not see count as the best that any placement could have.
        self._unseen = Shift()
        if question.site_costs and not self._relaxed.site_costs:
            total = question.site_costs.best_total(question.p, question.maximize)
            self._unseen = Shift(-total if question.maximize else total, total)

    @property
    def whole(self) -> bool:
        """Whether it has every rule."""
        return self._relaxed is self._question

    def value_of(self, sites: Sequence[int] | Ints) -> float:
        """What the sites are worth under the rules that it has, or infinity if they break one."""
        found = self._relaxed.placement(sites)
        return found.value + self._unseen.offset if found else math.inf

    def own_value(self, value: float) -> float:
        return self._scale.value(self._unseen.value(value))

    def own_cutoff(self, value: float, gap: float) -> float:
        relaxed = self._unseen.cutoff(cutoff(self._question, value, gap), value)
        return self._scale.cutoff(relaxed, self._unseen.value(value))

    def back(self, own_bound: float) -> float:
        """What a bound of its own proves of the question. Past every value, it rules out all placements."""
        bound = self._unseen.back(self._scale.back(own_bound))
        return math.inf if bound > FINITE_MAX else bound
