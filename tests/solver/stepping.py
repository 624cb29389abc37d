"""A search run one slice at a time, with all state passed through JSON as the service does."""

import json

from compactloc.rounds.rounds import Round, slice_starts
from compactloc.running.search import first_round, reduce_round, run_slice


class Alone:
    def share(self, found):
        return found

    def stopped(self):
        return False


def as_json(value):
    return json.loads(json.dumps(value, allow_nan=False))


def steps(instance, problem, pace, units_per_task=None):
    """Every round and then the result."""
    return steps_from(
        first_round(instance.shape, problem, pace, units_per_task), instance, problem, units_per_task
    )


def steps_from(step, instance, problem, units_per_task=None):
    while isinstance(step, Round):
        yield (step := Round.from_dict(as_json(step.to_dict())))
        starts = slice_starts(step, 2, units_per_task)
        slices = [range(start, min(start + starts.step, step.units)) for start in starts]
        outcomes = [as_json(run_slice(instance, problem, step, units, Alone())) for units in slices]
        step = reduce_round(instance, problem, step, outcomes)
    yield step
