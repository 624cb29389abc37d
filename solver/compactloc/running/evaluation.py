"""Score a placement that somebody else chose."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from compactloc.errors import InputError
from compactloc.kernels.arrays import Ints
from compactloc.model.demands import number_columns
from compactloc.model.instance import Instance
from compactloc.model.measures import depth_of, measure, nearest_pair
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.raw_result import RawResult, to_result
from compactloc.rounds.search_space import search_space
from compactloc.rules import Candidate, PairRule
from compactloc.rules.compiling import wishes


def evaluate_sites(instance: Instance, problem: Problem, sites: Sequence[str]) -> Result:
    """The result for `sites`. Nothing is searched, so nothing is known of the optimum."""
    space = search_space(instance, problem)
    chosen = instance.find(sites, "sites")
    if len(set(sites)) < len(sites):
        repeated = next(name for name in sites if sites.count(name) > 1)
        raise InputError(f"the placement has {repeated!r} twice", "sites")
    if len(chosen) != problem.p:
        raise InputError(f"the placement has {len(chosen)} sites, but p is {problem.p}", "sites")
    if absent := instance.names(np.setdiff1d(space.sites[space.include], chosen).tolist()):
        raise InputError(f"the placement lacks {absent[0]!r}, which is in include", "sites")
    for name, numbers in number_columns(instance.attributes, problem).items():
        if blank := instance.names(chosen[np.isnan(numbers[chosen])].tolist()):
            raise InputError(f"the placement has {blank[0]!r}, which has no number in {name!r}", "sites")
    if barred := instance.names(np.setdiff1d(chosen, space.sites).tolist()):
        rule = "not in only" if problem.only and not problem.exclude else "in exclude"
        raise InputError(f"the placement has {barred[0]!r}, which is {rule}", "sites")
    groups = Counter(instance.groups[site] for site in chosen) if instance.groups else Counter()
    if problem.max_per_group and any(name and n > problem.max_per_group for name, n in groups.items()):
        raise InputError(
            f"the placement has more than max_per_group ({problem.max_per_group}) from one group", "sites"
        )
    _refuse_gaps(instance, chosen)
    bound = "there is no upper bound" if problem.maximize else "the lower bound is 0"
    bound = "there is no bound" if problem.site_cost is not None or depth_of(instance.cost) else bound
    notes = [f"These sites were scored as given. No search was made, so {bound}."]
    if (
        problem.min_separation is not None
        and (apart := nearest_pair(instance.delay, chosen)) < problem.nearest
    ):
        notes.insert(0, f"Two of the sites are only {apart:.10g} apart, which is under min_separation.")
    candidate = Candidate(np.sort(np.searchsorted(space.sites, chosen)))
    on_sites = (wish for wish in wishes(space) if not isinstance(wish.rule, PairRule))
    broken = [f"The sites break a rule: {words}." for rule, words in on_sites if not rule.holds(candidate)]
    raw = RawResult(sites=chosen.tolist(), breaks_rules=bool(broken), notes=(*broken, *notes))
    return to_result(instance, problem, raw, 0.0)


def _refuse_gaps(instance: Instance, chosen: Ints) -> None:
    for name, distance in ("cost", instance.cost), ("delay", instance.delay):
        if math.isinf(measure(distance, chosen).diameter):
            a, b = next(
                (a, b) for a in chosen for b in chosen[np.isinf(distance.between(np.array([a]), chosen))]
            )
            pair = f"{instance.sites[a]!r} and {instance.sites[b]!r}"
            raise InputError(
                f"{pair} have no {name} between them, so they cannot be chosen together", "sites"
            )
