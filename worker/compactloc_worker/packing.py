"""How much the service puts in one task: of a round's units, and of a batch's jobs."""

from compactloc.errors import InputError
from compactloc.model.instance import Shape
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import TASK_PACE, Round, slice_starts
from compactloc.running.search import first_round
from compactloc_db.chords import Plan
from compactloc_worker.settings import Settings

# Jobs in one pack. The quickest take a millisecond each, and a pack's own cost is that of about ten.
MOST_PACKED = 256
# A pack begins no job after this long, so it holds up an urgent task no longer than a slice would.
PACK_SECONDS = 0.25
# A pack ends once this many of its jobs go on as chords, as their first tasks go ahead of others' turns.
MOST_LEAVERS = 4


def cut(round_: Round, workers: int, units_per_task: int | None, settings: Settings) -> Plan:
    plan = Plan(round_, slice_starts(round_, max(1, workers), units_per_task).step)
    if plan.slices > settings.max_round_tasks:
        least = -(-round_.units // settings.max_round_tasks)
        raise InputError(
            f"units_per_task {units_per_task} makes {plan.slices:,} {round_.kind} tasks, past the limit of "
            f"{settings.max_round_tasks:,} a round (COMPACTLOC_MAX_ROUND_TASKS); "
            f"leave it out or give at least {least}",
            "units_per_task",
        )
    return plan


def check_packing(shape: Shape, problem: Problem, units_per_task: int | None, settings: Settings) -> None:
    """Refuse a `units_per_task` that would make an absurd number of tasks."""
    if units_per_task is not None:
        cut(first_round(shape, problem, TASK_PACE, units_per_task), 1, units_per_task, settings)
