"""Why there is no placement, in one sentence."""

from compactloc.model.problem import Problem
from compactloc.portfolio.state import SearchState
from compactloc.rules import Model


def why_none(problem: Problem, model: Model, min_budget: float | None, any_at_all: bool) -> str:
    """`any_at_all` is false if it is proved that no budget would do."""
    sides = []
    if problem.include:
        sides.append("with those in include")
    if problem.max_per_group is not None:
        sides.append(f"with at most {problem.max_per_group} from a group")
    if problem.nearest:
        sides.append(f"at least {problem.min_separation:.10g} apart")
    subject = f"No {problem.p} sites {' and '.join(sides)}".rstrip()
    if model.room.min() < 0:
        return f"The sites in include already have more than {problem.max_per_group} from one group."
    if model.most_sites < model.p:
        return f"With max_per_group {problem.max_per_group}, only {model.most_sites} sites can be chosen."
    if problem.nearest and (not any_at_all or problem.budget_field is None):
        return f"{subject} can be chosen together."
    if not any_at_all or problem.budget_field is None:
        return f"{subject} have a cost and a delay for each of their pairs."
    fit = f"{subject} fit {problem.budget_field} {getattr(problem, problem.budget_field):.10g}"
    if min_budget is None:
        return f"{fit}, and the search for the least budget that works did not end."
    return f"{fit}; the least budget that works is {min_budget:.10g}."


def blame_separation(without: SearchState) -> str:
    """What the search with no separation shows."""
    if without.best:
        return "The separation is the cause: without it, a placement fits."
    if without.infeasible:
        return "The separation is not the cause: nothing fits without it either."
    return "Whether the separation is the cause is not known."
