"""A batch's jobs as one table, in which nothing is said twice.

What all jobs were asked stands above the table, what a sweep's jobs share stands in a title over their rows,
and each note stands once below.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from compactloc.model.field_types import Number, Whole
from compactloc.model.fields import PROBLEM, Field
from compactloc.model.problem import BUDGET_FIELDS
from compactloc.model.wording import counted, gap_percent
from compactloc_cli.display.columns import Row, listed, print_columns
from compactloc_cli.display.layout import figure, in_full, print_labelled, print_notes

JobJson = Mapping[str, Any]

_MOST_NOTES = 20
_MOST_RUNS = 3
_MOST_NAMED_SITES = 3
_NUMERIC = {"#", "budget", "cost", "gap", "delay"} | {
    name for name, field in PROBLEM.items() if isinstance(field.type, Whole | Number)
}


def _budget_kind(job: JobJson) -> str:
    return next(
        (field.removeprefix("max_") for field in BUDGET_FIELDS if job["problem"][field] is not None), ""
    )


def _budget(job: JobJson) -> str:
    return figure(job["problem"].get(f"max_{_budget_kind(job)}"))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return counted(len(value), "site") if len(value) > _MOST_NAMED_SITES else "|".join(value) or "-"
    return value if isinstance(value, str) else figure(value)


def _status(job: JobJson) -> str:
    return str(job["result"]["status"] if job["state"] == "done" else job["state"])


def _gap(job: JobJson) -> str:
    result = job["result"] or {}
    return gap_percent(result["gap"]) if result.get("status") == "feasible" and result["gap"] else ""


def _delay(job: JobJson) -> str:
    """In the measure that the budget is on, and otherwise the diameter."""
    delay = (job["result"] or {}).get("delay")
    return figure(delay and delay[_budget_kind(job) or "diameter"])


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


@dataclass(frozen=True)
class _Asked:
    """Something asked of a job: its `text`, how that reads in a sentence, and its unmentioned default."""

    text: Callable[[JobJson], str]
    phrase: str
    usual: str | None = None


def _declared(field: Field) -> _Asked:
    return _Asked(
        lambda job: _text(job["problem"].get(field.name, field.default)),
        field.phrase or "",
        _text(field.default),
    )


_ASKED = {
    "p": _declared(PROBLEM["p"]),
    "minimize": replace(_declared(PROBLEM["minimize"]), usual=None),
    "budget on": _Asked(_budget_kind, "budget on the {} of delay", ""),
    "budget": _Asked(_budget, "at most {}", "-"),
}
_ASKED |= {name: _declared(field) for name, field in PROBLEM.items() if field.phrase and name not in _ASKED}


def _phrases(job: JobJson, headers: Iterable[str]) -> list[str]:
    texts = ((_ASKED[header], _ASKED[header].text(job)) for header in headers)
    return [field.phrase.format(text) for field, text in texts if text != field.usual]


class _Survey:
    """What one pass over the jobs finds out, so that the table can be laid out."""

    def __init__(self, jobs: Iterable[JobJson]) -> None:
        self.statuses: Counter[str] = Counter()
        self.noted: dict[str, list[int]] = defaultdict(list)
        self.has_gap = self.has_titles = False
        # For each field, a job that has it. One with no budget agrees with any kind of budget.
        self.examples: dict[str, JobJson] = {}
        self.differing: set[str] = set()
        self.swept: set[str] = set()  # those that differ under one title
        in_batch: dict[str, str] = {}
        under_title: dict[str, str] = {}
        title = None
        for place, job in enumerate(jobs, 1):
            if title != (job["name"], job["instance"]):
                self.has_titles |= bool(job["name"]) or title is not None
                title, under_title = (job["name"], job["instance"]), {}
            for header, field in _ASKED.items():
                if text := field.text(job):
                    self.examples.setdefault(header, job)
                    if in_batch.setdefault(header, text) != text:
                        self.differing.add(header)
                    if under_title.setdefault(header, text) != text:
                        self.swept.add(header)
            self.statuses[_status(job)] += 1
            self.has_gap |= bool(_gap(job))
            for note in dict.fromkeys(_notes(job)):
                self.noted[note].append(place)


def print_jobs(jobs: Iterable[JobJson], most_rows: int | None = None) -> None:
    """`jobs` is read several times, and never held in memory."""
    survey = _Survey(jobs)
    in_columns = survey.swept | (survey.differing & {"p", "budget"})
    in_titles = [header for header in _ASKED if header in survey.differing - in_columns]
    columns = {header: field.text for header, field in _ASKED.items() if header in in_columns}
    columns |= {"status": _status, "cost": lambda job: figure((job["result"] or {}).get("objective"))}
    columns |= ({"gap": _gap} if survey.has_gap else {}) | {"delay": _delay}

    def rows() -> Iterator[Row]:
        previous = ""
        for place, job in enumerate(islice(jobs, most_rows), 1):
            title = job["name"] or f"instance {job['instance'][:8]}" if survey.has_titles else ""
            if phrases := _phrases(job, in_titles):
                title += f": {', '.join(phrases)}"
            cells = [str(place), *(cell(job) for cell in columns.values())]
            yield Row(cells, _tail(job), title if title != previous else "")
            previous = title

    total = survey.statuses.total()
    tally = ", ".join(f"{count:,} {status}" for status, count in survey.statuses.most_common())
    shared = [
        phrase
        for header in _ASKED
        if header in survey.examples.keys() - survey.differing
        for phrase in _phrases(survey.examples[header], [header])
    ]
    print_labelled([(counted(total, "job"), tally), *([("Asked", ", ".join(shared))] if shared else [])])
    print()
    print_columns(["#", *columns, "sites"], rows, _NUMERIC)
    if most_rows is not None and total > most_rows:
        print(f"... and {counted(total - most_rows, 'more job')} in the file")
    print_notes(list(_notes_once(survey.noted, total)))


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
