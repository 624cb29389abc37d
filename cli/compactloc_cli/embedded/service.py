"""Starting and stopping the embedded service."""

import http.client
import logging
import os
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Self

from compactloc.errors import CompactlocError, InputError
from compactloc_cli.embedded.child import Child
from compactloc_cli.embedded.folder import DataFolder
from compactloc_cli.embedded.ports import LOOPBACK, free_port
from compactloc_cli.embedded.supervisor import Supervisor
from compactloc_cli.embedded.valkey import valkey_child

START_SECONDS = 120

_DATABASE, _BROKER = "COMPACTLOC_DATABASE_URL", "COMPACTLOC_BROKER_URL"

_log = logging.getLogger("compactloc")


class EmbeddedService:
    """The service runs for the length of a `with` block. Leaving it lets running tasks finish.

    A `port` of None or 0 is any free one. Flower runs only if `flower_port` is given. A database or a broker
    that the environment names is used in place of the embedded one.
    """

    url: str
    flower_url: str | None = None

    def __init__(
        self,
        data_dir: Path,
        port: int | None = None,
        flower_port: int | None = None,
        workers: int | None = None,
    ) -> None:
        if port and port == flower_port:
            raise InputError(f"--port and --flower-port are both {port}")
        self._folder = DataFolder(data_dir)
        self._ports = (port, flower_port)
        self._workers = workers

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._folder)
            port, flower_port = self._ports
            port = free_port(port)
            self.url = f"http://{LOOPBACK}:{port}"
            concurrency = ("--concurrency", str(self._workers)) if self._workers else ()
            roles = {"serve": ("--host", LOOPBACK, "--port", str(port)), "worker": concurrency}
            probes = [(port, "/readyz")]
            if flower_port is not None:
                flower_port = free_port(flower_port, "--flower-port")
                self.flower_url = f"http://{LOOPBACK}:{flower_port}"
                roles["flower"] = ("--host", LOOPBACK, "--port", str(flower_port))
                probes.append((flower_port, "/healthcheck"))

            environment, servers = self._environment()
            # -P keeps a file in the working folder from being imported in place of a library.
            command = (sys.executable, "-P", "-m", "compactloc_cli")
            children = [
                Child((*command, role, *options), self._folder.logs / f"{role}.log", environment)
                for role, options in roles.items()
            ]
            self._supervisor = stack.enter_context(Supervisor(self._folder, children, last=servers))
            # Only now, so that the children import at the same time.
            from compactloc_db import Store
            from compactloc_db.errors import DiskFull

            self._store = stack.enter_context(Store(environment[_DATABASE]))
            self._store.migrate()
            try:
                self._store.database.check_writable()
            except DiskFull as error:
                _log.warning("No job can run, since %s.", error)
                probes[0] = (port, "/healthz")  # it will not be ready, but it can delete
            for probe in probes:
                self._wait_for(*probe)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            if self._is_idle():
                self._supervisor.skip_draining(
                    "worker", "flower"
                )  # even an idle Celery takes seconds to stop

    def check(self) -> None:
        """Raise if some part keeps failing to start, so that jobs would wait for ever."""
        self._supervisor.check()

    def _is_idle(self) -> bool:
        with suppress(CompactlocError):
            return not self._store.figures().backlog
        return False

    def _environment(self) -> tuple[dict[str, str], list[Child]]:
        environment = {
            name: value for name, value in os.environ.items() if value or name not in (_DATABASE, _BROKER)
        }
        for name in (_DATABASE, _BROKER):
            if name in environment:
                _log.warning("Using the server that %s names.", name)
        environment.setdefault(_DATABASE, self._folder.database_url)
        environment["TMPDIR"] = str(self._folder.scratch)
        if self.flower_url:
            environment["COMPACTLOC_FLOWER_URL"] = self.flower_url
        if _BROKER in environment:
            return environment, []
        valkey, environment[_BROKER] = valkey_child(self._folder.logs / "broker.log")
        return environment, [valkey]

    def _wait_for(self, port: int, path: str) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not _answers(port, path):
            self._supervisor.check(patience=2)
            if time.monotonic() > deadline:
                raise CompactlocError(
                    f"the service was not ready in {START_SECONDS} s; see {self._folder.logs}"
                )
            time.sleep(0.03)


def _answers(port: int, path: str) -> bool:
    try:
        with closing(http.client.HTTPConnection(LOOPBACK, port, timeout=5)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
