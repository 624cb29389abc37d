"""What a route takes from its request: the service's parts, as its caller may use them, and a JSON body."""

from collections.abc import Callable
from tempfile import SpooledTemporaryFile
from typing import Annotated, Any, BinaryIO, TypeVar, cast

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Query, Request
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from compactloc.errors import InputError
from compactloc_api.intake import READ_AT_ONCE, Intake
from compactloc_api.keyring import Keyring
from compactloc_api.waiters import MOST_SECONDS, Waiters
from compactloc_db import Store
from compactloc_worker.dispatcher import Dispatcher

T = TypeVar("T")

_SMALL_BYTES = 2**20
_TURNS = CapacityLimiter(READ_AT_ONCE)


def _part(name: str) -> Any:
    async def part(request: Request) -> Any:
        return getattr(request.app.state, name)

    return Depends(part)


async def _store(request: Request) -> Any:
    return request.app.state.store.as_seen_by(request.state.caller)


TheStore = Annotated[Store, Depends(_store)]
TheDispatcher = Annotated[Dispatcher, _part("dispatcher")]
TheKeyring = Annotated[Keyring, _part("keyring")]
TheWaiters = Annotated[Waiters, _part("waiters")]


async def _intake(request: Request, store: TheStore, dispatcher: TheDispatcher) -> Intake:
    return Intake(store, request.app.state.settings, dispatcher.wake)


TheIntake = Annotated[Intake, Depends(_intake)]
_WAIT = f"Answer when it has ended, or after this many seconds. More than {MOST_SECONDS} counts as that."
Wait = Annotated[float, Query(ge=0, allow_inf_nan=False, description=_WAIT)]


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "application/json").partition(";")[0].strip().lower()


async def in_turn(work: Callable[..., T], *arguments: object) -> T:
    """Run what brings an upload into memory. Those that wait for their turn hold no thread."""
    return await to_thread.run_sync(work, *arguments, limiter=_TURNS)


async def with_json_body(request: Request, work: Callable[[bytes], T], *, heavy: bool) -> T:
    """A large body waits on the disk, so that neither it nor a slow sender takes room from others.

    Work on a small body needs no turn unless it is `heavy`.
    """
    if media_type(request) != "application/json":
        raise HTTPException(415, "send the body with 'Content-Type: application/json'")
    with SpooledTemporaryFile(_SMALL_BYTES) as file:
        body = UploadFile(cast(BinaryIO, file))  # which writes to the disk in a thread
        async for chunk in request.stream():
            await body.write(chunk)
        run = in_turn if heavy or file.tell() > _SMALL_BYTES else to_thread.run_sync
        file.seek(0)
        return await run(lambda: work(file.read()))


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
