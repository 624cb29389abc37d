"""One result, and a frontier of them."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from compactloc.model.result import Measures, Result
from compactloc.model.wording import gap_percent
from compactloc_cli.display.columns import Row, listed, print_columns
from compactloc_cli.display.layout import figure, in_full, print_labelled, print_notes, status_text

_MEANINGS = {
    "optimal": "proved best",
    "feasible": "not proved best",
    "over_budget": "this placement breaks the budget",
    "infeasible": "proved that no placement fits",
    "unknown": "no placement was found, and none was ruled out",
}


def print_result(result: Result, minimize: str, heading: Sequence[tuple[str, str]] = ()) -> None:
    print_labelled([*heading, *_lines(result, minimize)])
    print_notes(result.notes)


def _lines(result: Result, minimize: str) -> Iterator[tuple[str, str | Text]]:
    yield "Status", status_text(result.status) + f": {_MEANINGS[result.status]}"
    if result.sites:
        yield "Sites", ", ".join(result.sites)
        yield "Objective", f"{figure(result.objective)} (the {minimize} of cost)"
    if result.lower_bound is not None and result.status != "optimal":
        gap = f" (gap {gap_percent(result.gap)})" if result.status == "feasible" and result.gap else ""
        yield "Lower bound", figure(result.lower_bound) + gap
    if result.cost and result.delay:
        yield "Cost", _measures(result.cost)
        yield "Delay", _measures(result.delay)
    if budget := result.budget:
        used = "" if budget.used is None else f", of which {figure(budget.used)} is used"
        yield "Budget", f"a delay {budget.kind} of {figure(budget.limit)}{used}"
    if result.min_budget is not None:
        yield "Least budget", f"{in_full(result.min_budget)} would work"
    if promise := result.guarantee:
        cost, delay = figure(promise.cost_factor), figure(promise.budget_factor)
        yield "Guarantee", f"at most {cost} times the best cost and {delay} times the budget"
    yield "Time", f"{result.seconds:.2f} s"


def _measures(measures: Measures) -> str:
    return ", ".join(f"{name} {figure(value)}" for name, value in vars(measures).items())


def print_frontier(results: Sequence[Result], budget: str, minimize: str) -> None:
    rows = [
        Row([figure(getattr(each.delay, budget)), figure(each.objective), each.status], listed(each.sites))
        for each in results
        if each.sites
    ]
    if rows:
        numeric = (f"delay {budget}", f"cost {minimize}")
        print_columns([*numeric, "status", "sites"], lambda: rows, numeric)
    else:
        print("No placement was found.")
    print_notes(dict.fromkeys(note for result in results for note in result.notes))
