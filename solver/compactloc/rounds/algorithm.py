"""What every algorithm provides, so that a runner needs to know none of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from compactloc.kernels.arrays import Ints
from compactloc.model.problem import Problem
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Pace, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

_MOST_RUNS = 2048


class Outline(NamedTuple):
    """What a first round is planned from."""

    problem: Problem
    sites: int  # that can be chosen
    tree: bool
    pace: Pace
    packed: bool  # false if the user has fixed how many units make a task


class Algorithm(Protocol):
    """A module with these four functions."""

    def first(self, outline: Outline) -> Round:
        """The first round. It must not import numba."""

    def run(self, space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
        """Do some units of a round."""

    def reduce(
        self, space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]
    ) -> Round | RawResult:
        """The next round, or the end."""

    def so_far(self, space: SearchSpace, round_: Round) -> RawResult:
        """What is known as this round starts."""


def dealt(units: range, all_units: int, size: int) -> Ints:
    """Which of `size` things the units get, if there are no more things than units."""
    start, stop = (-(-edge * size // all_units) for edge in (units.start, units.stop))
    return scattered(range(start, stop), size) if size else np.zeros(0, np.int64)


def scattered(units: range, size: int) -> Ints:
    """Which of `size` things the units stand for, in an order that skips about.

    Neighbours tend to be alike: equally hard, or each a little better than the last. Of very many things,
    short runs stay together, as they share what is in the processor's cache.
    """
    run = 1 + size // _MOST_RUNS
    runs, at = size // run, np.arange(units.start, units.stop)
    stride = next(step for step in range(int(runs * 0.618) + 1, 2 * runs + 2) if math.gcd(step, runs) == 1)
    return np.where(at < runs * run, at // run * stride % runs * run + at % run, at)
