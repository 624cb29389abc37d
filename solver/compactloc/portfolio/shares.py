"""How much of the time each subsolver gets now, where a search for a proof gets 1. With 0 it waits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from compactloc.portfolio.state import SearchState
from compactloc.rules import Model
from compactloc.subsolvers.clustering.search import CLUSTERING
from compactloc.subsolvers.gauge import has_many_axes
from compactloc.subsolvers.neighbourhoods.search import NEIGHBOURHOODS
from compactloc.subsolvers.semidefinite import regions
from compactloc.subsolvers.semidefinite.search import REGIONS_BY_REACH, REGIONS_BY_SWAPS
from compactloc.subsolvers.slabs import SLABS
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.search import TABLE
from compactloc.subsolvers.tangents.search import TANGENTS
from compactloc.subsolvers.thinning.cover import COVER
from compactloc.subsolvers.walks.pools import MOST_MEMBERS

# The least time without a gain after which walks have stopped paying, on a table and with none.
_TABLE_SECONDS, POOL_SECONDS = 0.1, 2.0
# Their share until then and afterwards.
_EAGER, _IDLE = 0.33, 0.05
# The same where no proof is likely.
_WELL_AHEAD = 3.0
# A proof that has not come by this time, or stars that have given no bound, are worth a second bound.
_SLOW_SECONDS = 0.25
_DEEPENING = 0.15
_HIGHS_SECONDS, _LOST_SECONDS = 1.0, 0.5
_TABLE_STEP_SECONDS = 4e-7  # for each site and each that is chosen

# The semidefinite search starts once branch and bound has had this long. Up to the smaller p below, that is
# the likelier to give the proof, so it also gets the time that a root's bound would take, which is so much a
# pair of sites. From the larger p on, it has no hope.
_FIRST_SECONDS, _ROOT_SECONDS = 0.05, 4e-6
_SMALL_P, _LARGE_P = 20, 48
# Its part of the time: while it has the better bound and may close the gap; while it has the better bound or
# none yet; and otherwise.
_PROVING, _BOUNDING, _TRAILING = 0.85, 0.5, 0.1
_SMALL_GAP = 0.03


class Standing(NamedTuple):
    model: Model
    state: SearchState
    left: float  # seconds

    @property
    def is_lost(self) -> bool:
        """Whether there has been no placement for so long that no subsolver should wait for another."""
        return self.state.best is None and self.state.seconds > _LOST_SECONDS

    def is_open(self, *subsolvers: Subsolver) -> bool:
        return any(seat.count for one in subsolvers if (seat := self.state.seats.get(one.name)))

    def has_ended(self, *subsolvers: Subsolver) -> bool:
        return any(not seat.count for one in subsolvers if (seat := self.state.seats.get(one.name)))


Share = Callable[[Standing, Subsolver], float]


def full(now: Standing, _: Subsolver) -> float:
    return 1.0


def table_walks(now: Standing, _: Subsolver) -> float:
    if not now.state.rounds or not now.is_open(TABLE):
        return 0.0
    return _IDLE if now.state.has_stalled(_TABLE_SECONDS) else _EAGER


def pool_walks(now: Standing, _: Subsolver) -> float:
    if now.model.p > MOST_MEMBERS and now.is_open(TANGENTS) and now.state.best and not now.model.constrained:
        return 0.0  # a walk is then a slow greedy pass, which the tangents' own swaps beat
    if now.state.has_stalled(POOL_SECONDS):
        return _IDLE if now.is_open(TANGENTS, CLUSTERING) else 0.0
    proof_unlikely = now.model.constrained or has_many_axes(now.model.cost)
    return 1.0 if proof_unlikely else _EAGER


def swaps(now: Standing, _: Subsolver) -> float:
    return _EAGER if now.state.has_stalled(POOL_SECONDS) else _WELL_AHEAD


def centres(now: Standing, _: Subsolver) -> float:
    return _IDLE * now.is_open(NEIGHBOURHOODS, SLABS) if now.state.has_stalled(POOL_SECONDS) else 1.0


def once_placed(now: Standing, _: Subsolver) -> float:
    return float(now.state.best is not None)


def once_walked(share: Share, now: Standing, subsolver: Subsolver) -> float:
    """A large table starts once walks have had about the time that its first steps take, if that is left."""
    first_steps = _TABLE_STEP_SECONDS * now.model.size * now.model.p
    started = subsolver.name in now.state.seats
    due = now.state.best and min(now.state.seconds, now.left) >= first_steps
    return share(now, subsolver) if due or started else 0.0


def flips(now: Standing, _: Subsolver) -> float:
    return float(now.state.seconds < POOL_SECONDS + 4 * now.state.improved_at)


def thinning(now: Standing, _: Subsolver) -> float:
    if now.state.best is None and now.state.rounds:
        return 0.0
    return _EAGER * now.is_open(COVER) if now.state.has_stalled(POOL_SECONDS) else 1.0


def deepening(now: Standing, _: Subsolver) -> float:
    return _DEEPENING if now.state.best and now.state.seconds > _SLOW_SECONDS and now.is_open(TABLE) else 0.0


def neighbourhoods(now: Standing, _: Subsolver) -> float:
    """It finds the same stars as the slabs, and far more slowly."""
    return float(not (now.state.best and now.is_open(SLABS)))


def crowding(now: Standing, _: Subsolver) -> float:
    return float(now.state.bound <= 0 and now.state.seconds > _SLOW_SECONDS)


def program(now: Standing, _: Subsolver) -> float:
    wanted = now.state.best is None or not now.model.has_pair_costs
    return float(wanted and _is_slow(now))


def program_walks(now: Standing, _: Subsolver) -> float:
    if now.state.has_stalled(POOL_SECONDS):
        return _IDLE if now.is_open(TABLE, NEIGHBOURHOODS) else 0.0
    return float(_is_slow(now))


def _is_slow(now: Standing) -> bool:
    """Whether HiGHS is worth starting, which takes about half a second."""
    return now.state.seconds > _HIGHS_SECONDS or not now.model.fits_one_table


def semidefinite(now: Standing, subsolver: Subsolver) -> float:
    model, state, seat = now.model, now.state, now.state.seats.get(subsolver.name)
    if state.best is None:
        return 0.0
    hope = float(np.interp(model.p - len(model.fixed), [_SMALL_P, _LARGE_P], [1, 0]))
    due = _FIRST_SECONDS + hope * _ROOT_SECONDS * min(model.size, regions.MOST_SITES) ** 2
    if (
        not seat
        and state.seconds < max(_FIRST_SECONDS, min(due, now.left))
        and not now.has_ended(NEIGHBOURHOODS)
    ):
        return 0.0
    part = _BOUNDING + (_PROVING - _BOUNDING) * (1 - hope)
    leading = max(one.bound for one in state.seats.values())
    if seat and seat.bound >= max(leading, state.value - _SMALL_GAP * abs(state.value)):
        part = _PROVING
    elif seat and seat.bound < leading and seat.notes and seat.notes["branched"]:
        part = _TRAILING
    return part / (1 - part)


def regions_by(now: Standing, subsolver: Subsolver) -> float:
    """Only one of the two starts: by reach if that is short around the best placement, and else by swaps."""
    share, best = semidefinite(now, subsolver), now.state.best
    if {REGIONS_BY_REACH.name, REGIONS_BY_SWAPS.name} & now.state.seats.keys():
        return share if subsolver.name in now.state.seats else 0.0
    short = bool(share and best and regions.has_short_reach(now.model, best.sites[0]))
    return share if short == (subsolver is REGIONS_BY_REACH) else 0.0
