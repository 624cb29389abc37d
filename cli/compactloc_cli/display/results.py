"""One result, and a frontier of them."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich.text import Text

from compactloc.model.problem import Problem
from compactloc.model.result import Measures, Result
from compactloc.model.wording import STATUS_WORDS, counted, gap_percent
from compactloc_api import report
from compactloc_api.report import value_text as figure
from compactloc_cli.display import layout
from compactloc_cli.display.columns import Row, print_columns
from compactloc_cli.display.layout import listed_sites, print_notes

if TYPE_CHECKING:
    from compactloc.model.instance import Instance

# The characters that a single answer's sites may take: about ten lines.
_SITES_ROOM = 700
_MOST_ROWS = 20
_MEANINGS = {
    "optimal": "proved best",
    "feasible": "not proved best",
    "over_budget": "this placement breaks the budget",
    "infeasible": "proved that no placement fits",
    "unknown": "no placement was found, and none was ruled out",
}


def print_result(
    result: Result,
    problem: Problem,
    instance: "Instance | None" = None,
    heading: Sequence[tuple[str, str]] = (),
) -> None:
    """What is known of the sites is in the `instance`. Without it, only their totals can be given."""
    layout.print_labelled([*heading, *_lines(result, problem, with_totals=instance is None)])
    tables = [report.alternatives_table(problem, result)]
    if instance and result.sites:
        sites = {name: instance.index[name] for name in result.sites}
        tables[:0] = report.site_tables(
            problem, sites, instance.attributes, _MOST_ROWS, layout.console().width
        )
    for table in tables:
        if table.rows:
            layout.console().print(Text(f"\n{table.title}", "bold"))
            _print_rows(table.headers, table.rows, table.numeric)
            print(table.omitted, end="\n" * bool(table.omitted))
    print_notes([note for note in result.notes if note != report.reason(vars(result))])


def _print_rows(headers: Sequence[str], cells: Sequence[Sequence[str]], numeric: Sequence[int]) -> None:
    # A list in the last column may wrap. Numbers stand in line, before an empty tail.
    pad = [""] * (len(headers) - 1 in numeric)
    rows = [Row(first, re.split("(?<=[,;]) ", last)) for *first, last in ([*row, *pad] for row in cells)]
    print_columns([*headers, *pad], lambda: rows, numeric)


def _lines(result: Result, problem: Problem, with_totals: bool) -> Iterator[tuple[str, str | Text]]:
    others = problem.min_separation is not None or problem.has_limits or problem.segment
    either = " or another limit" if result.status == "over_budget" and others else ""
    status = Text(result.status, layout.STATUS_STYLES[result.status])
    yield "Status", status + f": {_MEANINGS[result.status]}{either}"
    if why := report.reason(vars(result)):
        yield "Reason", layout.plain(why, "bold")
    if result.sites:
        yield "Sites", " ".join(listed_sites(result.sites, _SITES_ROOM))
    side, bound = ("Upper", result.upper_bound) if problem.maximize else ("Lower", result.lower_bound)
    gap = f" (gap {gap_percent(result.gap)})" if result.status == "feasible" and result.gap else ""
    if isinstance(problem.p, str) and (result.sites or result.p_bound):
        proof = report.size_proof(problem, result) + gap * report.number_is_open(result)
        yield "Chosen", f"{counted(len(result.sites or ()), 'site')}; {proof}"
    if result.objective is not None:
        turned = ", maximised" if problem.maximize else ""
        yield "Objective", f"{figure(result.objective)} ({report.goal(problem, bool(result.cost))}{turned})"
    if part := report.site_part(problem, result):
        yield part[0], f"{figure(part[1])} ({part[2]})"
    if bound is not None and result.status != "optimal" and not report.number_is_open(result):
        yield f"{side} bound", figure(bound) + gap
    if result.cost:
        yield "Cost", _measures(result.cost)
    if result.delay and result.delay != result.cost:
        yield "Delay", _measures(result.delay)
    if with_totals and result.totals:
        yield "Totals", ", ".join(f"{name} {figure(total)}" for name, total in result.totals.items())
    if budget := result.budget:
        used = "" if budget.used is None else f", of which {figure(budget.used)} is used"
        yield "Budget", f"a delay {budget.kind} of {figure(budget.limit)}{used}"
    if problem.min_separation is not None:
        least = result.delay and result.delay.minimum
        nearest = "" if least is None else f"; the nearest two are {figure(least)} apart"
        yield "Separation", f"a delay of at least {figure(problem.min_separation)}{nearest}"
    if result.min_budget is not None:
        yield "Least budget", f"{layout.in_full(result.min_budget)} would work"
    if promise := result.guarantee:
        cost, delay = figure(promise.cost_factor), figure(promise.budget_factor)
        yield "Guarantee", f"at most {cost} times the best cost and {delay} times the budget"
    yield "Time", f"{result.seconds:.2f} s"


def _measures(measures: Measures) -> str:
    return ", ".join(f"{name} {figure(value)}" for name, value in vars(measures).items() if value is not None)


def print_frontier(results: Sequence[Result], problem: Problem) -> None:
    table = report.frontier_table(problem, results)
    if table.rows:
        # On a page, the first column leads to each point.
        _print_rows(table.headers[1:], [row[1:] for row in table.rows], (0, 1))
    else:
        print(f"{STATUS_WORDS[results[0].status if results else 'unknown']}.")
    print_notes(dict.fromkeys(note for result in results for note in result.notes))
