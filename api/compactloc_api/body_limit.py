"""The limits on the size of a request and on its pauses, applied while its body is read."""

from anyio import move_on_after
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from compactloc.model.limits import Limit
from compactloc_api.access import SIGN_IN_PATH

# Anyone may post to the sign-in form, so it takes no more than a key needs.
_SIGN_IN_BYTES = 16 * 1024
STALL_SECONDS = 30


class BodyLimit:
    """Middleware like Starlette's own, but whose refusal names the limit and is a problem document."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._upload_bytes = Limit.UPLOAD_BYTES.most

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        length = Headers(scope=scope).get("content-length", "")
        declared = int(length) if length.isdecimal() else 0
        received, whole = 0, False

        async def limited() -> Message:
            nonlocal received, whole
            self._check(scope["path"], declared)
            # Once the body is whole, this is called only to learn of a disconnection.
            with move_on_after(None if whole else STALL_SECONDS) as pause:
                message = await receive()
            if pause.cancelled_caught:
                stalled = f"the request stalled: nothing came for {STALL_SECONDS} s"
                raise HTTPException(408, stalled, {"Connection": "close"})
            whole = not message.get("more_body")
            received += len(message.get("body", b""))
            self._check(scope["path"], received)
            return message

        return await self._app(scope, limited, send)

    def _check(self, path: str, size: int) -> None:
        if size > self._upload_bytes:
            limit = f"{self._upload_bytes:,} bytes an upload ({Limit.UPLOAD_BYTES.setting})"
            raise HTTPException(413, f"the request is past the limit of {limit}")
        if path == SIGN_IN_PATH and size > _SIGN_IN_BYTES:
            raise HTTPException(413, f"the sign-in form takes at most {_SIGN_IN_BYTES:,} bytes")
