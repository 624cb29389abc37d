"""The commands that follow and manage batches on a running service."""

import re
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from compactloc.errors import InputError
from compactloc.model.wording import counted
from compactloc_api.documents import Batch, Job
from compactloc_cli import terminal
from compactloc_cli.commands.options import AsJson, Out, Url
from compactloc_cli.delivery import check_out, deliver, wait_and_deliver
from compactloc_cli.exits import Exit
from compactloc_worker.ages import read_age

if TYPE_CHECKING:
    from compactloc_cli.client import Client

app = typer.Typer()

_ID_HELP = "A batch's id, or a job's: the batch's, a hyphen and the job's number."
BatchOrJob = Annotated[str, Argument(metavar="ID", help=_ID_HELP)]

_LISTED_BATCHES = 20


@app.command()
def status(
    id: Annotated[str | None, Argument(metavar="ID", help=_ID_HELP)] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="List batches with this in their names.")] = None,
    owner: Annotated[str | None, Option(metavar="NAME", help="List this owner's batches.")] = None,
    finished: Annotated[bool | None, Option("--finished/--unfinished", help="List only these.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show a batch, a job, or the 20 latest batches."""
    from compactloc_cli.display.batches import print_batches

    filtered = (name, owner, finished) != (None, None, None)
    if filtered and id is not None:
        raise InputError("give either an id or filters for the list of batches")
    with _client(url) as client:
        if id is not None:
            _show(client.job(id) if _is_job(id) else client.batch(id), as_json)
            return
        batches = list(islice(client.batches(name=name, owner=owner, finished=finished), _LISTED_BATCHES))
    if as_json:
        terminal.print_json_list([batch.to_dict() for batch in batches])
    elif filtered and not batches:
        print("No batch matches.")
    else:
        print_batches(batches)


@app.command()
def results(
    id: Annotated[str, Argument(metavar="ID", help="A batch's id.")],
    url: Url = None,
    wait: Annotated[bool, Option("--wait", help="Wait for the batch to finish.")] = False,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Give a batch's results, or those so far."""
    check_out(out)
    with _client(url) as client:
        if wait:
            raise typer.Exit(wait_and_deliver(client, id, out, as_json))
        batch = client.batch(id)
        deliver(client, batch, out, as_json)
    if not batch.finished:
        terminal.say("The batch has not finished; these are the results so far.")
    raise typer.Exit(Exit.FAILED if batch.counts.failed else Exit.DONE)


@app.command()
def cancel(id: BatchOrJob, url: Url = None, as_json: AsJson = False) -> None:
    """Stop a batch or a job, keeping the best so far."""
    with _client(url) as client:
        _show(client.cancel_job(id) if _is_job(id) else client.cancel(id), as_json)


@app.command()
def retry(id: BatchOrJob, url: Url = None, as_json: AsJson = False) -> None:
    """Queue the failed jobs of a batch, or one job, again."""
    with _client(url) as client:
        _show(client.retry_job(id) if _is_job(id) else client.retry(id), as_json)


@app.command()
def delete(
    id: Annotated[str | None, Argument(metavar="ID", help="A batch's id.")] = None,
    older_than: Annotated[
        str | None, Option(metavar="AGE", help="Every batch that finished over AGE ago, such as 12h or 30d.")
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Delete a batch, or old ones, and unused instances."""

    if (id is None) == (older_than is None):
        raise InputError("give either a batch's id or --older-than")
    age = None if older_than is None else read_age(older_than, "--older-than")
    with _client(url) as client:
        deleted = client.delete(id or "") if age is None else client.delete_older_than(age)
    if as_json:
        terminal.print_json(vars(deleted))
    else:
        batches = "1 batch" if deleted.batches == 1 else f"{deleted.batches:,} batches"
        print(f"Deleted {batches} and {counted(deleted.instances, 'instance')}.")


def _client(url: str | None) -> "Client":
    from compactloc_cli.client import Client

    return Client(url)


def _is_job(id: str) -> bool:
    return re.fullmatch(r".+-[0-9]+", id) is not None


def _show(found: Batch | Job, as_json: bool) -> None:
    from compactloc_cli.display.batches import print_batch, print_job

    if as_json:
        terminal.print_json(found.to_dict())
    elif isinstance(found, Job):
        print_job(found)
    else:
        print_batch(found)
