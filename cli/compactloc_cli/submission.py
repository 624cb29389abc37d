"""Sending the rows of a job file to a service, and naming the row that it refuses."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from compactloc.errors import InputError
from compactloc.inputs.jobfile import JobRow, batch_jobs
from compactloc_cli.client import AcceptedBatch, Client, InvalidJob


def submit_rows(client: Client, rows: Sequence[JobRow], name: str, key: str | None = None) -> AcceptedBatch:
    """Upload each distinct set of sources once, then queue all of the jobs or none."""
    jobs = batch_jobs(rows, lambda row: client.upload(**dict(row.reading, **row.sources)))
    try:
        return client.submit(jobs, name=name.encode(errors="replace").decode(), idempotency_key=key)
    except InvalidJob as error:
        raise InputError(f"{rows[error.index].place}: {error.cause}", error.field) from None


def input_files(rows: Sequence[JobRow]) -> Iterator[Path]:
    sources = {source for row in rows for source in (*row.sources.values(), *row.list_files)}
    return (source.data for source in sources if isinstance(source.data, Path))
