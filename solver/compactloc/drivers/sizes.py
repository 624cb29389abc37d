"""A free model, size by size: the most sites, the fewest, or the best objective over all numbers of them.

The free model has a search of its own, which ends the matter if it is a plain integer program or a thinning.
Beside it, the sizes that could still improve on its placement are ruled out from the smallest up. A few
other sizes are asked as well, for a better placement or a nearer limit.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from compactloc.drivers.inquiry import Inquiry
from compactloc.drivers.questions import ask_if_any
from compactloc.model.measures import depth_of
from compactloc.model.problem import Size
from compactloc.portfolio.shares import POOL_SECONDS
from compactloc.portfolio.state import SearchState
from compactloc.rounds.proof import is_proof
from compactloc.rules import Fixed, Mean, Model, SiteCosts
from compactloc.rules.tolerance import cutoff

_LEADS, _NEARBY = 3, 3
# A search at a larger size than this seldom ends.
_MANY = 100
# On a small model, asking size by size mostly ends before its own search could start HiGHS.
_HEAD_START_SECONDS = 0.05


def settle_size(
    inquiry: Inquiry, name: str, make: Callable[[], Model], goal: Size, gap: float = 0.0
) -> SearchState:
    """The search of a free model, which counts its sites unless the goal is `any`."""
    own, model = inquiry.ask(name, make, gap), inquiry.model(name, make)
    if _is_best_left_alone(own, model):
        return own
    before, known = {name, *inquiry.open}, None
    # What is learnt in one pass changes which sizes are worth asking.
    while known != (known := (own.value, own.bound)):
        for other in inquiry.open.keys() - before:
            inquiry.drop(other)
        if not (own.proved or (own.best and gap and own.bound >= cutoff(model, own.value, gap))):
            _Sizes(inquiry, name, model, goal, gap).run()
    if inquiry.open.keys() - before and model.fits_one_table and inquiry.seconds < _HEAD_START_SECONDS:
        inquiry.drop(name)
    return own


def _is_best_left_alone(own: SearchState, model: Model) -> bool:
    """Whether the free model's search makes better use of the time than any one size's would."""
    if own.over or not own.rounds:
        return not (own.over or model.fits_one_table)
    if own.best is None or own.bound == -math.inf:
        return False
    sees_all = not (model.has_pair_costs or model.budget_on == "sum")
    return (sees_all and len(own.best.sites) > _MANY) or not (
        model.fits_one_table or own.has_stalled(POOL_SECONDS)
    )


def size_bound(model: Model, goal: Size, bound: float) -> int | None:
    """The limit on the number of sites that a bound on a counting model sets."""
    if goal == "any" or bound == math.inf:
        return None
    if goal == "most":
        return math.floor(min(-bound + 1e-6, model.size))
    return math.ceil(max(bound - 1e-6, model.fewest, len(model.fixed)))


def downward(model: Model) -> Model:
    """The rules that a larger placement shows to fit at every smaller size, from two sites up.

    A mean does not rise when the worst site leaves, but that may be a fixed one.
    """
    kinds = SiteCosts | Mean if model.rule(Mean) else SiteCosts | Fixed
    return model.keeping(rule for rule in model.rules if rule.hereditary or isinstance(rule, kinds))


class _Sizes:
    def __init__(self, inquiry: Inquiry, name: str, model: Model, goal: Size, gap: float) -> None:
        self._inquiry, self._name, self._model, self._goal, self._gap = inquiry, name, model, goal, gap
        self._own, self._step = inquiry.states[name], model.segment

    def run(self) -> None:
        bound, size = math.inf, 0  # the bound holds for the sizes that were passed
        while sizes := self._sizes(above=size):
            size, have = sizes[0], self._have
            own = self._bound(size)
            if self._have != have and self._goal != "any":
                continue
            bound = min(bound, max(own, {"most": -size, "fewest": size}.get(self._goal, own)))
            if not self._rules_out(own) and self._is_open(size):
                rest = (
                    self._bound_from(size)
                    if self._goal == "any" and _only_worsens(self._model)
                    else -math.inf
                )
                bound = min(bound, size if self._goal == "fewest" else rest)
                self._lead(sizes[1:])
                break
            # Asking at every size would keep too many questions open.
            beyond = (size - (self._have if self._goal != "fewest" else 0)) // self._step
            if beyond > 0 and beyond.bit_count() == 1 and self._rules_out(rest := self._bound_from(size)):
                bound = min(bound, rest)
                break
        if min(bound, self._own.value) > self._own.bound:
            self._inquiry.tell(self._name, (), min(bound, self._own.value))

    @property
    def _have(self) -> int:
        return len(self._own.best.sites) if self._own.best else 0

    def _sizes(self, above: int) -> range:
        """Those that could improve on the best placement."""
        model, limit = self._model, size_bound(self._model, self._goal, self._own.bound)
        low, high = max(above + 1, model.derived(_fewest)), model.size
        if self._goal == "most":
            low, high = max(low, self._have + 1), limit or 0
        elif self._goal == "fewest":
            low, high = max(low, limit or high + 1), (self._have or high + 1) - 1
        return range(low + -low % self._step, high + 1, self._step)

    def _rules_out(self, bound: float) -> bool:
        value = self._own.value
        return is_proof(min(bound, value), value) or bound > cutoff(self._model, value, self._gap)

    def _lead(self, sizes: range) -> None:
        if self._goal == "any" and self._have:
            self._lead_nearby(sizes)
            return
        for size in _halvings(sizes):
            if self._bound(size) == math.inf and self._goal == "most" and self._bound_from(size) == math.inf:
                self._inquiry.tell(self._name, (), self._step - size)

    def _lead_nearby(self, sizes: range) -> None:
        """The sizes around the best placement's take turns, and the nearest get most.

        With no table each turn is slow, so two sizes that are far off go first.
        """
        have, inquiry, turns = self._have, self._inquiry, {}
        leap = 0 if self._model.fits_one_table else have // self._step // 2
        for by in (*range(-_NEARBY, _NEARBY + 1), -leap, leap):
            if (size := have + by * self._step) in sizes and self._is_open(size):
                self._bound(size)
                name = f"{self._name} at {size}"
                turns[name] = inquiry.states[name].seconds * (1 + abs(by)), abs(by) * (abs(by) != leap)
        for name in sorted(turns, key=turns.__getitem__)[_LEADS:]:
            inquiry.drop(name)

    def _is_open(self, size: int) -> bool:
        """Whether more can be learnt of a size, or the time is up. Some searches end with no proof."""
        inquiry, state = self._inquiry, self._inquiry.states.get(f"{self._name} at {size}")
        return not (state and state.over) or inquiry.seconds > 0.9 * inquiry.space.problem.time_limit

    def _bound(self, size: int) -> float:
        """A bound on the placements of one size. One that is found is handed to the free model's search."""
        return self._ask(f"at {size}", self._model.at_size(size), by_value=self._goal == "any")

    def _bound_from(self, size: int) -> float:
        """A bound on the placements of this size and all larger ones."""
        model, loose = self._model, downward(self._model)
        if size < 2:
            return -math.inf
        by_value = self._goal == "any" and _only_worsens(model)
        if loose is model and by_value == (self._goal == "any"):
            return self._bound(size)
        return self._ask(f"from {size}", loose.at_size(size), by_value)

    def _ask(self, what: str, model: Model, by_value: bool) -> float:
        name, own = f"{self._name} {what}", self._own
        start, is_own = own.best.sites if own.best else (), what.startswith("at")
        sites: Sequence[int]
        if by_value:
            state = self._inquiry.ask(name, lambda: model, self._gap, start, ceiling=own.value)
            sites, bound = state.best.sites if state.best and state.value < own.value else (), state.bound
        else:
            sites, none = ask_if_any(self._inquiry, name, model, start)
            bound = math.inf if none else -math.inf
        if sites and is_own:
            self._inquiry.tell(self._name, sites)
        elif sites:
            self._inquiry.drop(name)
        return bound


def _fewest(model: Model) -> int:
    return max(model.fewest, len(model.fixed), *(side.fewest() for side in model.sides))


def _only_worsens(model: Model) -> bool:
    """Whether no site that joins a placement can improve its value."""
    gains = model.site_costs and model.site_costs.values.min() < 0
    return not (model.summed and (model.maximize or gains or depth_of(model.cost)))


def _halvings(sizes: range) -> Iterator[int]:
    """A few sizes up to twice the least, from the middle down. They stay the same as the least rises."""
    low, high = sizes.start // sizes.step - 1, min(sizes.stop - 1, 2 * sizes.start) // sizes.step
    for _ in range(_LEADS):
        if high > low:
            roundest = high & -(1 << ((low ^ high).bit_length() - 1))
            yield roundest * sizes.step
            high = roundest - 1
