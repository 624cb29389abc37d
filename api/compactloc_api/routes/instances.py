"""Uploading an instance, and reading how it was understood."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse
from pydantic import FailFast, TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from compactloc.errors import InputError
from compactloc.inputs.sources import KINDS, Source
from compactloc.model.field_types import File, Flag, Number, Whole
from compactloc.model.fields import READING, SOURCES, checked_values
from compactloc.model.limits import Limit
from compactloc_api.checks import check_fields, check_limit
from compactloc_api.intake import Intake
from compactloc_api.routes.requests import (
    TheIntake,
    TheStore,
    in_turn,
    json_object,
    media_type,
    with_json_body,
)
from compactloc_api.uploads import Files, Tables
from compactloc_api.views import instance_json
from compactloc_db import InstanceRecord

router = APIRouter(prefix="/v1/instances", tags=["instances"])

_FIRST_ROW = re.compile(rb'"(cost|delay)"\s*:\s*\[\s*\[[^\]]*')
_NAMES: TypeAdapter[list[str]] = TypeAdapter(Annotated[list[str], FailFast()])
_KIND = {"type": "string", "enum": list(KINDS), "description": "Settles doubt about what the file is."}
_COLUMN = {"type": "string", "description": "What follows #. With no file of its own, in the cost's."}
_FORM_FIELDS = {
    **{role: field.schema() for role, field in SOURCES.items()},
    **{f"{role}_kind": _KIND for role in SOURCES},
    **{f"{role}_column": _COLUMN for role in SOURCES},
    "sites": File().schema() | {"description": "A JSON list that names the rows of a source that has none."},
    **{name: field.schema() for name, field in READING.items()},
}
_FILES = (*SOURCES, "sites")
_FORM = {"type": "object", "properties": _FORM_FIELDS, "additionalProperties": False}
_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": Tables.model_json_schema()},
        "multipart/form-data": {"schema": _FORM},
    },
}


@dataclass(frozen=True)
class Instance:
    """A stored instance. `sites` is how many it has, and `attributes` are the columns that jobs can name."""

    id: str
    sites: int
    symmetrize: str
    attributes: list[str]
    notes: list[str]
    inspection: dict[str, Any]


@router.post("", status_code=201, response_model=Instance, openapi_extra={"requestBody": _BODY})
async def upload_instance(request: Request, intake: TheIntake) -> JSONResponse:
    """Store an instance, given as JSON tables or as files. The same content gets the same id."""
    if media_type(request) == "multipart/form-data":
        async with request.form(max_files=len(_FORM_FIELDS), max_fields=len(_FORM_FIELDS)) as form:
            record = await in_turn(add_files, intake, form)
    else:
        record = await with_json_body(request, partial(_add_tables, intake), heavy=True)
    return JSONResponse(instance_json(record), 201, {"Location": f"{router.prefix}/{record.id}"})


@router.get("/{id}", response_model=Instance)
def get_instance(id: str, store: TheStore) -> JSONResponse:
    """How an instance was read."""
    return JSONResponse(instance_json(store.instances.get(id)))


def _add_tables(intake: Intake, body: bytes) -> InstanceRecord:
    # Parsing a table past the limit would take gigabytes, and its first row tells its size.
    for row in _FIRST_ROW.finditer(body):
        check_limit(Limit.MATRIX_SITES, body.count(b",", row.end(1), row.end()) + 1, row[1].decode())
    tables = Tables.checked(json_object(body))
    return intake.add_instance(tables, checked_values(READING, vars(tables)))


def add_files(intake: Intake, form: FormData) -> InstanceRecord:
    """Store the instance in a multipart form. The dashboard's form has the same fields."""
    files: dict[str, tuple[str, bytes]] = {}
    texts: dict[str, str] = {}
    check_fields(form, _FORM_FIELDS)
    for name, value in form.multi_items():
        if len(form.getlist(name)) > 1:
            raise InputError(f"{name} is given twice", name)
        if value == "":  # a form's way to leave a field out
            continue
        if isinstance(value, UploadFile) != (name in _FILES):
            wanted = "an uploaded file; the service opens no path or URL" if name in _FILES else "text"
            raise InputError(f"{name} must be {wanted}", name)
        if isinstance(value, UploadFile):
            files[name] = (value.filename or name, value.file.read())
        else:
            texts[name] = value
    if not (first := files.get("cost") or files.get("delay")):
        raise InputError("cost is required, as an uploaded file", "cost")
    for role in SOURCES:
        if f"{role}_kind" in texts or f"{role}_column" in texts:
            files.setdefault(role, first)
    sites = _names(files.pop("sites")[1]) if "sites" in files else None
    sources = {role: _source(role, *file, texts) for role, file in files.items()}
    return intake.add_instance(Files(sources, sites), checked_values(READING, _typed(texts)))


def _names(data: bytes) -> list[str]:
    try:
        return _NAMES.validate_json(data)
    except ValidationError:
        raise InputError("sites must be a JSON list of names", "sites") from None


def _typed(texts: dict[str, str]) -> dict[str, object]:
    """What is no number or flag stays text, for its field to refuse."""
    found: dict[str, object] = dict(texts)
    for name in READING.keys() & texts.keys():
        kind, text = READING[name].type, texts[name]
        if isinstance(kind, Flag):
            found[name] = kind.parsed(text)
        elif isinstance(kind, Whole | Number):
            with suppress(ValueError):
                found[name] = float(text)
    return found


def _source(role: str, name: str, data: bytes, texts: dict[str, str]) -> Source:
    kind = texts.get(f"{role}_kind")
    if kind is not None and kind not in KINDS:
        raise InputError(f"{role}_kind must be one of {', '.join(KINDS)}, not {kind!r}", f"{role}_kind")
    return Source(name, data, kind, texts.get(f"{role}_column"))
