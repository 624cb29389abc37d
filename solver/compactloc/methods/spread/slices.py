"""What one slice of a maximising round does."""

from compactloc.methods import exact
from compactloc.methods.exact.branches import Branch, Whole, decode
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.slices import context_for, outcome_of
from compactloc.methods.exact.state import SearchState
from compactloc.methods.spread import has_many_axes, is_constrained, opening
from compactloc.methods.spread.branches import Feasibility, Quotas, Walks
from compactloc.methods.spread.decrement import Probe, Prober
from compactloc.methods.spread.feasibility import seek_placement
from compactloc.methods.spread.tangents import TangentSearch
from compactloc.methods.spread.walks import walk_on
from compactloc.rounds.algorithm import scattered
from compactloc.rounds.rounds import Channel, Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

# Walks have stopped paying once the search has lasted this many times as long as their last gain took, and
# so many seconds more.
_PATIENCE, PATIENCE_SECONDS = 4, 2.0
# The share of the slices that go to walks: until then where a proof is unlikely, or not, and afterwards.
_UNLIKELY_PROOF_WALKS, _EAGER_WALKS, _IDLE_WALKS = 0.5, 0.25, 0.05


def run(space: SearchSpace, round_: Round, units: range, channel: Channel) -> SliceOutcome:
    state = SearchState.from_dict(round_.state)
    if state.infeasible:
        return exact.run(space, round_, units, channel)
    context = context_for(space, state, round_, units, channel)
    branches = decode(state.open, scattered(units, round_.units).tolist())
    stalled = state.best is not None and round_.seconds > _PATIENCE * state.improved_at + PATIENCE_SECONDS
    unlikely = is_constrained(space) or has_many_axes(space.cost)
    share = _IDLE_WALKS if stalled else _UNLIKELY_PROOF_WALKS if unlikely else _EAGER_WALKS

    if isinstance(branches[0], Whole):
        branches = opening.open_all(context)
    elif isinstance(branches[0], Walks) and stalled:
        context.unproved, branches = branches[0].bound, []
    elif isinstance(branches[0], Walks) or context.random.random() < share:
        walk_on(context)
        return outcome_of(context, branches)

    if branches and isinstance(branches[0], Feasibility):
        branches = seek_placement(context, branches[0], channel)
    return _prove(context, state, branches, alone=len(units) == round_.units)


def _prove(context: SliceContext, state: SearchState, branches: list[Branch], *, alone: bool) -> SliceOutcome:
    if not branches or isinstance(branches[0], Feasibility | Walks):
        return outcome_of(context, branches)
    if context.space.problem.maximize == "sum":
        search = TangentSearch(context)
        left = search.work(branches) if isinstance(branches[0], Quotas) else search.open(branches[0].bound)
        return outcome_of(context, left)
    known = Probe(**state.deepening) if state.deepening else None
    prober = Prober(context, known or Probe.first(branches[0].bound))
    left = prober.work(branches, alone=alone)
    return outcome_of(context, left, deepening=None if prober.probe == known else prober.probe.to_dict())
