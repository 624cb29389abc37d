"""Run inside the image by try-image: each role, its health check, and the examples as a batch.

The servers are those of `compactloc up`, SQLite and Valkey, so that no other image is needed.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.resources import files
from pathlib import Path

import httpx

from compactloc_cli.client import Client
from compactloc_cli.embedded.ports import free_port
from compactloc_cli.embedded.valkey import valkey_child

PATIENCE_SECONDS = 120


def require(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"failed: {what}")
    print(f"ok: {what}", flush=True)


def soon(check: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if check():
                return True
        time.sleep(1)
    return False


def output(*arguments: str) -> str:
    return subprocess.check_output(["compactloc", *arguments], text=True, timeout=PATIENCE_SECONDS).strip()


def try_roles(folder: Path, stack: ExitStack) -> None:
    require(os.getuid() != 0 and not os.access(Path.home(), os.W_OK), "not root, with a read-only home")
    broker, os.environ["COMPACTLOC_BROKER_URL"] = valkey_child(folder / "broker.log")
    broker.start()
    stack.callback(broker.finish)
    os.environ["COMPACTLOC_DATABASE_URL"] = f"sqlite:///{folder}/jobs.db"
    output("migrate")
    key = os.environ["COMPACTLOC_API_KEY"] = output("keys", "add", "trial")

    api, flower = free_port(), free_port()
    url = os.environ["COMPACTLOC_URL"] = f"http://127.0.0.1:{api}"
    commands = (f"serve --port {api}", "worker --concurrency 2", f"flower --port {flower}")
    roles = [stack.enter_context(subprocess.Popen(["compactloc", *one.split()])) for one in commands]
    for role in roles:
        stack.callback(role.terminate)
    http = stack.enter_context(httpx.Client(trust_env=False, timeout=PATIENCE_SECONDS))
    require(soon(lambda: http.get(f"{url}/readyz").is_success), "the API is ready")
    require(soon(lambda: http.get(f"http://127.0.0.1:{flower}/healthcheck").is_success), "Flower answers")
    require(soon(lambda: subprocess.call(["compactloc", "worker", "--check"]) == 0), "the worker takes work")

    id = output("submit", str(files("compactloc_api") / "dashboard/example_files/jobs.csv"))
    batch = stack.enter_context(Client()).wait(id, timeout=PATIENCE_SECONDS)
    require(batch.counts.done == batch.total, f"all {batch.total} jobs of the examples are done")
    picture = http.get(f"{url}/jobs/{id}-1/placement.png", headers={"Authorization": f"Bearer {key}"})
    require(picture.content.startswith(b"\x89PNG"), "the dashboard draws a placement")
    for role in roles:
        role.terminate()
    require(not any(role.wait(PATIENCE_SECONDS) for role in roles), "each role stops cleanly")


with tempfile.TemporaryDirectory() as scratch, ExitStack() as running:
    try_roles(Path(scratch), running)
