"""One result, and a frontier of them."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from compactloc.model.problem import Problem
from compactloc.model.result import Measures, Result
from compactloc.model.wording import STATUS_WORDS, gap_percent
from compactloc_cli.display.columns import Row, print_columns
from compactloc_cli.display.layout import (
    ROW_ROOM,
    figure,
    in_full,
    listed_sites,
    print_labelled,
    print_notes,
    status_text,
)

# The characters that a single answer's sites may take: about ten lines.
_SITES_ROOM = 700
_MEANINGS = {
    "optimal": "proved best",
    "feasible": "not proved best",
    "over_budget": "this placement breaks the budget",
    "infeasible": "proved that no placement fits",
    "unknown": "no placement was found, and none was ruled out",
}


def print_result(result: Result, problem: Problem, heading: Sequence[tuple[str, str]] = ()) -> None:
    print_labelled([*heading, *_lines(result, problem)])
    print_notes(result.notes)


def _lines(result: Result, problem: Problem) -> Iterator[tuple[str, str | Text]]:
    either = " or the separation" if result.status == "over_budget" and problem.min_separation else ""
    yield "Status", status_text(result.status) + f": {_MEANINGS[result.status]}{either}"
    if result.sites:
        yield "Sites", " ".join(listed_sites(result.sites, _SITES_ROOM))
        turned = ", maximised" if problem.maximize else ""
        yield "Objective", f"{figure(result.objective)} (the {problem.measure} of cost{turned})"
    side, bound = ("Upper", result.upper_bound) if problem.maximize else ("Lower", result.lower_bound)
    if bound is not None and result.status != "optimal":
        gap = f" (gap {gap_percent(result.gap)})" if result.status == "feasible" and result.gap else ""
        yield f"{side} bound", figure(bound) + gap
    if result.cost and result.delay:
        yield "Cost", _measures(result.cost)
        if result.delay != result.cost:
            yield "Delay", _measures(result.delay)
    if budget := result.budget:
        used = "" if budget.used is None else f", of which {figure(budget.used)} is used"
        yield "Budget", f"a delay {budget.kind} of {figure(budget.limit)}{used}"
    if problem.min_separation is not None:
        nearest = f"; the nearest two are {figure(result.delay.minimum)} apart" if result.delay else ""
        yield "Separation", f"a delay of at least {figure(problem.min_separation)}{nearest}"
    if result.min_budget is not None:
        yield "Least budget", f"{in_full(result.min_budget)} would work"
    if promise := result.guarantee:
        cost, delay = figure(promise.cost_factor), figure(promise.budget_factor)
        yield "Guarantee", f"at most {cost} times the best cost and {delay} times the budget"
    yield "Time", f"{result.seconds:.2f} s"


def _measures(measures: Measures) -> str:
    return ", ".join(f"{name} {figure(value)}" for name, value in vars(measures).items() if value is not None)


def print_frontier(results: Sequence[Result], problem: Problem) -> None:
    budget = str(problem.frontier)
    rows = [
        Row(
            [figure(getattr(each.delay, budget)), figure(each.objective), each.status],
            listed_sites(each.sites, ROW_ROOM),
        )
        for each in results
        if each.sites
    ]
    if rows:
        numeric = (f"delay {budget}", f"cost {problem.measure}")
        print_columns([*numeric, "status", "sites"], lambda: rows, numeric)
    else:
        print(f"{STATUS_WORDS[results[0].status if results else 'unknown']}.")
    print_notes(dict.fromkeys(note for result in results for note in result.notes))
