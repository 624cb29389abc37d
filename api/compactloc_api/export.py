"""Jobs as CSV or JSON Lines, a line at a time. The download routes and `--out` both write through this."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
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
    *("totals", "alternative", "chosen", "p_bound", "part"),
)
COLUMNS = (*_PLACED, *without(PROBLEM, _PLACED))

# Excel's cells hold 32,767 characters.
_LONGEST_CELL = 30_000
# What a spreadsheet takes for the start of a formula, also in full width and after blanks.
_FORMULA = re.compile("[\t\r\n]|\\s*[=+\\-@\uff1d\uff0b\uff0d\uff20]")


def csv_lines(jobs: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    yield _line(COLUMNS)
    for job in jobs:
        for place, result in answers(job):
            values = _flattened(job, result) | {"point" if job.get("frontier") else "alternative": place}
            yield from (_line(_cell(row.get(column)) for column in COLUMNS) for row in _parted(values))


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


def _parted(values: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Sites that would overflow a cell go on in further rows. A p that is a number is promised one row."""
    sites, parts = values.get("sites") or (), defaultdict(list)
    if isinstance(values["p"], str):
        for site, end in zip(sites, accumulate(len(json.dumps(site)) + 2 for site in sites), strict=True):
            parts[end // _LONGEST_CELL].append(site)
    if len(parts) < 2:
        yield values
        return
    for place, part in enumerate(parts.values(), 1):
        yield {**values, "sites": part, "part": place}
        values = {name: values.get(name) for name in ("id", "name", "alternative")}


def _flattened(job: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    values = {**job, **result, **job["problem"], "notes": " ".join(result.get("notes", ()))}
    values["chosen"] = result.get("sites") and len(result["sites"])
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
