"""Every subsolver against every primitive: no bound of any round may pass the true optimum.

Each runs alone, with its thresholds set for small models and with no walks, from a placement just worse
than the best. `python -m tests.solver.search.test_false_proofs MINUTES` goes on with new seeds for that long.
"""

import itertools
import math
import sys
import time
import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from compactloc.model.distances import Matrix
from compactloc.portfolio import lineup
from compactloc.rounds.rounds import Incumbent
from compactloc.rules import SiteCosts
from compactloc.rules.tolerance import objective_step
from compactloc.subsolvers.clustering import search as clustering
from compactloc.subsolvers.integer import program
from compactloc.subsolvers.neighbourhoods import reach
from compactloc.subsolvers.neighbourhoods import search as neighbourhoods
from compactloc.subsolvers.semidefinite import nodes, regions
from compactloc.subsolvers.subsolver import Subsolver, View
from compactloc.subsolvers.table.tables import Table
from tests.solver import made_up
from tests.solver.search import forcing, hostile
from tests.solver.search.hostile import bits, matrix, points, tree, vectors

LEAST_SUM, LEAST_DIAMETER, LARGEST_SUM, LARGEST_MINIMUM = AIMS = [(1, 0), (0, 0), (1, 1), (0, 1)]
ANY_KIND, LEAST, LARGEST = [matrix, matrix, points, tree], AIMS[:2], AIMS[2:]

# The kinds of cost and the objectives that each takes.
SERVES = {
    lineup.FIRST_LOOK: (ANY_KIND, AIMS),
    lineup.TABLE: (ANY_KIND, AIMS),
    lineup.DEEPENING: (ANY_KIND, AIMS),
    lineup.TABLE_WALKS: (ANY_KIND, AIMS),
    lineup.SEMIDEFINITE: (ANY_KIND, [LEAST_SUM, LARGEST_SUM]),
    lineup.NEIGHBOURHOODS: ([points, points, tree, tree, vectors, bits], LEAST),
    lineup.CROWDING: ([points], LEAST),
    lineup.REGIONS_BY_REACH: ([points, points, tree], [LEAST_SUM]),
    lineup.REGIONS_BY_SWAPS: ([points, points, tree], [LEAST_SUM]),
    lineup.TREES: ([tree], LEAST),
    lineup.HARD_TREES: ([tree], [LEAST_SUM]),
    lineup.WIDEST_ON_TREES: ([tree], LARGEST),
    lineup.EXTENT: ([matrix, points, tree, vectors, bits], LARGEST),
    lineup.FIRST_STARS: (ANY_KIND, [LEAST_SUM, LARGEST_SUM]),
    lineup.GREEDY: ([matrix], LARGEST),
    lineup.POOL_WALKS: ([points, tree, vectors, bits], LARGEST),
    lineup.LARGEST_MEAN: ([points], [LARGEST_MINIMUM]),
    lineup.TANGENTS: ([points], [LARGEST_SUM]),
    lineup.CLUSTERING: ([points], [LARGEST_MINIMUM]),
    lineup.CELLS: ([points, vectors, vectors, bits], [LARGEST_MINIMUM]),
    lineup.CENTRES: ([vectors], LEAST),
    lineup.SLABS: ([vectors], LEAST),
    lineup.SWAPS: ([matrix], [LEAST_SUM, LARGEST_SUM]),
    lineup.THINNING: ([*ANY_KIND, vectors, bits], AIMS),
    lineup.FLIPS: (ANY_KIND, [LEAST_SUM, LARGEST_SUM]),
    lineup.COVER: (ANY_KIND, AIMS),
    lineup.PARTITION: ([*ANY_KIND, vectors, bits], AIMS),
    lineup.PROGRAM: (ANY_KIND, AIMS),
    lineup.PROGRAM_WALKS: (ANY_KIND, AIMS),
}
# These start only once there is a placement.
NEED_BEST = (lineup.DEEPENING, lineup.SEMIDEFINITE, lineup.REGIONS_BY_REACH, lineup.REGIONS_BY_SWAPS)
WALKS = (
    lineup.TABLE_WALKS,
    lineup.POOL_WALKS,
    lineup.PROGRAM_WALKS,
    lineup.CENTRES,
    lineup.SWAPS,
    lineup.THINNING,
)
WALKS += (lineup.FLIPS, lineup.GREEDY)
THINNERS = (lineup.THINNING, lineup.PARTITION, lineup.COVER)
# Given a model that they understand in full, these must end in a proof.
COMPLETE = (lineup.TABLE, lineup.NEIGHBOURHOODS, lineup.SEMIDEFINITE, lineup.TANGENTS, lineup.CLUSTERING)
MOST_ROUNDS = 300


