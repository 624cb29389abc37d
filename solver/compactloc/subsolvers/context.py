"""One turn of a subsolver in a slice: its model and its time, and all that it can tell the portfolio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.compiler import search_clock
from compactloc.rounds.proof import is_proof
from compactloc.rounds.rounds import Channel, Incumbent
from compactloc.rules import Model
from compactloc.rules.tolerance import aligned
from compactloc.subsolvers.subsolver import Notes, View

# Kernels count their steps, of roughly a nanosecond each, and return after at most this many.
_MOST_STEPS = 2_000_000


@dataclass(kw_only=True)
class Turn:
    """How things stand as a turn begins. Values and bounds are the question's."""

    seconds: float
    began: float = field(default_factory=search_clock)
    left: float = math.inf  # of the whole search's time
    grace: float = 0.0  # how much longer than that it may take to get started
    best: Incumbent | None = None
    bound: float = -math.inf
    value: float = math.inf  # the least that the subsolver has met under its own rules
    floor: float = math.inf  # in its own terms: the least bound of what it has dropped
    gap: float = 0.0  # within which an answer will do
    enough: float = -math.inf  # a value that ends the search
    start: Sequence[int] = ()  # sites to look for a first placement from
    notes: Notes = None
    alone: bool = True  # whether this slice has all of the subsolver's branches
    last: bool = True  # whether the branches that wait may start
    packed: bool = True  # false if the user wants a task for each anchor
    seed: Sequence[int] = (0,)


class SliceContext:
    """`model` is the subsolver's view of the question, and `value`, `cutoff` and `floor` are in its terms.

    `cutoff` is the largest value that is still worth finding. It also falls for a candidate that breaks only
    rules which the subsolver lacks, so that a subsolver solves exactly the model that it was given.
    """

    def __init__(self, question: Model, view: View, turn: Turn, channel: Channel) -> None:
        self.model, self.turn, self.seconds, self.floor = view.model, turn, turn.seconds, turn.floor
        self.quota = max(1, min(_MOST_STEPS, int(turn.seconds * 2e8)))
        self.notes: Notes = None  # new ones, for the subsolver's `gather`
        self.claimed = -math.inf
        self._question, self._view, self._channel = question, view, channel
        self.best, self.least = turn.best, turn.value
        self._met(turn.best.value if turn.best else math.inf)

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.turn.seed)

    @property
    def elapsed(self) -> float:
        return search_clock() - self.turn.began

    @property
    def left(self) -> float:
        return self.turn.left - self.elapsed

    @property
    def bound(self) -> float:
        """What is proved of the question so far, in the subsolver's terms."""
        return self._view.own_value(self.turn.bound)

    def offer(self, sites: Sequence[int] | Ints) -> bool:
        """Hand in a candidate. False if it is no placement of the subsolver's own model."""
        value = math.inf if self._view.whole else self._view.value_of(sites)
        if self._view.whole or value < (self.best.value if self.best else math.inf):
            found = self._question.placement(sites)
            value = min(value, found.value if found else math.inf)
            self._keep(found)
        if value < self.least:
            self._met(value)
        return value < math.inf

    def claim(self, bound: float) -> None:
        """No placement of the subsolver's model is under this bound, whether or not it beats the best."""
        self.claimed = max(self.claimed, bound)

    def give_up(self, bound: float) -> None:
        """Some placements are dropped unsearched. None of them that is worth finding is under this bound."""
        self.floor = min(self.floor, bound)

    def spent(self) -> bool:
        """Whether the turn should end. Asking also trades the best placement with the other slices."""
        self._keep(self._channel.share(self.best))
        return self.elapsed >= self.seconds or self.halted()

    def halted(self) -> bool:
        """Whether the whole search is over, so that even a turn with nothing to show must end."""
        return self._settled or self.left + self.turn.grace <= 0 or self._channel.stopped()

    def _keep(self, found: Incumbent | None) -> None:
        if found and (self.best is None or found.value < self.best.value):
            self.best = found
            self._met(found.value)

    def _met(self, value: float) -> None:
        self.least = min(self.least, value)
        self.value = self._view.own_value(self.least)
        self.cutoff = self._view.own_cutoff(self.least, self.turn.gap)
        best = self.best.value if self.best else math.inf
        self._settled = best <= self.turn.enough or is_proof(
            aligned(self._question, self.turn.bound, best), best
        )
