"""Handing a batch's results to the user: to a file, as JSON, or as a table."""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from compactloc.errors import CompactlocError
from compactloc_api import export
from compactloc_api.documents import Batch
from compactloc_cli import terminal
from compactloc_cli.destinations import check_destination, replacing
from compactloc_cli.exits import Exit

if TYPE_CHECKING:
    from compactloc_cli.client import Client

_OUT_FORMATS = {".csv": export.csv_lines, ".jsonl": export.json_lines, ".ndjson": export.json_lines}
# When a file has every job, the terminal needs only a sample.
_ROWS_BESIDE_A_FILE = 100
_MEMORY_BYTES = 16 * 2**20


@dataclass(frozen=True)
class _Spool:
    """Jobs in a file of JSON Lines, which can be read again and again without filling memory."""

    file: IO[bytes]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        self.file.seek(0)
        return map(json.loads, self.file)


def check_out(out: Path | None) -> None:
    if out:
        check_destination(out, "out", _OUT_FORMATS)


def exit_status(batch: Batch) -> Exit:
    return Exit.DONE if batch.counts.done == batch.total else Exit.FAILED


def wait_and_deliver(client: "Client", batch: str, out: Path | None, as_json: bool) -> Exit:
    """Ctrl-C ends the waiting and leaves the batch running."""
    from compactloc_cli.display.batches import progress_bar

    try:
        with progress_bar() as show:
            ended = client.wait(batch, progress=show)
    except KeyboardInterrupt:
        terminal.say(f"The batch goes on. See 'compactloc results {batch}' or 'compactloc cancel {batch}'.")
        return Exit.INTERRUPTED
    deliver(client, ended, out, as_json)
    return exit_status(ended)


def deliver(client: "Client", batch: Batch, out: Path | None, as_json: bool) -> None:
    """If the file cannot be written after all, every job is printed before the error is raised."""
    with tempfile.SpooledTemporaryFile(_MEMORY_BYTES) as fetched:
        for line in export.json_lines(job.to_dict() for job in client.jobs(batch.id)):
            fetched.write(line.encode())
        jobs = _Spool(fetched)
        try:
            if out:
                with replacing(out) as file:
                    file.writelines(line.encode() for line in _OUT_FORMATS[out.suffix.lower()](jobs))
        except CompactlocError as error:
            _print(batch, jobs, as_json, most_rows=None)
            raise CompactlocError(f"{error}; the results are on standard output") from None
        _print(batch, jobs, as_json, _ROWS_BESIDE_A_FILE if out else None)
    if out:
        terminal.say(f"Wrote {out}")


def _print(batch: Batch, jobs: _Spool, as_json: bool, most_rows: int | None) -> None:
    if as_json:
        terminal.print_json_list(jobs)
    else:
        from compactloc_cli.display.jobs import print_jobs

        print_jobs(jobs, most_rows, batch)
    sys.stdout.flush()
