"""The commands that take a file of jobs: `run` and `submit`."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from compactloc.errors import InputError
from compactloc.model.wording import counted
from compactloc_api.documents import Batch
from compactloc_cli import terminal
from compactloc_cli.commands.options import AsJson, Out, Url, Workers
from compactloc_cli.delivery import check_out, deliver, exit_status, wait_and_deliver
from compactloc_cli.destinations import check_not_input
from compactloc_cli.exits import Exit
from compactloc_cli.interrupts import terminate_as_interrupt

if TYPE_CHECKING:
    from compactloc.inputs.jobfile import JobRow

app = typer.Typer()

Jobs = Annotated[Path, Argument(metavar="JOBS", help="A job a row: CSV, XLSX, JSON or JSON Lines.")]


@app.command()
def run(
    jobs: Jobs,
    out: Out = None,
    as_json: AsJson = False,
    data_dir: Annotated[
        Path | None, Option(metavar="D", help="Keep the batch here. Default: a temporary folder.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Solve a file of jobs on a service started for it.

    Ctrl-C cancels what is left and gives the results so far.
    """
    from compactloc_cli.client import Client
    from compactloc_cli.display.batches import progress_bar
    from compactloc_cli.embedded import EmbeddedService
    from compactloc_cli.submission import submit_rows

    rows = _read(jobs, out)
    # This service is for this command alone, so it gets a key that no other user of the machine has.
    key = os.environ["COMPACTLOC_API_KEYS"] = secrets.token_urlsafe()
    interrupted = False
    with terminate_as_interrupt(), _data_folder(data_dir) as folder, ExitStack() as running:
        with progress_bar("starting") as show:
            service = running.enter_context(EmbeddedService(folder, workers=workers))
            client = running.enter_context(Client(service.url, api_key=key))
            batch = submit_rows(client, rows, jobs.name).id

            def watch(state: Batch) -> None:
                service.check()
                show(state)

            try:
                ended = client.wait(batch, progress=watch)
            except KeyboardInterrupt:
                interrupted = True
                ended = client.cancel(batch)
        deliver(client, ended, out, as_json)
    raise typer.Exit(Exit.INTERRUPTED if interrupted else exit_status(ended))


@app.command()
def submit(
    jobs: Jobs,
    url: Url = None,
    wait: Annotated[bool, Option("--wait", help="Wait, and give the results. --out implies it.")] = False,
    out: Out = None,
    as_json: AsJson = False,
    name: Annotated[str | None, Option(metavar="TEXT", help="The batch's name. Default: the file's.")] = None,
    idempotency_key: Annotated[
        str | None, Option(metavar="KEY", help="Submitting again with this key gives the same batch.")
    ] = None,
) -> None:
    """Send a file of jobs to a running service."""
    from compactloc_cli.client import Client
    from compactloc_cli.submission import submit_rows

    rows = _read(jobs, out)
    with Client(url) as client:
        batch = submit_rows(client, rows, name or jobs.name, idempotency_key)
        terminal.say(f"Queued {counted(batch.total, 'job')} as batch {batch.id}.")
        if wait or out:
            raise typer.Exit(wait_and_deliver(client, batch.id, out, as_json))
    if as_json:
        terminal.print_json(batch.to_dict())
    else:
        print(batch.id)


def _read(jobs: Path, out: Path | None) -> "list[JobRow]":
    from compactloc.inputs.jobfile import read_jobs
    from compactloc_cli.submission import input_files

    check_out(out)
    rows = read_jobs(jobs)
    for note in dict.fromkeys(f"{note} ({row.place})" for row in rows for note in row.notes):
        terminal.say(note)
    if out:
        check_not_input(out, "out", [jobs, *input_files(rows)])
    return rows


@contextmanager
def _data_folder(chosen: Path | None) -> Iterator[Path]:
    """The chosen folder, or a temporary one. That is kept after a failure, for its results and logs."""
    if chosen:
        yield chosen
        return
    folder = Path(tempfile.mkdtemp(prefix="compactloc-"))
    keep = False
    try:
        yield folder
    except Exception as error:
        keep = not isinstance(error, InputError | BrokenPipeError)
        raise
    finally:
        if keep:
            terminal.say(f"The jobs and logs are kept: 'compactloc up --data-dir {folder}' opens them.")
        else:
            shutil.rmtree(folder, ignore_errors=True)
