"""Who may use the service: holders of a key or, where it has no keys, programs on its own machine.

`Gate` stands before every route, so a route that is added later is guarded without asking to be.
"""

import hashlib
import hmac
import re
import time
from collections.abc import Sequence
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from compactloc_api.errors import problem_response
from compactloc_worker.addresses import is_loopback

HEALTH_PATHS = ("/healthz", "/readyz")
SIGN_IN_PATH = "/sign-in"
STATIC_PREFIX = "/static/"
SESSION_COOKIE = "compactloc_session"
SESSION_SECONDS = 12 * 3600

_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")


def is_key(offered: str, keys: Sequence[str]) -> bool:
    return any(_same(offered, key) for key in keys)


def start_session(request: Request, response: Response, key: str) -> None:
    """Sign a browser in. Its cookie is signed with the key, so it ends when that key is withdrawn."""
    response.set_cookie(
        SESSION_COOKIE,
        _session(key, int(time.time()) + SESSION_SECONDS),
        max_age=SESSION_SECONDS,
        httponly=True,
        samesite="lax",
        secure=request.url.scheme == "https",
    )


def end_session(response: Response) -> None:
    response.delete_cookie(SESSION_COOKIE)


class Gate:
    """Middleware that refuses whoever may not use the service, before any of the body is read."""

    def __init__(self, app: ASGIApp, keys: Sequence[str]) -> None:
        self._app = app
        self._keys = keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if not self._keys and not _names_this_machine(request):
            # A foreign name that resolves to loopback is how a web page would reach this service.
            return problem_response(403, "without API keys this service answers only to localhost", "Host")
        if _has_key(request, self._keys):
            return None
        if _from_another_origin(request):
            return problem_response(403, "requests from other origins are refused", "Origin")
        if not self._keys or _has_session(request, self._keys):
            return None
        if path in (*HEALTH_PATHS, SIGN_IN_PATH) or path.startswith(STATIC_PREFIX):
            return None
        if "text/html" in request.headers.get("accept", "") and not path.startswith("/v1/"):
            query = request.scope["query_string"].decode("latin-1")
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


def _has_key(request: Request, keys: Sequence[str]) -> bool:
    scheme, _, offered = request.headers.get("authorization", "").partition(" ")
    return scheme.lower() == "bearer" and is_key(offered.strip(), keys)


def _has_session(request: Request, keys: Sequence[str]) -> bool:
    cookie = request.cookies.get(SESSION_COOKIE, "")
    ends = re.match(r"[0-9]{1,12}(?=\.)", cookie)
    if ends is None or int(ends[0]) < time.time():
        return False
    return any(_same(cookie, _session(key, int(ends[0]))) for key in keys)


def _session(key: str, ends: int) -> str:
    return f"{ends}.{hmac.new(_digest(key), f'session {ends}'.encode(), 'sha256').hexdigest()}"


def _same(offered: str, secret: str) -> bool:
    # Digests have one length, so the time taken tells nothing of the secret's.
    return hmac.compare_digest(_digest(offered), _digest(secret))


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()
