"""An algorithm's steps against the clock, which counts the time during which any of its slices ran."""

import math
import time
from collections.abc import Callable, Sequence

from compactloc.rounds.algorithm import Algorithm
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace


def timed(step: Callable[..., object], *arguments: object) -> SliceOutcome:
    """What a step of a slice gives, as `found`, with how long it took and when it ended."""
    from compactloc.kernels.compiler import search_clock

    began = search_clock()
    found = step(*arguments)
    return {"found": found, "seconds": search_clock() - began, "ended": time.time()}


def reduce_timed(
    algorithm: Algorithm, space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]
) -> tuple[Round | RawResult, float]:
    """The next round or the end, from what `timed` gave, and the seconds of search up to it."""
    from compactloc.kernels.compiler import search_clock

    began = search_clock()
    round_ = round_.then(seconds=round_.seconds + busy_seconds(outcomes))
    step = algorithm.reduce(space, round_, [outcome["found"] for outcome in outcomes])
    seconds = round_.seconds + search_clock() - began
    return (step.then(seconds=seconds) if isinstance(step, Round) else step), seconds


def busy_seconds(outcomes: Sequence[SliceOutcome]) -> float:
    """For how long at least one slice was running, which leaves out waiting in a queue."""
    busy, covered = 0.0, -math.inf
    for began, ended in sorted((one["ended"] - one["seconds"], one["ended"]) for one in outcomes):
        busy += max(0.0, ended - max(began, covered))
        covered = max(covered, ended)
    return busy
