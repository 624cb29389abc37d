"""What a subsolver declares, and the view of a model that it gets for that."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from compactloc.kernels.arrays import FINITE_MAX, Ints
from compactloc.rules import Budget, Fixed, Model, Reach, Rule, Separation
from compactloc.rules.tolerance import cutoff
from compactloc.rules.turning import Reciprocal, Shift, lifted, turned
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
        # Each scale leads from the values of one model to those of the next.
        self._scales: list[Shift | Reciprocal] = []
        if question.site_costs and not self._relaxed.site_costs:
            # Site costs that it does not see count as the best that any placement could have.
            total = question.site_costs.best_total(question.p, question.maximize)
            self._scales.append(Shift(-total if question.maximize else total, abs(total)))
        self._unseen = sum(scale.offset for scale in self._scales if isinstance(scale, Shift))
        self.model = self._relaxed
        for change in (lifted, turned) if subsolver.minimizes else (lifted,):
            self.model, scale = change(self.model)
            self._scales.append(scale)

    @property
    def whole(self) -> bool:
        """Whether it has every rule."""
        return self._relaxed is self._question

    def value_of(self, sites: Sequence[int] | Ints) -> float:
        """What the sites are worth under the rules that it has, or infinity if they break one."""
        found = self._relaxed.placement(sites)
        return found.value + self._unseen if found else math.inf

    def own_value(self, value: float) -> float:
        for scale in self._scales:
            value = scale.value(value)
        return value

    def own_cutoff(self, value: float, gap: float) -> float:
        most = cutoff(self._question, value, gap)
        for scale in self._scales:
            most, value = scale.cutoff(most, value), scale.value(value)
        return most

    def back(self, bound: float) -> float:
        """What a bound of its own proves of the question. Past every value, it rules out all placements."""
        for scale in reversed(self._scales):
            bound = scale.back(bound)
        return math.inf if bound > FINITE_MAX else bound
