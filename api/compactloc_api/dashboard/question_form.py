"""The form that asks a question of an instance: its fields as text, and the jobs that they make."""

import re
from collections.abc import Mapping
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.sweep import expand
from compactloc.model.problem import BUDGET_FIELDS, DEFAULT_TIME_LIMIT, Problem
from compactloc_db import JobRecord

BLANK = dict.fromkeys(
    ("p", "budget", "name", "include", "exclude", "max_per_group", "gamma", "time_limit"), ""
) | {
    "minimize": "sum",
    "budget_field": "max_diameter",
    "method": "exact",
    "priority": "normal",
}
_NUMBERS = ("p", "gamma", "time_limit", "max_per_group", *BUDGET_FIELDS)
_LISTS = ("include", "exclude")


def filled_from(job: JobRecord) -> dict[str, str]:
    """The form as it would ask `job`'s question again."""
    problem = Problem.from_dict(job.problem)
    asked = job.problem | {"name": job.name, "priority": job.priority}
    if field := problem.budget_field:
        asked |= {"budget_field": field, "budget": asked[field]}
    asked |= {name: "\n".join(job.problem[name]) for name in _LISTS}
    defaults = {"gamma": 1, "time_limit": DEFAULT_TIME_LIMIT}
    given = {name: asked[name] for name in BLANK if asked.get(name) not in (None, defaults.get(name))}
    return BLANK | {name: _text(value) for name, value in given.items()}


def read_jobs(form: Mapping[str, str]) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """A job's fields for each combination, or else what is wrong with each field of the form."""
    fields: dict[str, object] = {name: form[name].strip() for name in BLANK if not name.startswith("budget")}
    fields |= {name: [line.strip() for line in form[name].splitlines() if line.strip()] for name in _LISTS}
    if form["budget_field"] not in BUDGET_FIELDS:
        return [], {"budget": "Choose what the budget is on."}
    fields[form["budget_field"]] = form["budget"].strip()
    errors = {} if fields["p"] else {"p": "Say how many sites to choose."}
    for name in _NUMBERS:
        errors |= _check_alone(name, fields.get(name, ""))
    if errors:
        return [], errors
    try:
        return list(expand(fields)), {}
    except InputError as error:
        return [], beside_field(error.field, str(error))


def beside_field(field: str | None, message: str) -> dict[str, str]:
    """An error, under the name of the form's field that it belongs to, or else under `form`."""
    name = "budget" if field in BUDGET_FIELDS else field if field in BLANK else "form"
    if name != "form":  # the label says which field it is
        message = re.sub(rf"^{field}(: | (?=must ))", "", message)
    return {name: message}


def _check_alone(name: str, text: object) -> dict[str, str]:
    """Checking stops at the first fault, so each field is tried by itself to show all faults at once."""
    suitable = {"method": "paper", "max_sum": 1} if name == "gamma" else {}
    try:
        for values in expand({name: text}):
            Problem.from_dict({"p": 2} | suitable | values)
    except InputError as error:
        return beside_field(name, str(error))
    return {}


def _text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
