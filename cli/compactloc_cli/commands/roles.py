"""The commands that run the service: all of it in one, or one role of a deployment."""

import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from compactloc_cli import terminal
from compactloc_cli.commands.options import DATA_DIR, Workers
from compactloc_cli.interrupts import stop_requests

app = typer.Typer()

Host = Annotated[str, Option(metavar="H", help="The address to listen on.")]
Port = Annotated[int, Option(metavar="P", min=0, max=65535, help="The port to listen on.")]

LOOPBACK = "127.0.0.1"
API_PORT = 8000
FLOWER_PORT = 5555


@app.command()
def up(
    data_dir: Annotated[Path, Option(metavar="D", help="Where jobs and results are kept.")] = DATA_DIR,
    port: Port = API_PORT,
    flower_port: Annotated[int, Option(metavar="P", min=0, max=65535, help="Flower's port.")] = FLOWER_PORT,
    workers: Workers = None,
) -> None:
    """Run the whole service on this machine, until Ctrl-C."""
    from compactloc_cli.embedded import EmbeddedService

    with stop_requests() as stop, EmbeddedService(data_dir, port, flower_port, workers) as service:
        print(f"Dashboard and API  {service.url}")
        print(f"Flower             {service.flower_url}")
        print(f"Data and logs      {terminal.printable(str(data_dir.resolve()))}", flush=True)
        terminal.say("Ready. Send jobs with 'compactloc submit JOBS'; stop with Ctrl-C.")
        while not stop.is_set():
            service.check()
            time.sleep(0.2)
        terminal.say("Stopping. Unfinished jobs go on at the next start.")


@app.command()
def serve(host: Host = LOOPBACK, port: Port = API_PORT) -> None:
    """Run the API, the dashboard and the dispatcher."""
    from compactloc_api import server
    from compactloc_api.settings import ApiSettings
    from compactloc_worker.logs import start_logging

    start_logging(settings := ApiSettings())
    # After draining, uvicorn raises the signal again. Catching it makes that an ordinary exit.
    with stop_requests():
        server.serve(settings, host, port)


@app.command()
def worker(
    concurrency: Workers = None,
    check: Annotated[
        bool, Option("--check", help="Only ask whether a worker on this host can take work.")
    ] = False,
) -> None:
    """Run a worker, which solves tasks from the broker."""
    from compactloc_worker.roles import check_worker, run_worker
    from compactloc_worker.settings import Settings

    if check:
        check_worker(Settings())
    else:
        run_worker(Settings(), concurrency)


@app.command()
def flower(host: Host = LOOPBACK, port: Port = FLOWER_PORT) -> None:
    """Run Flower, which shows workers and tasks."""
    from compactloc_worker.roles import run_flower
    from compactloc_worker.settings import Settings

    run_flower(Settings(), host, port)


@app.command()
def migrate() -> None:
    """Create or upgrade the database's tables."""
    from compactloc_db import Store
    from compactloc_worker.logs import start_logging
    from compactloc_worker.settings import Settings

    start_logging(settings := Settings())
    with Store(settings.database) as store:
        store.migrate()
    terminal.say("The database is up to date.")
