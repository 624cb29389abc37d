"""The two steps to a new batch: upload files, then see how they were read and ask a question."""

import json
import re
import secrets
from collections.abc import Mapping
from pathlib import PurePath
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException

from compactloc.errors import InputError
from compactloc.inputs.sources import KINDS
from compactloc.model.fields import FIELDS, READING, SOURCES
from compactloc.model.limits import Limit
from compactloc_api.dashboard import question_form
from compactloc_api.dashboard.rendering import go_to, page
from compactloc_api.documents import InvalidJob
from compactloc_api.intake import Intake
from compactloc_api.routes.instances import add_files
from compactloc_api.routes.requests import TheIntake, TheStore, in_turn
from compactloc_db import InstanceRecord, Store

router = APIRouter()

# Room for every declared field, and for the few that only the forms have.
_MOST_FIELDS = len(FIELDS) + 10


@router.get("/new")
def show_upload(request: Request) -> Response:
    return _upload_page(request, {}, {})


@router.post("/new")
async def upload(request: Request, intake: TheIntake) -> Response:
    texts: dict[str, str] = {}
    try:
        async with request.form(max_files=len(SOURCES), max_fields=_MOST_FIELDS) as form:
            texts = {name: value.strip() for name, value in form.items() if isinstance(value, str)}
            # A browser sends a file field that was left empty as a file with no name.
            files = {
                name: file for name, file in form.items() if isinstance(file, UploadFile) and file.filename
            }
            instance = await in_turn(add_files, intake, FormData([*texts.items(), *files.items()]))
    except InputError as error:
        field = error.field or ""
        beside = next((name for name in (*READING, *SOURCES) if field.startswith(name)), "form")
        return _upload_page(request, texts, {beside: _for_form(str(error))})
    except HTTPException as error:
        return _upload_page(request, texts, {"form": error.detail}, error.status_code)
    name = PurePath((files.get("cost") or files["delay"]).filename or "").stem[:100]
    return go_to(f"/instances/{instance.id}?{urlencode({'name': name})}")


@router.get("/instances/{id}")
def show_question(request: Request, store: TheStore, id: str, like: str | None = None) -> Response:
    """The form starts as the job `like` was asked, and any of its fields can be set in the address."""
    instance = store.instances.get(id)
    blank = question_form.BLANK | ({} if instance.has_cost else {"goal": question_form.NO_GOAL})
    values = question_form.filled_from(store.jobs.get(like)) if like else blank
    return _question_page(request, instance, question_form.overlaid(values, request.query_params), {})


@router.post("/instances/{id}")
async def submit(request: Request, store: TheStore, intake: TheIntake, id: str) -> Response:
    async with request.form(max_files=0, max_fields=_MOST_FIELDS) as form:
        values, token = question_form.overlaid(question_form.BLANK, form), form.get("token")
    return await run_in_threadpool(_submit, request, store, intake, id, values, token)


def _submit(
    request: Request, store: Store, intake: Intake, id: str, values: dict[str, str], token: object
) -> Response:
    instance = store.instances.get(id)
    jobs, errors = question_form.read_jobs(values)
    if not errors:
        # A double click makes one batch. Going back and changing the form makes another.
        key = json.dumps([token, id, values]) if token else None
        try:
            batch = intake.add_batch(
                [job | {"instance": id} for job in jobs], values["name"].strip() or None, key
            )
        except InputError as error:
            errors = question_form.beside_field(
                error.field, error.cause if isinstance(error, InvalidJob) else str(error)
            )
        else:
            return go_to(f"/jobs/{batch.job_ids[0]}" if batch.total == 1 else f"/batches/{batch.id}")
    return _question_page(request, instance, values, errors)


def _for_form(message: str) -> str:
    """The readers advise in terms of `KIND:FILE#COLUMN`, which this form has as three fields."""
    if re.search(r"#\w", message):
        message += "\nOn this form, what follows # goes in the Column field."
    if re.search(rf"\b({'|'.join(KINDS)}):", message.partition(": ")[2]):
        message += "\nOn this form, choose the kind in the Kind field."
    return message


def _upload_page(
    request: Request, values: Mapping[str, str], errors: Mapping[str, str], status: int = 422
) -> Response:
    shown = {"values": values, "errors": errors, "kinds": KINDS, "most_bytes": Limit.UPLOAD_BYTES.most}
    return page(request, "upload.html", status if errors else 200, **shown)


def _question_page(
    request: Request, instance: InstanceRecord, values: Mapping[str, str], errors: Mapping[str, str]
) -> Response:
    shown = {"instance": instance, "values": values, "errors": errors, "token": secrets.token_hex(8)}
    return page(request, "question.html", 422 if errors else 200, form=question_form, **shown)
