"""How batches are doing: one, a list of them, and a progress bar."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import datetime

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from compactloc.model.fields import PROBLEM
from compactloc.model.problem import Problem
from compactloc.model.wording import counted
from compactloc_api.documents import Batch, Job
from compactloc_cli import terminal
from compactloc_cli.display.columns import Row, print_columns
from compactloc_cli.display.layout import listed, print_labelled
from compactloc_cli.display.results import print_frontier, print_result

# Where there is no terminal to draw a bar on, a line is written this often.
_LOG_SECONDS = 10


def _states(batch: Batch) -> list[str]:
    return [f"{count:,} {state}" for state, count in vars(batch.counts).items() if count]


def _local(moment: datetime) -> str:
    return moment.astimezone().strftime("%Y-%m-%d %H:%M:%S")


def print_batch(batch: Batch) -> None:
    print_labelled(
        [
            ("Batch", f"{batch.id} ({batch.name})" if batch.name else batch.id),
            (counted(batch.total, "job"), ", ".join(_states(batch))),
            ("Submitted", _local(batch.created_at)),
            ("Finished", _local(batch.finished_at) if batch.finished_at else "not yet"),
        ]
    )


def print_batches(batches: Sequence[Batch]) -> None:
    if not batches:
        print("There are no batches. Send one with 'compactloc submit JOBS'.")
        return
    shared = len({each.owner for each in batches}) > 1
    rows = [
        Row(
            [each.id, _local(each.created_at), *[each.owner or ""] * shared, each.name or ""],
            listed(_states(each)),
        )
        for each in batches
    ]
    print_columns(["batch", "submitted", *["owner"] * shared, "name", "jobs"], lambda: rows, ())


def print_job(job: Job) -> None:
    state = f"running, {job.progress:.0%} through" if job.state == "running" else job.state
    heading = [("Job", f"{job.id} ({job.name})" if job.name else job.id), ("State", state)]
    if job.error:
        heading.append(("Error", job.error))
    # A later service may know more fields.
    problem = Problem.from_dict({name: job.problem.get(name) for name in PROBLEM})
    if job.frontier:
        print_labelled(heading)
        print()
        print_frontier(job.frontier, problem)
    elif job.result:
        print_result(job.result, problem, heading=heading)
    else:
        print_labelled(heading)


@contextmanager
def progress_bar(doing: str = "") -> Iterator[Callable[[Batch], None]]:
    """Something to tell how a batch is doing, which shows it on standard error."""
    screen = Console(stderr=True)
    columns = (BarColumn(30), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    bar = Progress(*columns, console=screen, transient=True, redirect_stdout=False, refresh_per_second=4)
    task = bar.add_task(doing, total=None)
    logged = time.monotonic()

    def show(batch: Batch) -> None:
        nonlocal logged
        states = ", ".join(_states(batch))
        ended = batch.total - batch.counts.queued - batch.counts.running
        bar.update(task, total=batch.total, completed=ended, description=states)
        if not screen.is_interactive and time.monotonic() - logged >= _LOG_SECONDS:
            logged = time.monotonic()
            terminal.say(f"{counted(batch.total, 'job')}: {states}")

    with bar if screen.is_interactive else nullcontext():
        yield show
