"""Score a placement that somebody else chose."""

import math
from collections.abc import Sequence

import numpy as np

from compactloc.errors import InputError
from compactloc.kernels.arrays import Ints
from compactloc.model.instance import Instance
from compactloc.model.measures import measure
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.rounds.raw_result import RawResult, to_result
from compactloc.rounds.search_space import search_space


def evaluate_sites(instance: Instance, problem: Problem, sites: Sequence[str]) -> Result:
    """The result for `sites`. Nothing is searched, so its lower bound is 0."""
    space = search_space(instance, problem)
    chosen = instance.find(sites, "sites")
    if len(set(sites)) < len(sites):
        repeated = next(name for name in sites if sites.count(name) > 1)
        raise InputError(f"the placement has {repeated!r} twice", "sites")
    if len(sites) != problem.p:
        raise InputError(f"the placement has {len(sites)} sites, but p is {problem.p}", "sites")
    if absent := [name for name in problem.include if name not in sites]:
        raise InputError(f"the placement lacks {absent[0]!r}, which is in include", "sites")
    if barred := [name for name in problem.exclude if name in sites]:
        raise InputError(f"the placement has {barred[0]!r}, which is in exclude", "sites")
    if not space.fits_groups(np.searchsorted(space.sites, chosen)):
        raise InputError(
            f"the placement has more than max_per_group ({problem.max_per_group}) from one group", "sites"
        )
    _refuse_gaps(instance, chosen)
    note = "These sites were scored as given. No search was made, so the lower bound is 0."
    return to_result(instance, problem, RawResult(sites=chosen.tolist(), notes=(note,)), 0.0)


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
