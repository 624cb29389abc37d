"""The published factors, claimed only where their premise holds."""

import math
from collections.abc import Sequence

from compactloc.model.distances import Matrix
from compactloc.model.distances.triangles import triangles_of
from compactloc.model.result import Guarantee
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.search_space import SearchSpace

NO_STARS = "No placement fits: fewer than p sites have p - 1 others that they could be chosen with."
NONE_ON_TREE = "No placement fits: no p sites of one tree are close enough together."


def star_factor(space: SearchSpace) -> float:
    """How far the best star's sum can be from the least sum. On a tree that sum is found exactly."""
    return 1.0 if space.tree else 2 - 2 / space.p


def factors(space: SearchSpace) -> Guarantee:
    problem, r = space.problem, star_factor(space)
    if problem.uses_gamma:
        return Guarantee(r * (1 + 1 / problem.gamma), r * (1 + problem.gamma))
    if space.tree:
        return Guarantee(1.0, 1.0)
    budget_factor = {None: 1.0, "diameter": 2.0, "sum": r}[problem.budget_on]
    return Guarantee(r if problem.minimize == "sum" else 2.0, budget_factor)


def unmet_premise(space: SearchSpace) -> str | None:
    """What is known of each distance that the theorem needs to be metric and that is not proved to be."""
    cost, delay = space.whole
    needed = {"cost": triangles_of(cost)}
    if delay is not cost and (space.problem.budget_on or space.derived(_delay_has_gaps)):
        needed["delay"] = triangles_of(delay)
    unmet = [f"{role} {found.in_words(space.names)}" for role, found in needed.items() if not found.hold]
    return ", and ".join(unmet) or None


def conclude(
    space: SearchSpace, sites: Sequence[int] | None, bound: float, reason: str = NO_STARS
) -> RawResult:
    """The end of an algorithm. `reason` says why no placement fits, if `bound` is infinite."""
    if math.isinf(bound):
        return RawResult(bound=bound, notes=(reason,))
    if sites is None:
        return RawResult(
            bound=bound, notes=("Every star has a pair with no value; method exact can tell more.",)
        )
    if unmet := unmet_premise(space):
        note = f"No guarantee, as its premise is not proved: {unmet}."
        return RawResult(sites=sites, bound=bound, notes=(note,))
    return RawResult(sites=sites, bound=bound, guarantee=factors(space))


def _delay_has_gaps(space: SearchSpace) -> bool:
    return isinstance(space.delay, Matrix) and math.isinf(space.delay.values.max())
