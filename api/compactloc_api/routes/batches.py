"""Submitting batches, following them, and fetching their results."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import JSONResponse, StreamingResponse

from compactloc.errors import InputError
from compactloc.model.fields import JOB, Field
from compactloc.model.limits import Limit
from compactloc_api import export
from compactloc_api.checks import check_fields, check_limit
from compactloc_api.documents import AcceptedBatch, Batch, Deleted, Job
from compactloc_api.intake import JOB_FIELDS, Intake
from compactloc_api.routes.requests import (
    TheDispatcher,
    TheIntake,
    TheStore,
    TheWaiters,
    Wait,
    json_object,
    with_json_body,
)
from compactloc_api.views import batch_json, job_json
from compactloc_db import NotFound, Store

router = APIRouter(prefix="/v1/batches", tags=["batches"])

PageSize = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[str | None, Query(description="The `next` of the page before.")]

_LINES_A_CHUNK = 250


def _schema(field: Field) -> dict[str, Any]:
    """Null stands for a field's default."""
    return field.schema() if field.required else {"anyOf": [field.schema(), {"type": "null"}]}


_JOB = {
    "type": "object",
    "properties": {
        "instance": {"type": "string", "description": "The id that an upload gave."},
        **{name: _schema(field) for name, field in JOB_FIELDS.items()},
    },
    "required": ["instance", "p"],
    "additionalProperties": False,
}
_FIELDS = {"name": _schema(JOB["name"]), "jobs": {"type": "array", "items": _JOB, "minItems": 1}}
_BATCH = {
    "type": "object",
    "properties": _FIELDS,
    "required": ["jobs"],
    "additionalProperties": False,
    "examples": [{"jobs": [{"instance": "ID", "p": 2, "max_diameter": 20}]}],
}
_BODY = {"required": True, "content": {"application/json": {"schema": _BATCH}}}


@dataclass(frozen=True)
class BatchPage:
    items: list[Batch]
    next: str | None


@dataclass(frozen=True)
class JobPage:
    items: list[Job]
    next: str | None


@router.post("", status_code=202, response_model=AcceptedBatch, openapi_extra={"requestBody": _BODY})
async def submit_batch(
    request: Request,
    intake: TheIntake,
    key: Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=255)] = None,
) -> JSONResponse:
    """Queue all of the jobs, or none. The same request with the same key gives the same batch again."""
    return await with_json_body(request, partial(_submit, intake, key), heavy=False)


def _submit(intake: Intake, key: str | None, body: bytes) -> JSONResponse:
    # Parsing a body of far too many jobs would take gigabytes. No JSON string can hold these bytes.
    check_limit(Limit.BATCH_JOBS, body.count(b'"instance":'), "jobs")
    values = json_object(body)
    check_fields(values, _FIELDS)
    if not isinstance(values.get("jobs"), list):
        raise InputError("jobs is required, as a list", "jobs")
    fingerprint = "" if key is None else json.dumps(values, sort_keys=True)
    batch = intake.add_batch(values["jobs"], values.get("name"), key, fingerprint)
    answer = batch_json(batch) | {"jobs": batch.job_ids}
    return JSONResponse(answer, 202, {"Location": f"{router.prefix}/{batch.id}"})


@router.get("", response_model=BatchPage)
def list_batches(
    store: TheStore,
    limit: PageSize = 100,
    cursor: Cursor = None,
    name: Annotated[str | None, Query(description="Any part of a batch's name.")] = None,
    owner: str | None = None,
    finished: bool | None = None,
) -> JSONResponse:
    """The batches that the key reaches and that match every filter, newest first."""
    try:
        batches = store.batches.page(limit + 1, cursor or None, name=name, owner=owner, finished=finished)
    except NotFound:
        raise InputError("cursor names no batch; start again without it", "cursor") from None
    after = batches[limit - 1].id if len(batches) > limit else None
    return JSONResponse({"items": [batch_json(batch) for batch in batches[:limit]], "next": after})


@router.delete("")
def delete_old_batches(
    older_than: Annotated[float, Query(ge=0, le=1e10, description="An age in seconds.")], store: TheStore
) -> Deleted:
    """Delete the batches that finished longer ago than this, and the instances that are then unused."""
    batches, instances = store.batches.prune(timedelta(seconds=older_than))
    return Deleted(batches=batches, instances=instances)


@router.get("/{id}", response_model=Batch)
async def get_batch(id: str, store: TheStore, waiters: TheWaiters, wait: Wait = 0) -> JSONResponse:
    """How many of a batch's jobs are in each state."""
    return JSONResponse(batch_json(await waiters.get(store.batches.get, id, wait)))


@router.delete("/{id}")
def delete_batch(id: str, store: TheStore) -> Deleted:
    """Delete a batch, finished or not, with its results and the instances that it alone used."""
    return Deleted(batches=1, instances=store.batches.delete(id))


@router.get("/{id}/jobs", response_model=JobPage)
def list_jobs(id: str, store: TheStore, limit: PageSize = 100, cursor: Cursor = None) -> JSONResponse:
    """A batch's jobs, in the order they were submitted."""
    if cursor and not (cursor.isascii() and cursor.isdecimal() and len(cursor) < 16):
        raise InputError("cursor must be the 'next' of an earlier page", "cursor")
    jobs, after = store.jobs.page(id, int(cursor or 0), limit)
    return JSONResponse({"items": [job_json(job) for job in jobs], "next": after and str(after)})


class CsvResponse(StreamingResponse):
    media_type = "text/csv"


class JsonLinesResponse(StreamingResponse):
    media_type = "application/x-ndjson"


@router.get("/{id}/results.csv", response_class=CsvResponse)
def download_csv(id: str, store: TheStore) -> CsvResponse:
    """A row a job or a frontier's point. Text that a spreadsheet would run gets an apostrophe before it."""
    return CsvResponse(**_download(store, id, export.csv_lines, "csv"))


@router.get("/{id}/results.jsonl", response_class=JsonLinesResponse)
def download_json_lines(id: str, store: TheStore) -> JsonLinesResponse:
    """A line of JSON a job."""
    return JsonLinesResponse(**_download(store, id, export.json_lines, "jsonl"))


@router.post("/{id}/cancel", response_model=Batch)
def cancel_batch(id: str, store: TheStore) -> JSONResponse:
    """Stop the jobs that have not ended. Each keeps its best placement so far."""
    return JSONResponse(batch_json(store.batches.cancel(id)))


@router.post("/{id}/retry", response_model=Batch)
def retry_batch(id: str, store: TheStore, dispatcher: TheDispatcher) -> JSONResponse:
    """Queue the failed jobs again."""
    batch = store.batches.retry(id)
    dispatcher.wake()
    return JSONResponse(batch_json(batch))


def _download(
    store: Store, id: str, write: Callable[[Iterable[dict[str, Any]]], Iterator[str]], suffix: str
) -> dict[str, Any]:
    batch = store.batches.get(id)
    lines = write(map(job_json, store.jobs.stream(id)))
    return {
        # Each piece costs a hop between threads, so lines go out in chunks.
        "content": iter(lambda: "".join(islice(lines, _LINES_A_CHUNK)), ""),
        "headers": {
            "Content-Disposition": f'attachment; filename="results-{batch.id}.{suffix}"',
            "X-Content-Type-Options": "nosniff",
        },
    }
