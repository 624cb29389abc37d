"""Which subsolvers suit a model, in the order of their turns. No choice here can make a result wrong."""

from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from compactloc.model.distances import Bits, Matrix, Points, Tree
from compactloc.model.measures import table_of
from compactloc.portfolio import shares
from compactloc.portfolio.shares import Share
from compactloc.rules import Limit, Model, PairRule, Rows, Segments
from compactloc.subsolvers.bars import barred_share, has_bars
from compactloc.subsolvers.cells import CELLS
from compactloc.subsolvers.clustering.search import CLUSTERING
from compactloc.subsolvers.crowding import CROWDING
from compactloc.subsolvers.extent import EXTENT
from compactloc.subsolvers.first_look import FIRST_LOOK
from compactloc.subsolvers.gauge import has_many_axes, is_huge
from compactloc.subsolvers.integer.search import PROGRAM, PROGRAM_WALKS
from compactloc.subsolvers.neighbourhoods.search import NEIGHBOURHOODS
from compactloc.subsolvers.semidefinite import nodes, regions
from compactloc.subsolvers.semidefinite.search import REGIONS_BY_REACH, REGIONS_BY_SWAPS, SEMIDEFINITE
from compactloc.subsolvers.slabs import SLABS
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.deepening import DEEPENING
from compactloc.subsolvers.table.first_stars import FIRST_STARS
from compactloc.subsolvers.table.search import TABLE
from compactloc.subsolvers.tangents.search import LARGEST_MEAN, TANGENTS
from compactloc.subsolvers.thinning.cover import COVER
from compactloc.subsolvers.thinning.partition import PARTITION
from compactloc.subsolvers.thinning.walks import THINNING
from compactloc.subsolvers.trees.hard import HARD_TREES
from compactloc.subsolvers.trees.search import TREES
from compactloc.subsolvers.trees.widest import WIDEST_ON_TREES
from compactloc.subsolvers.walks import flips
from compactloc.subsolvers.walks.centres import CENTRES
from compactloc.subsolvers.walks.flips import FLIPS
from compactloc.subsolvers.walks.greedy import GREEDY
from compactloc.subsolvers.walks.pools import POOL_WALKS
from compactloc.subsolvers.walks.swaps import SWAPS
from compactloc.subsolvers.walks.table_walks import TABLE_WALKS

# On up to this many points, the clique search on a table proves a minimum sooner than clusters do.
_FEW_POINTS = 300
# Rounding is about a hundredth of a distance of this, or more of a shorter one.
_SHORT = 100
# From so many sites and so large a p on, a table's first steps take longer than thousands of swaps.
_LARGE_MATRIX, _MANY_CHOSEN = 1000, 32
# On fewer, the neighbourhoods find all stars soon enough.
_MANY_VECTORS = 10_000
# Where a budget bars more of the pairs, a placement lies in one neighbourhood, which a walk would not leave.
_MOSTLY_BARRED = 0.5

_ROUNDING = "The largest cost is so far above the objective that rounding leaves a gap."
_TOO_MANY = "Too many sites are in reach of each other for a proof, so only the nearest were searched."
_NO_PROOF = (
    "No proof is in reach for this question, so the search ended once its placement stopped improving."
)


class Entry(NamedTuple):
    subsolver: Subsolver
    share: Share = shares.full
    after: tuple[Subsolver, ...] = ()  # it waits until these have ended, unless no placement comes


def lineup(model: Model) -> list[Entry]:
    if model.p <= 1:
        return [Entry(FIRST_LOOK), *([] if model.p else _for_any_size(model))]
    own = _for_maximizing(model) if model.maximize else _for_trees(model)
    first = tuple(entry.subsolver for entry in own if entry.subsolver is not POOL_WALKS)
    # A limit alone leaves nothing to count, and the quickest jobs would spend a tenth of their time on it.
    look = [] if all(isinstance(rule, Limit) for rule in model.rules) else [Entry(FIRST_LOOK)]
    general = [*_general(model), *_programs(model)]
    return [*look, *own, *(Entry(subsolver, share, first) for subsolver, share, _ in general)]


def why_unproved(model: Model) -> str:
    """What to say when every subsolver has ended and a gap is left."""
    if model.p and model.fits_one_table:
        return _ROUNDING
    return _TOO_MANY if model.p and not model.maximize else _NO_PROOF


def _for_any_size(model: Model) -> list[Entry]:
    on_sites = [Entry(PROGRAM)] * any(isinstance(rule, Rows | Segments) for rule in model.rules)
    narrow = model.budget_on and not model.fits_one_table
    if _is_thinning(model):
        if narrow and model.derived(barred_share) > _MOSTLY_BARRED:
            return [Entry(PARTITION), *on_sites]
        return [Entry(THINNING, shares.thinning), Entry(PARTITION), Entry(COVER), *on_sites]
    if narrow:
        return on_sites  # most pairs are barred, and no other would see them
    if model.summed and model.has_pair_costs and model.size <= flips.MOST_SITES:
        return [Entry(PROGRAM), Entry(FLIPS, shares.flips)]
    return [Entry(PROGRAM)]


