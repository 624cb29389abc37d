"""Flower, behind guards that it lacks by itself."""

import base64
import hmac
import os
import signal
from typing import Any
from urllib.parse import urlsplit

from flower.app import Flower
from flower.options import options
from flower.urls import settings as flower_settings
from tornado.httputil import HTTPServerRequest
from tornado.web import RequestHandler

from compactloc.errors import InputError
from compactloc_worker.addresses import is_loopback
from compactloc_worker.app import App
from compactloc_worker.health import refuse_wrong_broker
from compactloc_worker.settings import Settings

# About 45 MB. Flower's own default is ten times that.
MOST_TASKS = 10_000


def serve_flower(settings: Settings, host: str, port: int) -> None:
    login = settings.flower_auth.get_secret_value() if settings.flower_auth else None
    if login is None and not is_loopback(host):
        raise InputError(
            f"Flower needs a login to listen on {host}; set COMPACTLOC_FLOWER_AUTH=USER:PASSWORD"
        )
    if login is not None and not (all(login.partition(":")) and login.isascii()):
        raise InputError("COMPACTLOC_FLOWER_AUTH must be USER:PASSWORD, in ASCII")
    options.address, options.port = host, port
    options.basic_auth = [login] if login else []
    options.max_tasks, options.purge_offline_workers = MOST_TASKS, 600
    # Jobs are cancelled through the API. A task revoked here would only be published again.
    options.read_only = True
    options.enable_events = False  # our workers always send them
    os.environ["FLOWER_UNAUTHENTICATED_API"] = "true"  # `_refusal` decides who is served

    refuse_wrong_broker(settings)
    app = App(settings)
    app.conf.broker_use_ssl = app.connection_for_read().ssl  # Flower's own client looks nowhere else
    flower = _GuardedFlower(capp=app, options=options, **flower_settings)
    try:
        flower.start_http_server()
    except OSError as error:
        raise InputError(f"Flower cannot listen on {host}:{port}: {error.strerror}") from None
    for number in (signal.SIGTERM, signal.SIGINT):
        flower.io_loop.asyncio_loop.add_signal_handler(number, flower.stop)
    flower.start()


class _GuardedFlower(Flower):  # type: ignore[misc]
    def find_handler(self, request: HTTPServerRequest, **more: Any) -> Any:
        if request.path != "/healthcheck" and (status := self._refusal(request)):
            return self.get_handler_delegate(request, _Refusal, {"status": status})
        return super().find_handler(request, **more)

    def _refusal(self, request: HTTPServerRequest) -> int | None:
        if self.options.basic_auth:  # Flower would leave /metrics open
            wanted = b"Basic " + base64.b64encode(self.options.basic_auth[0].encode())
            return (
                None
                if hmac.compare_digest(request.headers.get("Authorization", "").encode(), wanted)
                else 401
            )
        # Without a login, a page from elsewhere must not reach it through the user's browser.
        origin = request.headers.get("Origin")
        own = is_loopback(request.host_name.strip("[]")) and (
            origin is None or urlsplit(origin).netloc == request.host
        )
        return None if own else 403


class _Refusal(RequestHandler):
    def initialize(self, status: int) -> None:
        self._status = status

    def check_xsrf_cookie(self) -> None:
        """Nothing is done for the request, so there is nothing to forge."""

    def prepare(self) -> None:
        self.set_status(self._status)
        if self._status == 401:
            self.set_header("WWW-Authenticate", 'Basic realm="flower"')
        self.finish("Access denied")
