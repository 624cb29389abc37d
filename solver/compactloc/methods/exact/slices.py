"""What one slice of an exact round does."""

import math
from collections.abc import Iterable
from typing import Any

from compactloc.methods.exact.branches import Branch, Whole, decode, encode
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.deepening import deepen
from compactloc.methods.exact.explorer import Explorer
from compactloc.methods.exact.opening import keep_improving
from compactloc.methods.exact.relaxed.search import RelaxedSearch
from compactloc.methods.exact.state import SearchState, dump_incumbent
from compactloc.methods.exact.table import fits_one_table
from compactloc.methods.exact.timekeeping import slice_seconds
from compactloc.rounds.algorithm import dealt
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

# Shares of a slice for tabu walks, while they have been paying off and after.
_EAGER_WALKS, _IDLE_WALKS = 0.25, 0.05


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    state = SearchState.from_dict(round_.state)
    context = context_for(space, state, round_, units, channel)
    count = len(state.open["rows"])
    branches = decode(state.open, dealt(units, round_.units, count).tolist())
    beside = RelaxedSearch.from_dict(state.relaxed)
    relaxed, until = list[Branch](), context.seconds
    if beside and beside.units:
        own, until = beside.seconds(context, round_, units)
        relaxed = beside.run(context, round_, units, own if count else context.seconds)

    deepening = None
    if state.branching and fits_one_table(context.space):
        if units.stop == round_.units and state.deepening_due(round_.seconds):
            deepening = deepen(context, state.deepening, state.bound)
        else:
            eager = round_.seconds < 4 * state.improved_at + 0.1
            keep_improving(
                context, context.elapsed + context.seconds * (_EAGER_WALKS if eager else _IDLE_WALKS)
            )
    alone = len(units) == round_.units
    with context.lasting(until):
        branches = Explorer(context).explore(branches, last=alone or state.all_wait)
        idle = not context.spent()

    infeasible = state.infeasible
    proved = (
        alone and not branches and math.isinf(min(context.value, context.unproved)) and state.unproved is None
    )
    if proved and not infeasible and space.problem.budget_on:
        # Going straight on to the least budget keeps an easy job to one task.
        infeasible, context.space, context.shares, context.gap = True, space.least_delay, False, 0.0
        branches = Explorer(context).explore([Whole(0.0)], last=True)
    outcome = outcome_of(context, branches, infeasible=infeasible, deepening=deepening)
    return outcome | {"relaxed": encode(relaxed), "idle": idle} if beside else outcome


def context_for(
    space: SearchSpace, state: SearchState, round_: Round, units: range, channel: Channel
) -> SliceContext:
    seconds, left = slice_seconds(space.problem, round_, units, opening=state.rounds == 0)
    context = SliceContext(
        state.asked(space), state.best, channel, seconds, left, [state.rounds, units.start]
    )
    context.shares, context.gap = not state.infeasible, state.gap_allowed(space)
    context.start, context.packed = state.start, state.packed
    return context


def outcome_of(
    context: SliceContext,
    branches: Iterable[Branch],
    *,
    infeasible: bool = False,
    deepening: dict[str, Any] | None = None,
) -> SliceOutcome:
    return {
        "open": encode(branches),
        "best": dump_incumbent(context.best),
        "unproved": context.unproved if math.isfinite(context.unproved) else None,
        "infeasible": infeasible,
        "idle": not context.spent(),
        "trial": deepening,
    }
