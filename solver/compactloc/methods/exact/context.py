"""One slice's share of an exact search: its time, and the best placement that it knows."""

import copy
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.kernels.compiler import search_clock
from compactloc.methods.exact.tolerance import to_beat
from compactloc.rounds.rounds import Channel, Incumbent
from compactloc.rounds.search_space import SearchSpace

# Kernels count their steps, of roughly a nanosecond each, and return after at most this many.
_MOST_STEPS = 2_000_000


class SliceContext:
    """`seconds` is the slice's time, and `left` the whole search's."""

    def __init__(
        self,
        space: SearchSpace,
        best: Incumbent | None,
        channel: Channel,
        seconds: float,
        left: float,
        seed: Sequence[int],
    ) -> None:
        self.space, self.best, self.seconds = space, best, seconds
        self.shares = True  # false while the question is not the job's own
        self.gap = 0.0  # within which an answer will do
        self.start: Sequence[int] = ()  # sites to look for a first placement from
        self.packed = True  # false if the user wants a task for each anchor
        self.unproved = math.inf  # the least bound of any branch that was given up
        self.quota = max(1, min(_MOST_STEPS, int(seconds * 2e8)))
        self.random = np.random.default_rng(seed)
        self._channel, self._left, self._began = channel, left, search_clock()

    @property
    def elapsed(self) -> float:
        return search_clock() - self._began

    @property
    def left(self) -> float:
        return self._left - self.elapsed

    @contextmanager
    def lasting(self, seconds: float) -> Iterator[None]:
        """For a while, the slice is spent after this many of its seconds."""
        whole, self.seconds = self.seconds, seconds
        try:
            yield
        finally:
            self.seconds = whole

    def aside(self, space: SearchSpace, best: Incumbent) -> "SliceContext":
        """The context for another question, on the same clock."""
        other = copy.copy(self)
        other.space, other.best, other.shares, other.gap = space, best, False, 0.0
        return other

    @property
    def value(self) -> float:
        return self.best.value if self.best else math.inf

    @property
    def to_beat(self) -> float:
        """The largest value that is still worth finding."""
        return to_beat(self.space, self.value, self.gap)

    def offer(self, sites: Sequence[int] | Ints) -> bool:
        """Keep the sites if they are the best placement yet. False if they are no placement at all."""
        found = self.space.placement(sites)
        if found and found.value < self.value:
            self.best = found
        return found is not None

    def spent(self) -> bool:
        """Whether the slice should end. Asking also trades the best placement with the other slices."""
        if self.shares and (known := self._channel.share(self.best)) and known.value < self.value:
            self.best = known
        return self.elapsed >= self.seconds or self.halted()

    def halted(self) -> bool:
        """Whether the whole search is over, so that even a slice with nothing to show must end."""
        return self.elapsed >= self._left or self._channel.stopped()
