"""A round that only counts the sites that can be chosen.

The paper's algorithms have a unit for each, and a host list's length is not known without the instance. Any
method ends here if the sites are too few.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from compactloc import paper
from compactloc.model.demands import number_columns
from compactloc.rounds.algorithm import Outline
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace


def needed(outline: Outline) -> bool:
    problem = outline.problem
    listed = problem.only or any(re.search(r"[\s,\[]", name) for name in problem.exclude)
    return bool(listed) or outline.sites < problem.least_sites


def is_its(round_: Round) -> bool:
    return "counting" in round_.state


def first(outline: Outline) -> Round:
    state = {"counting": {"packed": outline.packed}}
    return Round(kind="probe", units=1, work=0.0, state=state, pace=outline.pace)


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    return {}


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    problem = space.problem
    if space.size < space.p:
        causes = [name for name in ("only", "exclude") if getattr(problem, name)]
        numbers = number_columns(space.attributes, problem)
        rules = " and ".join(
            causes + [f"the blanks in {name!r}" for name in numbers if np.isnan(numbers[name]).any()]
        )
        left = "1 site is" if space.size == 1 else f"{space.size} sites are"
        return RawResult(bound=math.inf, notes=(f"Only {left} left after {rules}, and p is {problem.p}.",))
    outline = Outline(problem, space.size, space.tree, round_.pace, **round_.state["counting"])
    return paper.algorithm_for(problem, space.tree).first(outline)


def so_far(space: SearchSpace, round_: Round) -> RawResult:
    return RawResult()
