"""Who may use the service: holders of a key or, where it has no keys, programs on its own machine.

`Gate` stands before every route, so a route that is added later is guarded without asking to be. It refuses a
viewer's changes itself. A user is kept to their own by the store, which routes get as the caller sees it.
"""

import re
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from compactloc_api.errors import problem_response
from compactloc_api.keyring import Keyring
from compactloc_db import Caller, Unavailable
from compactloc_worker.addresses import is_loopback

SIGN_IN_PATH, SIGN_OUT_PATH = "/sign-in", "/sign-out"
STATIC_PREFIX = "/static/"
SESSION_COOKIE = "compactloc_session"

_FOR_ANYONE = ("/healthz", "/readyz", SIGN_IN_PATH)
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")


class Gate:
    """Middleware that sets `request.state.caller`, or refuses before any of the body is read."""

    def __init__(self, app: ASGIApp, keyring: Keyring) -> None:
        self._app = app
        self._keyring = keyring

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] == "http":
            request = Request(scope)
            request.state.caller = None
            try:
                refusal = await self._refusal(request)
            except Unavailable as error:
                # The rest of the message may name a host, and we cannot tell who asks.
                refusal = await _as_a_route_would(request, Unavailable(str(error).partition(":")[0]))
        await (refusal or self._app)(scope, receive, send)

    async def _refusal(self, request: Request) -> Response | None:
        path, keyring = request.scope["path"], self._keyring
        if not _names_this_machine(request) and await keyring.is_empty():
            # A foreign name that resolves to loopback is how a web page would reach this service.
            return problem_response(403, "without API keys this service answers only to localhost", "Host")
        scheme, _, key = request.headers.get("authorization", "").partition(" ")
        caller = await keyring.holder(key.strip()) if scheme.lower() == "bearer" else None
        if caller is None and _from_another_origin(request):
            return problem_response(403, "requests from other origins are refused", "Origin")
        if path in _FOR_ANYONE or path.startswith(STATIC_PREFIX):
            return None
        caller = caller or await keyring.signed_in(request.cookies.get(SESSION_COOKIE, ""))
        if caller is None and not await keyring.is_empty():
            return _ask_for_key(request)
        request.state.caller = caller = caller or Caller()
        if caller.may_change or request.method in ("GET", "HEAD") or path == SIGN_OUT_PATH:
            return None
        return await _as_a_route_would(request, HTTPException(403, "a viewer's key can change nothing"))


async def _as_a_route_would(request: Request, error: Exception) -> Response:
    """A page for a browser, and a problem document for anyone else."""
    response: Response = await request.app.exception_handlers[type(error)](request, error)
    return response


def _ask_for_key(request: Request) -> Response:
    path, query = request.scope["path"], request.scope["query_string"].decode("latin-1")
    if "text/html" in request.headers.get("accept", "") and not path.startswith("/v1/"):
        back = "/" if request.method != "GET" else f"{path}?{query}" if query else path
        return RedirectResponse(f"{SIGN_IN_PATH}?{urlencode({'next': back})}", 303)
    detail = "a valid API key is required, as 'Authorization: Bearer KEY'"
    return problem_response(401, detail, "Authorization", headers={"WWW-Authenticate": "Bearer"})


def _names_this_machine(request: Request) -> bool:
    host = _HOST.fullmatch(request.headers.get("host", ""))
    return host is not None and is_loopback(host[1] or host[2])


def _from_another_origin(request: Request) -> bool:
    """Whether a browser sent this for another site's page. Following a link here is allowed."""
    headers = request.headers
    site, origin = headers.get("sec-fetch-site"), headers.get("origin")
    if site == "same-origin":  # believed over Origin, as a proxy may have rewritten Host
        return False
    if origin is not None:
        return origin.partition("://")[2].lower() != headers.get("host", "").lower()
    followed_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
    return site in ("cross-site", "same-site") and not followed_link
