"""The form that asks a question of an instance: its fields as text, and the jobs that they make."""

import re
from collections.abc import Mapping
from typing import Any

from compactloc.errors import InputError
from compactloc.inputs.sweep import expand
from compactloc.model.field_types import Choice, Limits, Number, Sites, Whole
from compactloc.model.fields import JOB, PROBLEM, Field, without
from compactloc.model.problem import BUDGET_FIELDS, LIMIT_FIELDS, Problem
from compactloc_api.export import limits_text
from compactloc_db import JobRecord

_DIRECTIONS = ("minimize", "maximize")
# The budgets share two fields of the form, `budget` and `budget_field`, and the directions share `goal`.
_FIELDS = without({**PROBLEM, **JOB}, [*BUDGET_FIELDS, *_DIRECTIONS, "units_per_task"])
# The template lays out the main fields by name. The rest follow, folded away.
ON_COLUMNS = {name: PROBLEM[name] for name in ("site_cost", "site_weight", *LIMIT_FIELDS)}
FURTHER = without(_FIELDS, ["p", "min_separation", "frontier", "method", "name", *ON_COLUMNS])


def _goals(field: Field) -> dict[str, str]:
    assert isinstance(field.type, Choice)
    words = {**field.type.words, "|".join(field.type.words): "each, as a sweep"}
    return {f"{field.name} {measure}": f"{field.label} {text}" for measure, text in words.items()}


GOALS = {goal: text for name in _DIRECTIONS for goal, text in _goals(PROBLEM[name]).items()}
GOALS[NO_GOAL := "minimize "] = "None, if p is most"


def _text(field: Field, value: Any) -> str:
    """A value as the form shows it. A default is left empty, unless it is chosen from a list."""
    if value is None or (value == field.default and not isinstance(field.type, Choice)):
        return ""
    if isinstance(value, dict):
        return limits_text(value)
    if isinstance(value, tuple):
        return "\n".join(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


BLANK = {name: _text(field, field.default) for name, field in _FIELDS.items()}
BLANK |= {"goal": next(iter(GOALS)), "budget": "", "budget_field": BUDGET_FIELDS[0]}


def filled_from(job: JobRecord) -> dict[str, str]:
    """The form as it would ask `job`'s question again."""
    problem = Problem.from_dict(job.problem)
    asked = vars(job) | vars(problem)
    values = BLANK | {name: _text(field, asked[name]) for name, field in _FIELDS.items()}
    values["goal"] = f"{'maximize' if problem.maximize else 'minimize'} {problem.measure}"
    if problem.minimize is None:
        values["goal"] = NO_GOAL
    if budget := problem.budget_field:
        values |= {"budget_field": budget, "budget": _text(PROBLEM[budget], asked[budget])}
    return values


def overlaid(values: Mapping[str, str], given: Mapping[str, object]) -> dict[str, str]:
    """The form with what a request gives, which may set the goal as a job does: `maximize=sum`."""
    goals = (f"{name} {given[name]}" for name in _DIRECTIONS if given.get(name))
    values = {**values, "goal": next(goals, values["goal"])}
    return {name: str(given.get(name, value)) for name, value in values.items()}


def read_jobs(form: Mapping[str, str]) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """A job's fields for each combination, or else what is wrong with each field of the form."""
    fields = {name: _cell(field, form[name]) for name, field in _FIELDS.items()}
    if form["goal"] not in GOALS:
        return [], {"goal": "Choose what to minimise or maximise."}
    direction, measure = form["goal"].split(" ")
    fields[direction] = measure
    if form["budget_field"] not in BUDGET_FIELDS:
        return [], {"budget": "Choose what the budget is on."}
    fields[form["budget_field"]] = form["budget"].strip()
    errors = {} if fields["p"] else {"p": "Say how many sites to choose."}
    for name, field in PROBLEM.items():
        if isinstance(field.type, Whole | Number | Limits):
            errors |= _check_alone(field, fields.get(name, ""))
    if errors:
        return [], errors
    try:
        return list(expand(fields)), {}
    except InputError as error:
        return [], beside_field(error.field, str(error))


def beside_field(field: str | None, message: str) -> dict[str, str]:
    """An error, under the name of the form's field that it belongs to, or else under `form`."""
    shared = dict.fromkeys(BUDGET_FIELDS, "budget") | dict.fromkeys(_DIRECTIONS, "goal")
    name = shared.get(field or "") or (field if field in BLANK else "form")
    if name != "form":  # the label says which field it is
        message = re.sub(rf"^{field}(: | (?=must ))", "", message)
    return {name: message}


def _cell(field: Field, text: str) -> object:
    if isinstance(field.type, Sites):
        return [line.strip() for line in text.splitlines() if line.strip()] or None
    return text.strip()


def _check_alone(field: Field, text: object) -> dict[str, str]:
    """Checking stops at the first fault, so each field is tried by itself to show all faults at once."""
    try:
        for values in expand({field.name: text}):
            for value in values.values():
                field.checked(value)
    except InputError as error:
        return beside_field(field.name, str(error))
    return {}