def force(patch, rng, subsolver, size):
    """Set the thresholds so that a small model takes the paths of a large one. True if it may give up."""
    patch.setattr(nodes, "FEW", rng.choice([1, 3]))
    patch.setattr(nodes, "LEAST_STEPS", 2)
    patch.setattr(regions, "MOST_SITES", size - 1)
    patch.setattr(regions, "_LEAST_CROWD", 1)
    patch.setattr(regions, "_TRIAL_STEPS", 5)
    patch.setattr(neighbourhoods, "_COSTLY_STAR", rng.choice([3, 99]))
    patch.setattr("compactloc.model.distances.points.MOST_COORDINATES", 0)
    patch.setattr("compactloc.subsolvers.walks.swaps._LEAST_SECONDS", 0)
    patch.setattr("compactloc.subsolvers.cells.LEAST_SECONDS", 0)
    patch.setattr("compactloc.subsolvers.slabs._CELLS", 2 + size % 4)
    patch.setattr("compactloc.subsolvers.table.search._MANY", 4)
    patch.setattr("compactloc.subsolvers.thinning.cover._STEPS", rng.choice([1, 40]))
    patch.setattr("compactloc.subsolvers.thinning.partition._LONGEST_STRETCH", 3 + size % 3 * 4)
    patch.setattr("compactloc.subsolvers.bars._CELL", 4)
    if subsolver is lineup.COVER and rng.random() < 0.5:
        patch.setattr("compactloc.subsolvers.thinning.undecided.settle", lambda *_: None)
    elif subsolver is lineup.THINNING and rng.random() < 0.5:
        patch.setattr("compactloc.subsolvers.thinning.undecided.affordable", lambda _: 0)
    if subsolver not in WALKS:
        patch.setattr(Table, "improve", lambda *_: None)
        patch.setattr(clustering, "polish", lambda *_: None)
    cramped = rng.random() < 0.2
    if cramped:
        patch.setattr(program, "POOL", 4)
        patch.setattr(reach, "MOST_IN_REACH", 7)
        patch.setattr(clustering, "MOST_CLUSTERS", 6)
        patch.setattr("compactloc.subsolvers.tangents.search.MOST_STORED", 400)
    return cramped


def just_worse(rng, model, found):
    """The second best placement, one nearly a unit worse, or the best passed off as a little worse."""
    if not found:
        return None
    optimum, sites = min((value, sites) for sites, value in found.items())
    worse = [(value, sites) for sites, value in found.items() if value > optimum + 1e-8 * abs(optimum)]
    if worse and rng.random() < 0.6:
        close = [one for one in worse if one[0] < optimum + 1]
        return Incumbent(*(max(close) if close and rng.random() < 0.5 else min(worse)))
    value = optimum + max(objective_step(model), 1e-3 * abs(optimum))
    return Incumbent(value, sites) if value * optimum > 0 else None