def _is_thinning(model: Model) -> bool:
    """Whether sites are gains, and pairs only bar each other."""
    gains = model.site_costs and model.site_costs.values.min() < 0 and not model.maximize
    distances = [type(rule.distance) for rule in model.rules if isinstance(rule, PairRule)]
    on_a_large_tree = Tree in distances and not model.fits_one_table
    plain = not (on_a_large_tree or model.has_pair_costs or model.budget_on == "sum")
    return bool(gains and plain and has_bars(model))


def _for_trees(model: Model) -> list[Entry]:
    on_pairs = (rule for rule in model.rules if isinstance(rule, PairRule))
    if not isinstance(model.cost, Tree) or not all(TREES.accepts(model, rule) for rule in on_pairs):
        return []
    return [Entry(TREES), Entry(HARD_TREES, after=(TREES,))] if model.summed else [Entry(TREES)]


def _for_maximizing(model: Model) -> list[Entry]:
    cost, large = model.cost, not model.fits_one_table
    walks = Entry(POOL_WALKS, shares.pool_walks)
    if isinstance(cost, Tree):
        return [Entry(EXTENT), Entry(WIDEST_ON_TREES), *([walks] if large else [])]
    if isinstance(cost, Matrix):
        # Turning a large matrix over takes long, so a first answer comes from the matrix as it is.
        first = [Entry(EXTENT)] if _is_plain_and_large(model) else [Entry(EXTENT), Entry(GREEDY)]
        return first if model.size >= _LARGE_MATRIX else []
    if not (large or (isinstance(cost, Points) and _beats_a_table(model, cost))):
        return []
    bounds = [] if model.summed or not has_many_axes(cost) else [Entry(CELLS, shares.once_placed)]
    if isinstance(cost, Points) and not is_huge(cost):
        bounds += (
            [Entry(TANGENTS)]
            if model.summed
            else [Entry(LARGEST_MEAN)] * has_many_axes(cost) + [Entry(CLUSTERING)]
        )
    return [Entry(EXTENT), walks, *bounds]


def _beats_a_table(model: Model, cost: Points) -> bool:
    if model.constrained or (model.site_costs and model.size <= _FEW_POINTS):
        return False
    if not model.summed:
        return model.size > _FEW_POINTS and not has_many_axes(cost)
    # Tangent planes see neither rounding, which matters among short distances, nor the rule "max" in space.
    short = cost.whole and cost.block(np.zeros(1, np.int64), np.arange(model.size)).max() < _SHORT
    return not short and cost.rule != "max"


def _general(model: Model) -> list[Entry]:
    cost = model.cost
    if model.fits_one_table:
        bounds = _semidefinite(model) or [Entry(DEEPENING, shares.deepening)]
        if _is_plain_and_large(model):
            tabled = (*bounds, Entry(TABLE))
            late = (Entry(one, partial(shares.once_walked, share)) for one, share, _ in tabled)
            return [Entry(SWAPS, shares.swaps), Entry(FIRST_STARS), *late]
        stars = [Entry(FIRST_STARS)] if model.summed and model.p >= 2 * _MANY_CHOSEN else []
        return [*stars, Entry(TABLE_WALKS, shares.table_walks), *bounds, Entry(TABLE)]
    if model.maximize:
        return []
    centres = [Entry(CENTRES, shares.centres)] if isinstance(cost, Points) and has_many_axes(cost) else []
    if centres and model.size >= _MANY_VECTORS:
        centres.append(Entry(SLABS, shares.once_placed))
    if is_huge(cost) or isinstance(cost, Bits):
        return [*centres, Entry(NEIGHBOURHOODS, shares.neighbourhoods)]
    crowding = [Entry(CROWDING, shares.crowding)] if isinstance(cost, Points) else []
    return [*centres, *crowding, *_semidefinite(model), Entry(NEIGHBOURHOODS, shares.neighbourhoods)]


def _is_plain_and_large(model: Model) -> bool:
    """Whether it is a sum of many values from a matrix that has them all, with no rule."""
    large = model.size >= _LARGE_MATRIX and model.p - len(model.fixed) >= _MANY_CHOSEN
    plain = model.summed and not model.constrained and isinstance(model.cost, Matrix)
    return large and plain and table_of(model.cost).max() < np.inf


def _programs(model: Model) -> list[Entry]:
    awkward = bool(model.rows or model.rule(Segments))
    walks = model.rule(Segments) or ((awkward or model.site_costs) and not model.fits_one_table)
    # Without pair costs it is the question itself. With them, it may find a placement or rule all out.
    proof = awkward or (model.site_costs and not model.has_pair_costs)
    entries = Entry(PROGRAM, shares.program), Entry(PROGRAM_WALKS, shares.program_walks)
    return list(compress(entries, (proof, walks)))


def _semidefinite(model: Model) -> list[Entry]:
    if not model.summed or model.p - len(model.fixed) <= nodes.FEW:
        return []
    if model.size <= regions.MOST_SITES:
        return [Entry(SEMIDEFINITE, shares.semidefinite)]
    if model.maximize or not regions.has_regions(model):
        return []
    return [Entry(one, shares.regions_by) for one in (REGIONS_BY_REACH, REGIONS_BY_SWAPS)]
