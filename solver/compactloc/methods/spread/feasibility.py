"""A first placement where walks find none: the quickest under a budget, or else the one farthest apart.

That is a search of its own, run in place a round at a time. It may also prove that nothing fits.
"""

from dataclasses import replace

from compactloc.methods import exact, spread
from compactloc.methods.exact.branches import Branch, decode
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.spread.branches import Feasibility, Walks
from compactloc.methods.spread.opening import towards_proof
from compactloc.rounds.algorithm import Algorithm
from compactloc.rounds.raw_result import PROOF_TOLERANCE
from compactloc.rounds.rounds import Channel, Pace, Round, Unshared
from compactloc.rounds.search_space import SearchSpace
from compactloc.rounds.timing import reduce_timed, run_timed

# Past this share of the time limit, the job's own bound comes first.
_MOST_SHARE = 0.5


def seek_placement(context: SliceContext, branch: Feasibility, channel: Channel) -> list[Branch]:
    if context.best:
        return towards_proof(context, branch.bound)
    space, problem, pace = context.space, context.space.problem, Pace(context.seconds, context.seconds)
    algorithm: Algorithm = exact if problem.budget_on else spread
    asked = space.least_delay if problem.budget_on else space.derived(_widest_in_delay)
    limit = problem.allowance if problem.budget_on else -problem.nearest

    first = exact.first_on(asked, pace)
    round_ = Round.from_dict(branch.search).then(pace=pace) if branch.search else first
    outcome = run_timed(algorithm, asked, round_, range(round_.units), Unshared(channel))
    step, _ = reduce_timed(algorithm, asked, round_, [outcome])
    known = algorithm.so_far(asked, step) if isinstance(step, Round) else step
    if known.sites is not None and context.offer(known.sites):
        return towards_proof(context, branch.bound)
    if known.bound > limit + abs(limit) * PROOF_TOLERANCE / 10:
        return []
    if isinstance(step, Round) and step.seconds < _MOST_SHARE * problem.time_limit and not _only_walks(step):
        return [replace(branch, search=step.to_dict())]
    return towards_proof(context, branch.bound)


def _only_walks(round_: Round) -> bool:
    return isinstance(decode(round_.state["open"], [0])[0], Walks)


def _widest_in_delay(space: SearchSpace) -> SearchSpace:
    problem = replace(space.problem, maximize="minimum", min_separation=None, max_gap=0.0)
    return replace(space, problem=problem, cost=space.delay, delay=space.cost)
