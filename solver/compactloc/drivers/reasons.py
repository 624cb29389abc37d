"""Why there is no placement, and what would fit."""

import math
from functools import partial

from compactloc.drivers.answers import least_budget
from compactloc.drivers.clash import name_clash
from compactloc.drivers.inquiry import Inquiry
from compactloc.drivers.questions import ask_if_any
from compactloc.drivers.sizes import downward, settle_size
from compactloc.model.problem import Problem, Size
from compactloc.portfolio.state import SearchState
from compactloc.rounds.raw_result import RawResult
from compactloc.rules import Model, Separation
from compactloc.rules.compiling import counting, model_of, objective_of

_HOW_MANY = "how many"
# Counting what would fit gets this long, or as long as it took to prove that p sites do not.
_COUNTING_SECONDS = 1.0


def explain(inquiry: Inquiry, name: str) -> RawResult:
    """The job's question, which was asked under this name, is proved to have no placement."""
    problem, model = inquiry.space.problem, model_of(inquiry.space)
    if not model.p:
        return RawResult(bound=math.inf, notes=(name_clash(inquiry),))
    least, min_budget = least_budget(inquiry, name, model) if problem.budget_on else None, None
    if least and least.best and least.proved:
        min_budget = least.value / (problem.pairs if problem.max_mean is not None else 1)
    if problem.has_limits or problem.segment:
        notes = [name_clash(inquiry)]
    else:
        notes = [_why_none(problem, model, min_budget, any_at_all=bool(least and not least.infeasible))]
        if model.rule(Separation):
            notes[0] += f" {_blame_separation(inquiry, model, waits=bool(least and not least.over))}"
    if not inquiry.open:
        notes += _how_many(inquiry, model.p, max(_COUNTING_SECONDS, inquiry.states[name].seconds))
    return RawResult(bound=math.inf, min_budget=min_budget, notes=tuple(notes))


def _how_many(inquiry: Inquiry, p: int, seconds: float) -> list[str]:
    """The most sites that fit, if p are too many. If a lower limit is in the way instead, the fewest."""
    space, model = inquiry.space, objective_of(inquiry.space)
    loose, count = downward(model), SearchState()
    too_many = loose is model or ask_if_any(inquiry, f"{_HOW_MANY} at most", loose.at_size(p)).none
    goal: Size = "most" if too_many else "fewest"
    if not inquiry.open:
        make = partial(counting, space, model, goal)
        if inquiry.ask(_HOW_MANY, make).bound < 1 - p and too_many:
            inquiry.tell(_HOW_MANY, (), 1 - p)
        count = settle_size(inquiry, _HOW_MANY, make, goal)
    if sum(one.seconds for name, one in inquiry.states.items() if name.startswith(_HOW_MANY)) > seconds:
        inquiry.open.clear()
    if count.best is None:
        return []
    found = len(count.best.sites)
    return [
        f"The {goal} sites that fit are {found:,}." if count.proved else f"A placement of {found:,} fits."
    ]


def _why_none(problem: Problem, model: Model, min_budget: float | None, any_at_all: bool) -> str:
    """`any_at_all` is false if it is proved that no budget would do."""
    sides = []
    if problem.include:
        sides.append("with those in include")
    if problem.max_per_group is not None:
        sides.append(f"with at most {problem.max_per_group} from a group")
    if model.rule(Separation):
        sides.append(f"at least {problem.min_separation:.10g} apart")
    subject = f"No {problem.p} sites {' and '.join(sides)}".rstrip()
    if model.room.min() < 0:
        return f"The sites in include already have more than {problem.max_per_group} from one group."
    if model.most_sites < model.p:
        return f"With max_per_group {problem.max_per_group}, only {model.most_sites} sites can be chosen."
    if model.rule(Separation) and (not any_at_all or problem.budget_field is None):
        return f"{subject} can be chosen together."
    if not any_at_all or problem.budget_field is None:
        return f"{subject} have a cost and a delay for each of their pairs."
    fit = f"{subject} fit {problem.budget_field} {getattr(problem, problem.budget_field):.10g}"
    if min_budget is None:
        return f"{fit}, and the search for the least budget that works did not end."
    return f"{fit}; the least budget that works is {min_budget:.10g}."


def _blame_separation(inquiry: Inquiry, model: Model, waits: bool) -> str:
    if not waits:
        sites, none = ask_if_any(inquiry, "no separation", model.without(Separation))
        if sites:
            return "The separation is the cause: without it, a placement fits."
        if none:
            return "The separation is not the cause: nothing fits without it either."
    return "Whether the separation is the cause is not known."
