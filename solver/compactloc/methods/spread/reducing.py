"""What a maximising round's reduce does before the exact method's: make the slices' open work agree."""

from collections.abc import Sequence
from dataclasses import replace

from compactloc.kernels.tables import ANY
from compactloc.methods import exact
from compactloc.methods.exact.branches import Branch, decode, encode
from compactloc.methods.exact.reducing import TOO_MANY
from compactloc.methods.exact.state import SearchState
from compactloc.methods.spread.branches import Root, Walks
from compactloc.methods.spread.decrement import Probe
from compactloc.rounds.raw_result import RawResult
from compactloc.rounds.rounds import Round, SliceOutcome
from compactloc.rounds.search_space import SearchSpace

_NO_PROOF = (
    "No proof is in reach for this question, so the search ended once its placement stopped improving."
)


def reduce(space: SearchSpace, round_: Round, outcomes: Sequence[SliceOutcome]) -> Round | RawResult:
    state = SearchState.from_dict(round_.state)
    if state.infeasible:
        return exact.reduce(space, round_, outcomes)
    if not state.rounds:
        round_ = round_.then(state=replace(state, bound=-ANY).to_dict())
    branches, probe = _agreed(state, outcomes)
    if any(isinstance(branch, Walks) for branch in branches):
        # What one slice has given up caps the bound, whatever the others might prove.
        branches = [Walks(min(branch.bound for branch in branches))]
    shared = {"open": encode(branches), "trial": probe and probe.to_dict()}
    agreed = [outcome | {"open": encode([]), "trial": None} for outcome in outcomes]
    step = exact.reduce(space, round_, [agreed[0] | shared, *agreed[1:]])
    gave_up = isinstance(step, RawResult) and step.notes == (TOO_MANY,)
    return replace(step, notes=(_NO_PROOF,)) if isinstance(step, RawResult) and gave_up else step


def _agreed(state: SearchState, outcomes: Sequence[SliceOutcome]) -> tuple[list[Branch], Probe | None]:
    """What is open, and the probe if it has changed. A new probe outdates the nodes of every other slice."""
    changed = [outcome for outcome in outcomes if outcome["trial"]]
    probes = [Probe(**outcome["trial"]) for outcome in changed]
    if len(changed) == 1:
        return decode(changed[0]["open"]), probes[0]
    if changed:
        probe = Probe.merged(probes)
        return [Root(probe.bound)], probe
    branches = [branch for outcome in outcomes for branch in decode(outcome["open"])]
    if state.branching and not branches:
        assert state.deepening is not None
        probe = Probe(**state.deepening).refuted()
        return [Root(probe.bound)], probe
    return branches, None
