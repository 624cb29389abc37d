"""The published factors, claimed only where their premise holds."""

import math
from collections.abc import Sequence

from compactloc.model.distances import Matrix
from compactloc.model.result import Guarantee
from compactloc.rounds.finding import Finding
from compactloc.rounds.question import Question

NO_STARS = "No placement fits: fewer than p sites have p - 1 others that they could be chosen with."
NONE_ON_TREE = "No placement fits: no p sites of one tree are close enough together."


def star_factor(question: Question) -> float:
    """How far the best star's sum can be from the least sum. On a tree that sum is found exactly."""
    return 1.0 if question.tree else 2 - 2 / question.p


def factors(question: Question) -> Guarantee:
    problem, r = question.problem, star_factor(question)
    if problem.uses_gamma:
        return Guarantee(r * (1 + 1 / problem.gamma), r * (1 + problem.gamma))
    if question.tree:
        return Guarantee(1.0, 1.0)
    budget_factor = {None: 1.0, "diameter": 2.0, "sum": r}[problem.budget_on]
    return Guarantee(r if problem.minimize == "sum" else 2.0, budget_factor)


def unmet_premise(question: Question) -> str | None:
    """The distances that the theorem needs to be metric and that are not known to be."""
    problem = question.problem
    needed = {"cost": question.cost}
    if question.delay is not question.cost and (problem.budget_on or question.derived(_delay_has_gaps)):
        needed["delay"] = question.delay
    return " and ".join(name for name, distance in needed.items() if not distance.metric) or None


def conclude(
    question: Question, sites: Sequence[int] | None, bound: float, reason: str = NO_STARS
) -> Finding:
    """The end of an algorithm. `reason` says why no placement fits, if `bound` is infinite."""
    if math.isinf(bound):
        return Finding(bound=bound, notes=(reason,))
    if sites is None:
        return Finding(
            bound=bound, notes=("Every star has a pair with no value; method exact can tell more.",)
        )
    if unmet := unmet_premise(question):
        note = f"No guarantee: it needs the triangle inequality, which is not known to hold for {unmet}."
        return Finding(sites=sites, bound=bound, notes=(note,))
    return Finding(sites=sites, bound=bound, guarantee=factors(question))


def _delay_has_gaps(question: Question) -> bool:
    return isinstance(question.delay, Matrix) and math.isinf(question.delay.values.max())
