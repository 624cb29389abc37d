"""The commands that answer in this process, with no service."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

import typer
from typer import Option

from compactloc.errors import InputError
from compactloc.inputs.site_lists import split_names, with_files_read
from compactloc.model.fields import PROBLEM, without
from compactloc.model.problem import BUDGET_FIELDS, FRONTIER_FIELDS
from compactloc.model.result import Result
from compactloc_cli import terminal
from compactloc_cli.commands.options import AsJson
from compactloc_cli.destinations import check_destination, replacing
from compactloc_cli.exits import Exit
from compactloc_cli.field_options import FieldOptions, takes_fields
from compactloc_cli.interrupts import exit_now, interruptible

app = typer.Typer()

_ONE_ANSWER = without(PROBLEM, FRONTIER_FIELDS)

Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a picture, as .png or .svg.")]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="Threads to search on. Default: all cores.")]


@app.command()
@takes_fields(_ONE_ANSWER)
def solve(options: FieldOptions, as_json: AsJson = False, plot: Plot = None, threads: Threads = None) -> None:
    """Answer one question in this process. Ctrl-C prints the best so far."""
    from compactloc.running.threads import run_search

    _check_plot(plot)
    problem, start = options.problem(), time.monotonic()
    instance, found, interrupted = interruptible(
        options.instance, lambda instance, stop: run_search(instance, problem, threads, stop)
    )
    result = found or Result(
        status="unknown",
        notes=[
            "Interrupted before the search had a placement to give.",
            *(instance.notes if instance else ()),
        ],
        seconds=time.monotonic() - start,
    )
    _print_result(result, problem.minimize, as_json)
    if plot and instance and found:
        from compactloc.pictures import draw_placement

        _write_plot(plot, lambda format_: draw_placement(instance, result, format_))
    _finish(bool(result.sites), interrupted)


@app.command()
@takes_fields(without(_ONE_ANSWER, BUDGET_FIELDS))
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
    against: Any = PROBLEM["frontier"].type.checked("budget", budget)
    problem = replace(options.problem(), frontier=against, max_points=max_points)
    _, found, interrupted = interruptible(
        options.instance,
        lambda instance, stop: trace_frontier(instance, problem, threads, stop),
    )
    results = found or []
    if interrupted:
        terminal.say("Interrupted: the frontier is incomplete.")
    if as_json:
        terminal.print_json_list(result.to_dict() for result in results)
    else:
        from compactloc_cli.display.results import print_frontier

        print_frontier(results, budget, problem.minimize)
    if plot:
        from compactloc.pictures import draw_frontier

        _write_plot(plot, lambda format_: draw_frontier(results, budget, problem.minimize, format_))
    _finish(any(result.sites for result in results), interrupted)


@app.command()
@takes_fields(_ONE_ANSWER)
def evaluate(
    options: FieldOptions,
    sites: Annotated[list[str], Option(metavar="A,B,C", help="The placement to score.")],
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Score a placement that you name."""
    from compactloc.methods.evaluation import evaluate_sites

    _check_plot(plot)
    names = with_files_read(split_names(sites, "sites"), "sites")
    if len(names) < 2:
        raise InputError("sites must name at least 2 sites", "sites")
    if (p := options.values["p"]) not in (None, len(names)):
        raise InputError(f"p is {p}, but sites names {len(names)}", "p")
    problem, instance = options.problem(p=len(names)), options.instance()
    result = evaluate_sites(instance, problem, names)
    _print_result(result, problem.minimize, as_json)
    if plot:
        from compactloc.pictures import draw_placement

        _write_plot(plot, lambda format_: draw_placement(instance, result, format_))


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


def _print_result(result: Result, minimize: str, as_json: bool) -> None:
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        from compactloc_cli.display.results import print_result

        print_result(result, minimize)


def _check_plot(plot: Path | None) -> None:
    if plot:
        check_destination(plot, "plot", (".png", ".svg"))


def _write_plot(plot: Path, draw: Callable[[Literal["png", "svg"]], bytes]) -> None:
    with replacing(plot) as file:
        file.write(draw("svg" if plot.suffix.lower() == ".svg" else "png"))


def _finish(placed: bool, interrupted: bool) -> NoReturn:
    status = Exit.DONE if placed else Exit.NO_PLACEMENT
    if interrupted:
        exit_now(status)
    raise typer.Exit(status)
