"""The commands that answer in this process, with no service."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NoReturn

import typer
from typer import Option

from compactloc.errors import InputError
from compactloc.inputs.site_lists import placement_names, split_names, with_files_read
from compactloc.model.fields import PROBLEM, without
from compactloc.model.hostlist import to_hostlist
from compactloc.model.problem import BUDGET_FIELDS, FRONTIER_FIELDS, Problem
from compactloc.model.result import Result
from compactloc.model.wording import STATUS_WORDS, is_warning
from compactloc_cli import terminal
from compactloc_cli.commands.options import AsJson
from compactloc_cli.destinations import check_destination, replacing
from compactloc_cli.display.progress import search_progress
from compactloc_cli.exits import Exit
from compactloc_cli.field_options import FieldOptions, takes_fields
from compactloc_cli.interrupts import exit_now, interruptible

if TYPE_CHECKING:
    from compactloc.model.instance import Instance

app = typer.Typer()

_ONE_ANSWER = without(PROBLEM, FRONTIER_FIELDS)
_ONE_PLACEMENT = without(_ONE_ANSWER, ["alternatives", "max_overlap"])

Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a picture, as .png or .svg.")]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="Threads to search on. Default: all cores.")]


@app.command()
@takes_fields(_ONE_ANSWER)
def solve(
    options: FieldOptions,
    as_json: AsJson = False,
    hostlist: Annotated[
        bool, Option("--hostlist", help="Print only the sites, as srun -w takes them.")
    ] = False,
    plot: Plot = None,
    threads: Threads = None,
) -> None:
    """Answer one question in this process. Ctrl-C prints the best so far."""
    from compactloc.running.threads import run_search

    _check_plot(plot)
    if as_json and hostlist:
        raise InputError("--json and --hostlist are given together; give one", "hostlist")
    problem, start = options.problem(), time.monotonic()

    def search(instance: "Instance", stop: threading.Event) -> Result:
        return run_search(instance, problem, threads, stop, watch=watch, reading=time.monotonic() - start)

    with search_progress() as watch:
        instance, found, interrupted = interruptible(options.instance, search)
    result = found or Result(
        status="unknown",
        notes=["Interrupted before the search had a placement to give."],
        seconds=time.monotonic() - start,
    )
    if hostlist:
        _print_hostlist(result)
    else:
        _print_result(result, problem, instance, as_json)
    if instance and found:
        _plot_placement(plot, instance, result)
    _finish(bool(result.sites), interrupted)


@app.command()
@takes_fields(without(_ONE_PLACEMENT, BUDGET_FIELDS))
def frontier(
    options: FieldOptions,
    budget: Annotated[Literal["diameter", "sum"], Option(help="The measure of delay to trade against cost.")],
    max_points: Annotated[int | None, Option(metavar="N", help="Thin the frontier to N points.")] = None,
    as_json: AsJson = False,
    plot: Plot = None,
    threads: Threads = None,
) -> None:
    """List the best trade-offs of cost against delay."""
    from compactloc.running.threads import trace_frontier

    _check_plot(plot)
    problem = options.problem(frontier=budget, max_points=max_points)
    with search_progress() as watch:
        _, found, interrupted = interruptible(
            options.instance,
            lambda instance, stop: trace_frontier(instance, problem, threads, stop, watch=watch),
        )
    results = found or []
    if interrupted:
        terminal.say("Interrupted: the frontier is incomplete.")
    if as_json:
        terminal.print_json_list(result.to_dict() for result in results)
    else:
        from compactloc_cli.display.results import print_frontier

        print_frontier(results, problem)
    if plot:
        from compactloc.pictures import draw_frontier

        _write_plot(plot, lambda format_: draw_frontier(results, budget, problem.measure, format_))
    _finish(any(result.sites for result in results), interrupted)


@app.command()
@takes_fields(_ONE_PLACEMENT)
def evaluate(
    options: FieldOptions,
    sites: Annotated[list[str], Option(metavar="A,B,C", help="The placement to score.")],
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Score a placement that you name."""
    from compactloc.running.evaluation import evaluate_sites

    _check_plot(plot)
    instance = options.instance()
    names = placement_names(instance, with_files_read(split_names(sites, "sites"), "sites"), "sites")
    problem = options.problem() if options.values["p"] else options.problem(p=len(names))
    if problem.p != len(names):
        raise InputError(f"p is {problem.p}, but sites names {len(names)}", "p")
    result = evaluate_sites(instance, problem, names)
    _print_result(result, problem, instance, as_json)
    _plot_placement(plot, instance, result)


@app.command()
@takes_fields({})
def inspect(options: FieldOptions, as_json: AsJson = False) -> None:
    """Say how the sources were read."""
    from compactloc.inputs.loading import load_and_inspect

    _, inspection = load_and_inspect(**options.reading())
    if as_json:
        terminal.print_json(inspection.to_dict())
    else:
        from compactloc_cli.display.layout import print_labelled

        print_labelled(inspection.lines())


def _print_result(result: Result, problem: Problem, instance: "Instance | None", as_json: bool) -> None:
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        from compactloc_cli.display.results import print_result

        print_result(result, problem, instance)


def _print_hostlist(result: Result) -> None:
    """Standard output goes to a scheduler, so whatever a person must know goes to standard error."""
    fits = result.status in ("optimal", "feasible")
    if not fits:
        terminal.say(f"{STATUS_WORDS[result.status]}.")
    for note in result.notes:
        if is_warning(note) or not fits:
            terminal.say(note)
    if result.sites:
        print(to_hostlist(result.sites))


def _check_plot(plot: Path | None) -> None:
    if plot:
        check_destination(plot, "plot", (".png", ".svg"))


def _plot_placement(plot: Path | None, instance: "Instance", result: Result) -> None:
    if plot:
        from compactloc.pictures import draw_placement

        _write_plot(plot, lambda format_: draw_placement(instance, result, format_))


def _write_plot(plot: Path, draw: Callable[[Literal["png", "svg"]], bytes]) -> None:
    with replacing(plot) as file:
        file.write(draw("svg" if plot.suffix.lower() == ".svg" else "png"))


def _finish(placed: bool, interrupted: bool) -> NoReturn:
    from compactloc.portfolio.overtime import any_left_behind

    status = Exit.DONE if placed else Exit.NO_PLACEMENT
    if interrupted or any_left_behind():
        exit_now(status)
    raise typer.Exit(status)
