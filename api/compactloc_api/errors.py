"""Errors as `application/problem+json` (RFC 9457), with the field at fault and, in a batch, the job."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from compactloc.errors import InputError
from compactloc_api.documents import InvalidJob
from compactloc_db import KeyReused, NotFound, Unavailable

MEDIA_TYPE = "application/problem+json"
# A message may quote the request, which can be huge.
_LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Refusal:
    """Why a request was refused. `index` is the place in `jobs`, from 0, of the job at fault."""

    type: str
    title: str
    status: int
    detail: str
    field: str | None
    index: int | None


def problem_response(
    status: int,
    detail: str,
    field: str | None = None,
    index: int | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    title = HTTPStatus(status).phrase
    refusal = Refusal(
        "about:blank", title, status, detail[:_LONGEST_TEXT], field and field[:_LONGEST_TEXT], index
    )
    return Response(json.dumps(vars(refusal)), status, headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    expected = (InputError, RequestValidationError, HTTPException, ClientDisconnect)
    for kind in (*expected, NotFound, KeyReused, Unavailable, Exception):
        app.add_exception_handler(kind, answer_error)


async def answer_error(_: Request, error: Exception) -> Response:
    match error:
        case InvalidJob():
            return problem_response(422, str(error), error.field, error.index)
        case InputError():
            return problem_response(422, str(error), error.field)
        case RequestValidationError():
            first = error.errors()[0]
            field = str(first["loc"][-1])
            return problem_response(422, f"{field}: {first['msg']}", field)
        case HTTPException():
            return problem_response(error.status_code, error.detail, headers=error.headers)
        case ClientDisconnect():
            return problem_response(400, "the connection closed before the whole request was sent")
        case NotFound():
            return problem_response(404, str(error), "id")
        case KeyReused():
            return problem_response(409, str(error), "Idempotency-Key")
        case Unavailable():
            return problem_response(503, str(error), headers={"Retry-After": "2"})
    return problem_response(500, "the service failed; its log has the cause")
