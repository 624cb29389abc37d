"""One result, and a frontier of them."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from compactloc.result import Measures, Result
from compactloc_cli.display.layout import (
    number,
    percent,
    plain,
    print_labelled,
    print_table,
    status_text,
)

_MEANINGS = {
    "optimal": "proved best",
    "feasible": "not proved best",
    "over_budget": "this placement breaks the budget",
    "infeasible": "proved that no placement fits",
    "unknown": "no placement was found, and none was ruled out",
}


def print_result(result: Result, minimize: str) -> None:
    print_labelled(_lines(result, minimize))


def _lines(result: Result, minimize: str) -> Iterator[tuple[str, str | Text]]:
    yield "Status", status_text(result.status) + f": {_MEANINGS[result.status]}"
    if result.sites:
        yield "Sites", ", ".join(result.sites)
        yield "Objective", f"{number(result.objective)} (the {minimize} of cost)"
    if result.lower_bound is not None and result.status != "optimal":
        gap = f" (gap {percent(result.gap)})" if result.gap is not None and result.gap >= 0 else ""
        yield "Lower bound", number(result.lower_bound) + gap
    if result.cost and result.delay:
        yield "Cost", _measures(result.cost)
        yield "Delay", _measures(result.delay)
    if budget := result.budget:
        used = "" if budget.used is None else f", of which {number(budget.used)} is used"
        yield "Budget", f"a delay {budget.kind} of {number(budget.limit)}{used}"
    if result.min_budget is not None:
        # In full, because a rounded figure may be just too small to work.
        yield "Least budget", f"{result.min_budget:.12g} would work"
    if promise := result.guarantee:
        cost, delay = number(promise.cost_factor), number(promise.budget_factor)
        yield "Guarantee", f"at most {cost} times the best cost and {delay} times the budget"
    yield "Time", f"{result.seconds:.2f} s"
    for note in result.notes:
        yield "Note", note


def _measures(measures: Measures) -> str:
    return ", ".join(f"{name} {number(value)}" for name, value in vars(measures).items())


def results_table(*headers: str, numeric: Sequence[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(header, justify="right" if header in numeric else "left", overflow="fold")
    return table


def print_frontier(results: Sequence[Result], budget: str, minimize: str) -> None:
    if not any(result.sites for result in results):
        print_labelled([("Frontier", "no placement was found")])
    else:
        numeric = (f"delay {budget}", f"cost {minimize}")
        table = results_table(*numeric, "status", "sites", numeric=numeric)
        for result in results:
            table.add_row(
                number(getattr(result.delay, budget, None)),
                number(result.objective),
                status_text(result.status),
                plain(", ".join(result.sites or ())),
            )
        print_table(table)
    if notes := dict.fromkeys(note for result in results for note in result.notes):
        print()
        print_labelled(("Note", note) for note in notes)
