"""What one slice of an exact round does."""

import math

from compactloc.methods.exact.branches import Whole, decode, encode
from compactloc.methods.exact.effort import Effort
from compactloc.methods.exact.explorer import Explorer
from compactloc.methods.exact.opening import keep_improving
from compactloc.methods.exact.standing import Standing, dump_placement
from compactloc.methods.exact.table import fits_one_table
from compactloc.methods.exact.trial import work_trial
from compactloc.rounds.algorithm import scattered
from compactloc.rounds.question import Question
from compactloc.rounds.rounds import Channel, Outcome, Round

# A slice lasts this share of the search so far, within the runner's pace, so that the last wastes little.
_SLICE_SHARE = 1 / 16
# However short the time limit, a first placement may take this long.
_OPENING_SECONDS = 0.5
# Shares of a slice for tabu walks, while they have been paying off and after.
_EAGER_WALKS, _IDLE_WALKS = 0.25, 0.05


def run(question: Question, round_: Round, units: range, channel: Channel) -> Outcome:
    standing = Standing.from_state(round_.state)
    left = question.problem.time_limit - round_.seconds
    seconds = min(max(round_.seconds * _SLICE_SHARE, round_.pace.shortest), round_.pace.longest)
    # Even if all slices run one after the other, the round must end within the time limit.
    seconds = min(seconds, left * len(units) / round_.units)
    if standing.rounds == 0:
        left = max(left, _OPENING_SECONDS)
    seed = [standing.rounds, units.start]
    effort = Effort(standing.asked(question), standing.best, channel, seconds, left, seed)
    effort.shares = not standing.infeasible
    branches = decode(standing.open, scattered(units, round_.units).tolist())

    trial = None
    if standing.branching and fits_one_table(effort.question):
        if units.start == 0 and standing.trial_due(round_.seconds):
            trial = work_trial(effort, standing.trial, standing.bound)
        else:
            eager = round_.seconds < 4 * standing.improved_at + 0.1
            keep_improving(effort, seconds * (_EAGER_WALKS if eager else _IDLE_WALKS))
    alone = len(units) == round_.units
    branches = Explorer(effort).explore(branches, last=alone or standing.all_wait)

    infeasible = standing.infeasible
    proved = (
        alone
        and not branches
        and math.isinf(min(effort.value, effort.unproved))
        and standing.unproved is None
    )
    if proved and not infeasible and question.problem.budget_on:
        # Going straight on to the least budget keeps an easy job to one task.
        infeasible, effort.question, effort.shares = True, question.least_delay, False
        branches = Explorer(effort).explore([Whole(0.0)], last=True)
    return {
        "open": encode(branches),
        "best": dump_placement(effort.best),
        "unproved": effort.unproved if math.isfinite(effort.unproved) else None,
        "infeasible": infeasible,
        "idle": not effort.spent(),
        "trial": trial,
    }
