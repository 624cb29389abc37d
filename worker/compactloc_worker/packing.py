"""How the service cuts a round into tasks."""

from compactloc.errors import InputError
from compactloc.model.instance import Shape
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import TASK_PACE, Round, slice_starts
from compactloc.running.search import first_round
from compactloc_db.chords import Plan
from compactloc_worker.settings import Settings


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


def first_plan(
    shape: Shape, problem: Problem, units_per_task: int | None, workers: int, settings: Settings
) -> Plan:
    return cut(first_round(shape, problem, TASK_PACE, units_per_task), workers, units_per_task, settings)


def check_packing(shape: Shape, problem: Problem, units_per_task: int | None, settings: Settings) -> None:
    """Refuse a `units_per_task` that would make an absurd number of tasks."""
    if units_per_task is not None:
        first_plan(shape, problem, units_per_task, 1, settings)
