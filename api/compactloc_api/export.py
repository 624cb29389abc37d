"""Jobs as CSV or JSON Lines, a line at a time. The download routes and `--out` both write through this."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from compactloc.model.fields import PROBLEM, without

# Columns may be added at the end. Programs read them by name and by place, so none moves or goes.
_PLACED = (
    *("id", "name", "state", "status", "sites", "objective", "lower_bound", "gap"),
    *("cost_sum", "cost_mean", "cost_diameter", "delay_sum", "delay_mean", "delay_diameter"),
    *("budget_used", "min_budget", "guarantee_cost_factor", "guarantee_budget_factor"),
    *("p", "minimize", "max_diameter", "max_sum", "max_mean", "method", "gamma", "time_limit"),
    *("include", "exclude", "max_per_group", "instance", "seconds", "tasks", "notes", "error"),
    *("upper_bound", "cost_minimum", "delay_minimum", "point"),
    *("maximize", "min_separation", "max_gap", "only", "frontier", "max_points"),
    *("totals", "alternative"),
)
COLUMNS = (*_PLACED, *without(PROBLEM, _PLACED))

# What a spreadsheet takes for the start of a formula, also in full width and after blanks.
_FORMULA = re.compile("[\t\r\n]|\\s*[=+\\-@\uff1d\uff0b\uff0d\uff20]")


def csv_lines(jobs: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    yield _line(COLUMNS)
    for job in jobs:
        for place, result in answers(job):
            values = _flattened(job, result) | {"point" if job.get("frontier") else "alternative": place}
            yield _line(_cell(values.get(column)) for column in COLUMNS)


def json_lines(jobs: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    return (json.dumps(job, allow_nan=False) + "\n" for job in jobs)


def answers(job: Mapping[str, Any]) -> list[tuple[int | None, Mapping[str, Any]]]:
    """What a table gives a row to: a frontier's points, or a result and its alternatives, numbered from 1."""
    result = job["result"] or {}
    others = enumerate(result.get("alternatives", ()), 1)
    return [*enumerate(job.get("frontier") or (), 1)] or [(None, result), *others]


def limits_text(limits: Mapping[str, float]) -> str:
    """In the two forms that a job file takes them in."""
    if any("," in name or name.startswith("{") for name in limits):
        return json.dumps(limits, ensure_ascii=False)
    return ", ".join(f"{name}={repr(limit).removesuffix('.0')}" for name, limit in limits.items())


def _flattened(job: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    values = {**job, **result, **job["problem"], "notes": " ".join(result.get("notes", ()))}
    for part in ("cost", "delay", "budget", "guarantee"):
        values |= {f"{part}_{name}": value for name, value in (result.get(part) or {}).items()}
    return values


def _cell(value: object) -> object:
    if isinstance(value, dict):
        value = limits_text(value)
    elif isinstance(value, list):
        # The two forms that a job file takes a list in.
        value = (
            json.dumps(value, ensure_ascii=False) if any("|" in name for name in value) else "|".join(value)
        )
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue()
