"""What a route takes from its request: the service's parts, and a JSON body."""

from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic_core import from_json
from starlette.exceptions import HTTPException

from compactloc.errors import InputError
from compactloc_api.intake import Intake
from compactloc_db import Store
from compactloc_worker.dispatcher import Dispatcher


def _part(name: str) -> Any:
    async def part(request: Request) -> Any:
        return getattr(request.app.state, name)

    return Depends(part)


TheStore = Annotated[Store, _part("store")]
TheIntake = Annotated[Intake, _part("intake")]
TheDispatcher = Annotated[Dispatcher, _part("dispatcher")]


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "application/json").partition(";")[0].strip().lower()


async def json_bytes(request: Request) -> bytes:
    if media_type(request) != "application/json":
        raise HTTPException(415, "send the body with 'Content-Type: application/json'")
    return await request.body()


def json_object(body: bytes) -> dict[str, Any]:
    """The body's fields. Unlike the standard library's, this parser refuses lone surrogates and deep nesting.

    NaN and Infinity get through it, so that their refusal can name the field that holds them.
    """
    try:
        values = from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise HTTPException(400, f"the body is not valid JSON: {error}") from None
    if not isinstance(values, dict):
        raise InputError("the body must be a JSON object")
    return values
