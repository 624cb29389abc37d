"""A batch's jobs as one table. What all jobs share is said once: above it if asked, below it if noted."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from compactloc.problem import BUDGET_FIELDS
from compactloc.wording import counted, gap_percent
from compactloc_cli.display.columns import Row, listed, print_columns
from compactloc_cli.display.layout import figure, in_full, print_labelled, print_notes

JobJson = Mapping[str, Any]

_MOST_NOTES = 20
_MOST_RUNS = 3
_LONGEST_NAME = 32
_NUMERIC = ("#", "p", *BUDGET_FIELDS, "gamma", "cost", "gap", "delay")


def _budget(job: JobJson) -> tuple[str | None, float | None]:
    problem = job["problem"]
    return next(
        ((field, problem[field]) for field in BUDGET_FIELDS if problem[field] is not None), (None, None)
    )


def _budget_text(job: JobJson) -> str:
    field, limit = _budget(job)
    return f"{field.removeprefix('max_')} {figure(limit)}" if field else "none"


def _name(job: JobJson) -> str:
    name = job["name"] or ""
    half = _LONGEST_NAME // 2 - 1
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}..{name[-half:]}"


def _status(job: JobJson) -> str:
    return str(job["result"]["status"] if job["state"] == "done" else job["state"])


def _gap(job: JobJson) -> str:
    result = job["result"] or {}
    return gap_percent(result["gap"]) if result.get("status") == "feasible" and result["gap"] else ""


def _delay(job: JobJson) -> str:
    """In the measure that the budget is on, and otherwise the diameter."""
    delay = (job["result"] or {}).get("delay")
    return figure(delay and delay[(_budget(job)[0] or "diameter").removeprefix("max_")])


def _tail(job: JobJson) -> list[str]:
    result = job["result"] or {}
    if job["error"]:
        return str(job["error"]).split()
    if result.get("min_budget") is not None and not result["sites"]:
        return f"(needs a budget of {in_full(result['min_budget'])})".split()
    return listed(result.get("sites") or ())


def _notes(job: JobJson) -> list[str]:
    """All but the sentence that ends on the least budget, which the job's row gives."""
    result = job["result"] or {}
    least = result.get("min_budget")
    return [
        note for note in result.get("notes", ()) if least is None or not note.endswith(f" {in_full(least)}.")
    ]


# What was asked. Each is a column only if the jobs differ in it.
_ASKED: dict[str, Callable[[JobJson], str]] = {
    "name": _name,
    "instance": lambda job: job["instance"][:6],
    "p": lambda job: str(job["problem"]["p"]),
    "minimize": lambda job: job["problem"]["minimize"],
    "budget": _budget_text,
    "method": lambda job: job["problem"]["method"],
    "gamma": lambda job: figure(job["problem"]["gamma"]),
}
_FOUND: dict[str, Callable[[JobJson], str]] = {
    "status": _status,
    "cost": lambda job: figure((job["result"] or {}).get("objective")),
    "gap": _gap,
    "delay": _delay,
}


def print_jobs(jobs: Iterable[JobJson], most_rows: int | None = None) -> None:
    """`jobs` is read several times, and never held in memory."""
    first = next(iter(jobs))
    differing: set[str] = set()
    budget_fields: set[str | None] = set()
    statuses: Counter[str] = Counter()
    noted: dict[str, list[int]] = defaultdict(list)
    shared = {header: cell(first) for header, cell in _ASKED.items()} | {"gap": ""}
    columns = _ASKED | _FOUND
    for place, job in enumerate(jobs, 1):
        differing.update(header for header, text in shared.items() if columns[header](job) != text)
        budget_fields.add(_budget(job)[0])
        statuses[_status(job)] += 1
        for note in dict.fromkeys(_notes(job)):
            noted[note].append(place)
    if "name" in differing:
        differing.discard("instance")

    shown: dict[str, Callable[[JobJson], str]] = {}
    for header, cell in columns.items():
        if header == "budget" and header in differing and len(kinds := budget_fields - {None}) == 1:
            shown[str(kinds.pop())] = lambda job: figure(_budget(job)[1])
        elif header in differing or header not in shared:
            shown[header] = cell

    def rows() -> Iterator[Row]:
        for place, job in enumerate(islice(jobs, most_rows), 1):
            yield Row([str(place), *(cell(job) for cell in shown.values())], _tail(job))

    total = statuses.total()
    tally = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    heading = [(counted(total, "job"), tally)]
    if asked := _asked_of_all({header: text for header, text in shared.items() if header not in differing}):
        heading.append(("Asked", asked))
    print_labelled(heading)
    print()
    print_columns(["#", *shown, "sites"], rows, _NUMERIC)
    if most_rows is not None and total > most_rows:
        print(f"... and {counted(total - most_rows, 'more job')} in the file")
    print_notes(list(_notes_once(noted, total)))


def _asked_of_all(same: Mapping[str, str]) -> str:
    parts = [
        same.get("name"),
        "p" in same and f"p = {same['p']}",
        "minimize" in same and f"the least {same['minimize']} of cost",
        "budget" in same and ("no budget" if same["budget"] == "none" else f"within delay {same['budget']}"),
        same.get("method") == "paper" and "method paper",
        same.get("gamma", "1") != "1" and f"gamma {same['gamma']}",
    ]
    return ", ".join(part for part in parts if part)


def _notes_once(noted: Mapping[str, list[int]], total: int) -> Iterator[str]:
    """Each note with the jobs that have it. Where there are many, those of the most jobs."""
    shown = sorted(noted, key=lambda note: -len(noted[note]))[:_MOST_NOTES]
    for note in sorted(shown, key=lambda note: (noted[note][0], -len(noted[note]))):
        yield note if len(noted[note]) == total else f"({_places(noted[note])}) {note}"
    if len(noted) > len(shown):
        yield f"and {counted(len(noted) - len(shown), 'more note')}; --out and --json have them all"


def _places(places: Sequence[int]) -> str:
    """Rising job numbers as `#1-4, 7`, or how many they are if that would be long."""
    runs: list[list[int]] = []
    for place in places:
        if runs and runs[-1][1] == place - 1:
            runs[-1][1] = place
        else:
            runs.append([place, place])
    if len(runs) > _MOST_RUNS:
        return counted(len(places), "job")
    return "#" + ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
