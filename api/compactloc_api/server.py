"""The API role: the application behind uvicorn."""

import asyncio
import logging
import socket

import uvicorn

from compactloc.errors import CompactlocError, InputError
from compactloc_api.app import create_app
from compactloc_api.settings import ApiSettings
from compactloc_worker.addresses import is_loopback
from compactloc_worker.health import refuse_wrong_broker

_DRAIN_SECONDS = 20

_log = logging.getLogger("compactloc.api")


def serve(settings: ApiSettings, host: str, port: int) -> None:
    """Answer requests and dispatch jobs until SIGTERM or SIGINT."""
    app = create_app(settings)
    if not is_loopback(host) and asyncio.run(app.state.keyring.is_empty()):
        raise InputError(
            f"set COMPACTLOC_API_KEYS or run 'compactloc keys add' to listen on {host!r}; "
            "without keys only loopback is allowed"
        )
    refuse_wrong_broker(settings)
    # No access log: a careless client may put its key in an address.
    config = uvicorn.Config(
        app,
        access_log=False,
        log_config=None,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    server = uvicorn.Server(config)
    app.state.waiters.stopping = lambda: server.should_exit
    with _listen(host, port) as listener:
        _log.info("Listening on %s port %d", *listener.getsockname()[:2])
        server.run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise CompactlocError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    # Connections inherit this. Without it a small answer can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
