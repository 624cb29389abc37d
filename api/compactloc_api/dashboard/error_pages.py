"""The API's errors as pages, for requests that a browser makes of the dashboard."""

import json

from fastapi import FastAPI
from starlette.requests import Request
from starlette.responses import Response

from compactloc_api.dashboard.rendering import page
from compactloc_api.errors import answer_error


def install(app: FastAPI) -> None:
    for kind, handler in app.exception_handlers.items():
        if handler is answer_error:
            app.exception_handlers[kind] = _answer


async def _answer(request: Request, error: Exception) -> Response:
    refusal = await answer_error(request, error)
    if "text/html" not in request.headers.get("accept", "") or request.scope["path"].startswith("/v1/"):
        return refusal
    return page(request, "error.html", refusal.status_code, refusal=json.loads(bytes(refusal.body)))
