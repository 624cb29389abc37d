"""Requests to the service: sending them again while it is away, and turning refusals into exceptions."""

import random
import ssl
import time
from typing import Any

import httpx

from compactloc.errors import CompactlocError, InputError
from compactloc_api.documents import InvalidJob
from compactloc_worker.addresses import is_loopback

_TRY_LATER = (408, 429, 502, 503, 504)
_BAD_INPUT = (400, 404, 409, 413, 422)
# A service that has never answered is more likely not started than restarting.
_FIRST_CONTACT_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 2.0
_TIMEOUT = httpx.Timeout(60, connect=5)
# The service reads and checks all of an upload or a batch before it answers.
_POST_TIMEOUT = httpx.Timeout(600, connect=5)


class ServiceError(CompactlocError):
    """The service is out of reach, failed, or refused the key. `status` is its HTTP status, if any."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    """Every request that goes through here must be safe to repeat."""

    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        address = _checked_url(url)
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise InputError("the API key must be printable ASCII", "api_key")
        trusted = _authorities() if address.scheme == "https" else True
        try:
            self._http = httpx.Client(
                base_url=address,
                headers={"Authorization": f"Bearer {api_key}"} if api_key else None,
                # A proxy named in the environment cannot reach this machine's loopback.
                trust_env=not is_loopback(address.host),
                verify=trusted,
            )
        except (ImportError, ValueError):
            raise InputError("the proxy that the environment names cannot be used") from None
        self._retry_seconds = retry_seconds
        self._reached = False

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, **options: Any) -> Any:
        """The JSON answer. It is None for a DELETE whose first answer was lost."""
        timeout = _TIMEOUT if method == "GET" else _POST_TIMEOUT
        first_failure: float | None = None
        pause = 0.1
        while True:
            try:
                response = self._http.request(method, path, timeout=timeout, **options)
            except httpx.RequestError as error:
                self._reached |= not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                failure: CompactlocError = ServiceError(self._unreachable(error))
            else:
                self._reached = True
                if method == "DELETE" and response.status_code == 404 and first_failure is not None:
                    return None
                if response.status_code not in _TRY_LATER:
                    return self._answer(response)
                failure = self._refusal(response)
            first_failure = first_failure or time.monotonic()
            patience = (
                self._retry_seconds if self._reached else min(self._retry_seconds, _FIRST_CONTACT_SECONDS)
            )
            if time.monotonic() + pause > first_failure + patience:
                raise failure
            # At random, so that the clients of a restarted service do not all come back at once.
            time.sleep(pause * random.uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    @property
    def _url(self) -> str:
        return str(self._http.base_url).rstrip("/")

    def _unreachable(self, error: httpx.RequestError) -> str:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return f"the certificate of {self._url} is not trusted; SSL_CERT_FILE names a private CA: {error}"
        hint = "" if self._reached else "; start one with 'compactloc up', or set COMPACTLOC_URL"
        return f"no service answers at {self._url} ({str(error) or type(error).__name__}){hint}"

    def _answer(self, response: httpx.Response) -> Any:
        if response.is_success and (answer := _json_object(response)):
            return answer
        raise self._refusal(response)

    def _refusal(self, response: httpx.Response) -> CompactlocError:
        status, problem = response.status_code, _json_object(response)
        if "detail" not in problem or "field" not in problem:
            hint = "; a proxy before it may have to allow larger requests" if status == 413 else ""
            return ServiceError(
                f"{self._url} answered {status}, and not as a compactloc service does{hint}", status
            )
        if problem.get("index") is not None:
            return InvalidJob(problem["detail"], problem["field"], problem["index"])
        if status in _BAD_INPUT:
            return InputError(problem["detail"], problem["field"])
        if status == 401:
            return ServiceError(f"{self._url} needs a valid API key; set COMPACTLOC_API_KEY", status)
        return ServiceError(f"{self._url} answered {status}: {problem['detail']}", status)


def _authorities() -> ssl.SSLContext:
    """The usual ones, or those that the environment names."""
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        raise InputError(f"SSL_CERT_FILE names no file of certificates: {error.strerror}") from None


def _json_object(response: httpx.Response) -> dict[str, Any]:
    try:
        value = response.json()
    except ValueError:
        return {}
    return value if isinstance(value, dict) else {}


def _checked_url(url: str) -> httpx.URL:
    # The messages leave the text out, as it may hold a password.
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
    except (httpx.InvalidURL, UnicodeError):
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or (address.port or 0) > 65535:
        raise InputError("the service's URL must be like http://HOST:PORT", "url")
    if address.userinfo:
        raise InputError("the service's URL takes no user or password; set COMPACTLOC_API_KEY", "url")
    return address
