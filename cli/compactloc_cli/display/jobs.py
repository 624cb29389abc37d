"""A batch's jobs as one table, in which nothing is said twice.

What all jobs were asked stands above the table, what a sweep's jobs share stands in a title over their rows,
and each note stands once below.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from compactloc.model.field_types import Number, Whole
from compactloc.model.fields import PROBLEM, Field
from compactloc.model.problem import BUDGET_FIELDS
from compactloc.model.wording import counted, gap_percent
from compactloc_api.documents import Batch
from compactloc_api.export import answers
from compactloc_api.report import reason, value_text
from compactloc_cli.display.columns import Row, print_columns
from compactloc_cli.display.job_notes import JobNotes
from compactloc_cli.display.layout import ROW_ROOM, in_full, listed_sites, print_labelled, print_notes

Json = Mapping[str, Any]

_MOST_NAMED_SITES = 3
_NUMERIC = {"#", "budget", "chosen", "p_bound", "cost", "gap", "delay"} | {
    name for name, field in PROBLEM.items() if isinstance(field.type, Whole | Number)
}


def _budget_kind(job: Json) -> str:
    return next(
        (field.removeprefix("max_") for field in BUDGET_FIELDS if job["problem"][field] is not None), ""
    )


def _budget(job: Json) -> str:
    return value_text(job["problem"].get(f"max_{_budget_kind(job)}"))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return counted(len(value), "name") if len(value) > _MOST_NAMED_SITES else "|".join(value) or "-"
    return value_text(value)


def _delay(job: Json, result: Json) -> str:
    """In the measure that the job limits, or else the diameter. Empty where it would repeat the cost."""
    if not result.get("delay"):
        return "-"
    problem = job["problem"]
    limited = _budget_kind(job) or problem.get("frontier") or (problem.get("min_separation") and "minimum")
    if result["delay"] == result["cost"] and (not limited or result["delay"][limited] == result["objective"]):
        return ""
    return value_text(result["delay"][limited or "diameter"])


def _found(job: Json, result: Json) -> dict[str, str]:
    """A row's cells. A column in which none says anything is left out."""
    left_open = isinstance(job["problem"]["p"], str) and result.get("sites")
    return {
        "status": str(result["status"] if job["state"] == "done" else job["state"]),
        "chosen": f"{len(result['sites']):,}" if left_open else "",
        "p_bound": f"{result['p_bound']:,}" if result.get("p_bound") else "",
        "cost": value_text(result.get("objective")),
        "gap": gap_percent(result["gap"]) if result.get("status") == "feasible" and result["gap"] else "",
        "delay": _delay(job, result),
    }


def _tail(job: Json, result: Json) -> list[str]:
    if job["error"]:
        return str(job["error"]).split()
    if result.get("sites"):
        return listed_sites(result["sites"], ROW_ROOM)
    if result.get("min_budget") is not None:
        return f"(needs a budget of {in_full(result['min_budget'])})".split()
    return (reason(result) or "").split()


@dataclass(frozen=True)
class _Asked:
    """Something asked of a job: its `text`, how that reads in a sentence, and its unmentioned default."""

    text: Callable[[Json], str]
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
    "minimize": replace(_declared(PROBLEM["minimize"]), usual="-"),
    **{name: _declared(PROBLEM[name]) for name in ("maximize", "site_cost", "site_weight")},
    "budget on": _Asked(_budget_kind, "budget on the {} of delay", ""),
    "budget": _Asked(_budget, "at most {}", "-"),
}
_ASKED |= {name: _declared(field) for name, field in PROBLEM.items() if field.phrase and name not in _ASKED}


def _phrases(job: Json, headers: Iterable[str]) -> list[str]:
    texts = ((_ASKED[header], _ASKED[header].text(job)) for header in headers)
    return [field.phrase.format(text) for field, text in texts if text != field.usual]


class _Survey:
    """What one pass over the jobs finds out, so that the table can be laid out."""

    def __init__(self, jobs: Iterable[Json]) -> None:
        self.statuses: Counter[str] = Counter()
        self.notes = JobNotes()
        self.tasks = 0
        self.has_titles = False
        self.found: dict[str, bool] = {}
        # For each field, a job that has it. One with no budget agrees with any kind of budget.
        self.examples: dict[str, Json] = {}
        self.differing: set[str] = set()
        self.swept: set[str] = set()  # those that differ under one title
        in_batch: dict[str, str] = {}
        under_title: dict[str, str] = {}
        title = None
        for job in jobs:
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
            self._count(job)

    def _count(self, job: Json) -> None:
        points, results = zip(*answers(job), strict=True)
        rows = [_found(job, result) for result in results]
        self.statuses["frontier" if points[0] and job["state"] == "done" else rows[0]["status"]] += 1
        for header in rows[0]:
            self.found[header] = self.found.get(header) or any(row[header] not in ("", "-") for row in rows)
        self.notes.add(results)
        self.tasks += job["tasks"]


def _passage(batch: Batch, tasks: int) -> str:
    """How the batch went through the service."""
    took = batch.finished_at and (batch.finished_at - batch.created_at).total_seconds()
    when = "so far" if took is None else f"in {took:,.1f} s"
    return f"{batch.id}: the service's workers ran {counted(tasks, 'task')} {when}"


def print_jobs(jobs: Iterable[Json], most_rows: int | None = None, batch: Batch | None = None) -> None:
    """`jobs` is read several times, and never held in memory."""
    survey = _Survey(jobs)
    in_columns = survey.swept | (survey.differing & {"p", "budget"})
    in_titles = [header for header in _ASKED if header in survey.differing - in_columns]
    asked = {header: field.text for header, field in _ASKED.items() if header in in_columns}
    found = [header for header, used in survey.found.items() if used]

    def rows() -> Iterator[Row]:
        previous = ""
        for place, job in enumerate(islice(jobs, most_rows), 1):
            title = job["name"] or f"instance {job['instance'][:8]}" if survey.has_titles else ""
            if phrases := _phrases(job, in_titles):
                title += f": {', '.join(phrases)}"
            for point, result in answers(job):
                cells = {"#": f"{place}{'.' if job.get('frontier') else '+'}{point}" if point else str(place)}
                cells |= {header: text(job) for header, text in asked.items()} | _found(job, result)
                shown = [cells[header] for header in ("#", *asked, *found)]
                yield Row(shown, _tail(job, result), title if title != previous else "")
                previous = title

    total = survey.statuses.total()
    tally = ", ".join(f"{count:,} {status}" for status, count in survey.statuses.most_common())
    shared = [
        phrase
        for header in _ASKED
        if header in survey.examples.keys() - survey.differing
        for phrase in _phrases(survey.examples[header], [header])
    ]
    heading = [("Batch", _passage(batch, survey.tasks))] if batch else []
    heading += [(counted(total, "job"), tally), *([("Asked", ", ".join(shared))] if shared else [])]
    print_labelled(heading)
    print()
    headers = ["#", *asked, *found, "sites"]
    print_columns(headers, rows, [at for at, header in enumerate(headers) if header in _NUMERIC])
    if most_rows is not None and total > most_rows:
        print(f"... and {counted(total - most_rows, 'more job')} in the file")
    print_notes(survey.notes.lines())
