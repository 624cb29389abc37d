"""What a program can ask of the service."""

import math
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any, Self
from urllib.parse import quote

from compactloc.errors import InputError
from compactloc.model.fields import READING, SOURCES, Metric, checked_values
from compactloc.model.problem import Symmetrize
from compactloc_api.documents import AcceptedBatch, Batch, Deleted, Job
from compactloc_cli.client.bodies import instance_body, job_body, json_body
from compactloc_cli.client.connection import Connection

DEFAULT_URL = "http://127.0.0.1:8000"
_PAGE_SIZE = 1000
# How long the service is asked to hold an answer back: within what proxies allow, or until progress is due.
_WAIT_SECONDS, _PROGRESS_SECONDS = 30, 1
_FIRST_POLL_SECONDS = 0.05
_LONGEST_POLL_SECONDS = 0.5


class Client:
    """A service at `url`, by default `COMPACTLOC_URL` or else that of `compactloc up`.

    `api_key` defaults to `COMPACTLOC_API_KEY`. While the service is away, a call is repeated for up to
    `retry_seconds`; no repeat queues a job twice. Wrong input and unknown ids raise `InputError`, and all
    else `ServiceError`. Threads may share a client.
    """

    def __init__(
        self, url: str | None = None, *, api_key: str | None = None, retry_seconds: float = 120
    ) -> None:
        url = url or os.environ.get("COMPACTLOC_URL") or DEFAULT_URL
        api_key = api_key or os.environ.get("COMPACTLOC_API_KEY", "")
        self._connection = Connection(url.strip(), api_key.strip(), retry_seconds)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def upload(
        self,
        cost: object = None,
        delay: object = None,
        *,
        groups: object = None,
        attributes: object = None,
        symmetrize: Symmetrize | None = None,
        name_column: str | None = None,
        number_from: int | None = None,
        metric: Metric | None = None,
        signed: bool | None = None,
        missing: float | None = None,
        sites: Iterable[object] | None = None,
    ) -> str:
        """Store an instance and give its id. The same content gets the same id.

        The arguments are those of `compactloc.inspect`: files, arrays, data frames or graphs.
        """
        given = {role: value for role, value in locals().items() if role in SOURCES and value is not None}
        body = instance_body(given, sites, checked_values(READING, locals()))
        return str(self._connection.send("POST", "/v1/instances", **body)["id"])

    def submit(
        self,
        jobs: Iterable[Mapping[str, object]],
        *,
        name: str | None = None,
        idempotency_key: str | None = None,
    ) -> AcceptedBatch:
        """Queue all of the jobs, or raise `InvalidJob` and queue none.

        A job is `{"instance": ID, "p": 5, ...}`. With an `idempotency_key` of your own, a program that is run
        again gets the batch that it made before.
        """
        key = idempotency_key or uuid.uuid4().hex
        if not (key.isascii() and key.isprintable() and key == key.strip()):
            raise InputError(
                "an idempotency key must be printable ASCII, with no space at an end", "Idempotency-Key"
            )
        body = json_body({"name": name, "jobs": [job_body(job) for job in jobs]})
        body["headers"]["Idempotency-Key"] = key
        return AcceptedBatch.from_dict(self._connection.send("POST", "/v1/batches", **body))

    def wait(
        self, batch: str, *, progress: Callable[[Batch], object] | None = None, timeout: float | None = None
    ) -> Batch:
        """Wait until no job is queued or running, calling `progress` at once, each second, and at the end.

        After `timeout` seconds this raises `TimeoutError`, and the batch goes on.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        hold, pause = 0.0, _FIRST_POLL_SECONDS
        while True:
            asked = time.monotonic()
            answer = self._connection.send("GET", _path("batches", batch), params={"wait": f"{hold:.3f}"})
            state = Batch.from_dict(answer)
            if progress:
                progress(state)
            if state.finished:
                return state
            if time.monotonic() >= deadline:
                raise TimeoutError(f"batch {batch} has not finished after {timeout:g} s")
            # A service of a release before 0.4 answers at once, and so is polled.
            time.sleep(max(0, asked + min(pause, hold) - time.monotonic()))
            hold = max(0, min(_PROGRESS_SECONDS if progress else _WAIT_SECONDS, deadline - time.monotonic()))
            pause = min(1.2 * pause, _LONGEST_POLL_SECONDS)

    def batch(self, batch: str) -> Batch:
        return Batch.from_dict(self._connection.send("GET", _path("batches", batch)))

    def batches(
        self, *, name: str | None = None, owner: str | None = None, finished: bool | None = None
    ) -> Iterator[Batch]:
        """The batches that the key reaches and that match, newest first. `name` is any part of a name."""

        def matches(batch: Batch) -> bool:
            named = (name or "").lower() in (batch.name or "").lower()
            return named and not owner and finished in (None, batch.finished)

        found = map(Batch.from_dict, self._items("/v1/batches", name=name, owner=owner, finished=finished))
        # A service that tells no owners is of a release that ignores the filters.
        return (batch for batch in found if batch.owner or matches(batch))

    def job(self, job: str) -> Job:
        return Job.from_dict(self._connection.send("GET", _path("jobs", job)))

    def jobs(self, batch: str) -> Iterator[Job]:
        """A batch's jobs with their results, in the order submitted, fetched a page at a time."""
        return map(Job.from_dict, self._items(_path("batches", batch) + "/jobs"))

    def cancel(self, batch: str) -> Batch:
        """Stop the jobs that have not ended. Each keeps its best placement so far."""
        return Batch.from_dict(self._connection.send("POST", _path("batches", batch) + "/cancel"))

    def cancel_job(self, job: str) -> Job:
        return Job.from_dict(self._connection.send("POST", _path("jobs", job) + "/cancel"))

    def retry(self, batch: str) -> Batch:
        """Queue the failed jobs again."""
        return Batch.from_dict(self._connection.send("POST", _path("batches", batch) + "/retry"))

    def retry_job(self, job: str) -> Job:
        return Job.from_dict(self._connection.send("POST", _path("jobs", job) + "/retry"))

    def delete(self, batch: str) -> Deleted:
        """Delete a batch, finished or not, with its results and the instances that it alone used."""
        answer = self._connection.send("DELETE", _path("batches", batch))
        return Deleted.from_dict(answer or {"batches": 1, "instances": 0})

    def delete_older_than(self, age: timedelta) -> Deleted:
        """Delete the batches that finished longer ago than `age`, and the instances that are then unused."""
        answer = self._connection.send("DELETE", "/v1/batches", params={"older_than": age.total_seconds()})
        return Deleted.from_dict(answer)

    def _items(self, path: str, **filters: object) -> Iterator[dict[str, Any]]:
        query = {"limit": _PAGE_SIZE} | {name: value for name, value in filters.items() if value is not None}
        page = self._connection.send("GET", path, params=query)
        while page:
            items, cursor = page["items"], page["next"]
            # Fetched before the caller sees these items, as it may delete the one that the cursor names.
            page = cursor and self._connection.send("GET", path, params=query | {"cursor": cursor})
            yield from items


def _path(kind: str, id: str) -> str:
    # A slash or a dot could lead to another route, such as that of all batches.
    if not id or not id.isprintable() or "/" in id or "." in id:
        raise InputError(f"{id!r} is not an id", "id")
    return f"/v1/{kind}/{quote(id, safe='')}"