def try_one(subsolver, primitive, seed):
    """Assert that all is true on one model, and say how its search ended."""
    rng = np.random.default_rng([seed, zlib.crc32(f"{subsolver.name} {primitive}".encode())])
    kinds, aims = SERVES[subsolver]
    aims = [aim for aim in aims if aim[0] or primitive != "site costs"] or aims
    aims = [LARGEST_SUM] * 9 + aims if primitive == "outlier" and LARGEST_SUM in aims else aims
    model = hostile.model(rng, rng.choice(kinds), *map(bool, rng.choice(aims)), primitive)
    if subsolver in (*THINNERS, lineup.FLIPS) or (subsolver is lineup.PROGRAM and rng.random() < 0.4):
        model = hostile.freed(rng, model, thinning=subsolver in THINNERS)
    elif subsolver is lineup.FIRST_LOOK and rng.random() < 0.5:
        model = hostile.freed(rng, model, thinning=rng.random() < 0.7)
    elif subsolver is lineup.SWAPS:
        model = replace(model, cost=Matrix(np.where(np.isinf(model.cost.values), 1, model.cost.values)))
    found = hostile.placements(model)
    optimum = min(found.values(), default=math.inf)
    rounding = 1e-9 * max(abs(optimum), objective_step(model)) if found else 0
    best = just_worse(rng, model, found) if subsolver in NEED_BEST or rng.random() < 0.8 else None
    if best is None and subsolver in NEED_BEST:
        return "not started"

    where, gap = (subsolver.name, primitive, seed), rng.choice([0, 0, 0, 0.2])
    with pytest.MonkeyPatch.context() as patch:
        cramped = force(patch, rng, subsolver, model.size)
        seconds = 1e-3 if subsolver in WALKS else rng.choice([1e-9, 0.1])
        rounds = forcing.states(model, subsolver, best, seconds, gap=gap)
        for state in itertools.islice(rounds, 2 if subsolver in WALKS else MOST_ROUNDS):
            assert state.bound <= optimum + rounding, where
            assert state.best == best or found[state.best.sites] == pytest.approx(state.value, rel=1e-11), (
                where
            )
            assert not state.proved or state.value <= optimum + 2 * rounding, where
        rounds.close()

    view = View(model, subsolver)
    # A maximum is the difference of two sums, in which a huge cost can drown the others.
    drowned = subsolver.minimizes and model.maximize and model.summed
    # So can a total of values with both signs.
    signed = [getattr(rule, "values", getattr(rule, "weight", np.zeros(1))) for rule in model.rules]
    signed += [made_up.table(distance) for distance in (model.cost, model.delay, model.spacing)]
    drowned = drowned or any(values.min() < 0 for values in signed)
    if subsolver in COMPLETE and view.whole and state.over and not (cramped or gap or drowned):
        assert state.proved, where
    return "proved" if state.proved else "bounded"


@pytest.mark.parametrize("primitive", hostile.PRIMITIVES)
@pytest.mark.parametrize("subsolver", SERVES, ids=lambda subsolver: subsolver.name)
def test_no_bound_passes_the_optimum(subsolver, primitive):
    ends = Counter(try_one(subsolver, primitive, seed) for seed in range(2 if subsolver in WALKS else 8))
    assert ends["proved"] + ends["bounded"]


def test_every_subsolver_and_every_kind_of_rule_is_tried():
    assert {one for one in vars(lineup).values() if isinstance(one, Subsolver)} == SERVES.keys()
    rng, kinds = np.random.default_rng(0), [SiteCosts.__base__]
    for kind in kinds:
        kinds += [one for one in kind.__subclasses__() if one.__module__.startswith("compactloc")]
    tried = {type(rule) for name in hostile.PRIMITIVES for rule in hostile.model(rng, tree, 1, 0, name).rules}
    free = (hostile.freed(rng, hostile.model(rng, tree, 1, 0, "budget"), thinning=False) for _ in range(9))
    tried |= {type(rule) for model in free for rule in model.rules}
    assert {kind for kind in kinds if not kind.__subclasses__()} <= tried


if __name__ == "__main__":
    until, ends = time.monotonic() + 60 * float(sys.argv[1]), Counter()
    for seed in itertools.takewhile(lambda _: time.monotonic() < until, itertools.count(1000)):
        ends.update(try_one(one, primitive, seed) for one in SERVES for primitive in hostile.PRIMITIVES)
    print(f"No false bound in {ends.total() - ends['not started']:,} searches: {dict(ends)}")
