"""What one slice of an exact round does."""

import math

from compactloc.methods.exact.branches import Whole, decode, encode
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.deepening import deepen
from compactloc.methods.exact.explorer import Explorer
from compactloc.methods.exact.opening import keep_improving
from compactloc.methods.exact.state import SearchState, dump_incumbent
from compactloc.methods.exact.table import fits_one_table
from compactloc.rounds.algorithm import scattered
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

# A slice lasts this share of the search so far, within the runner's pace, so that the last wastes little.
_SLICE_SHARE = 1 / 16
# However short the time limit, a first placement may take this long.
_OPENING_SECONDS = 0.5
# Shares of a slice for tabu walks, while they have been paying off and after.
_EAGER_WALKS, _IDLE_WALKS = 0.25, 0.05


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    state = SearchState.from_dict(round_.state)
    left = space.problem.time_limit - round_.seconds
    seconds = min(max(round_.seconds * _SLICE_SHARE, round_.pace.shortest), round_.pace.longest)
    # Even if all slices run one after the other, the round must end within the time limit.
    seconds = min(seconds, left * len(units) / round_.units)
    if state.rounds == 0:
        left = max(left, _OPENING_SECONDS)
    seed = [state.rounds, units.start]
    context = SliceContext(state.asked(space), state.best, channel, seconds, left, seed)
    context.shares = not state.infeasible
    branches = decode(state.open, scattered(units, round_.units).tolist())

    deepening = None
    if state.branching and fits_one_table(context.space):
        if units.start == 0 and state.deepening_due(round_.seconds):
            deepening = deepen(context, state.deepening, state.bound)
        else:
            eager = round_.seconds < 4 * state.improved_at + 0.1
            keep_improving(context, seconds * (_EAGER_WALKS if eager else _IDLE_WALKS))
    alone = len(units) == round_.units
    branches = Explorer(context).explore(branches, last=alone or state.all_wait)

    infeasible = state.infeasible
    proved = (
        alone and not branches and math.isinf(min(context.value, context.unproved)) and state.unproved is None
    )
    if proved and not infeasible and space.problem.budget_on:
        # Going straight on to the least budget keeps an easy job to one task.
        infeasible, context.space, context.shares = True, space.least_delay, False
        branches = Explorer(context).explore([Whole(0.0)], last=True)
    return {
        "open": encode(branches),
        "best": dump_incumbent(context.best),
        "unproved": context.unproved if math.isfinite(context.unproved) else None,
        "infeasible": infeasible,
        "idle": not context.spent(),
        "trial": deepening,
    }
