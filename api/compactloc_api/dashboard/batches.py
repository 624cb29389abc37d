"""The list of batches, and one batch with its jobs."""

import math
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from compactloc_api.dashboard.listing import PAGE_ROWS, Listing
from compactloc_api.dashboard.rendering import go_to, page
from compactloc_api.dashboard.sweeps import MOST_JOBS, find_sweeps
from compactloc_api.routes.requests import TheDispatcher, TheStore
from compactloc_db import NotFound
from compactloc_db.browse import count_jobs, find_jobs

router = APIRouter()

_BATCHES_A_PAGE = 25


@router.get("/")
def show_batches(
    request: Request,
    store: TheStore,
    before: str | None = None,
    name: str = "",
    owner: str = "",
    finished: Literal["", "true", "false"] = "",
) -> Response:
    asked = {"name": name.strip(), "owner": owner.strip(), "finished": finished}
    query = urlencode({field: value for field, value in asked.items() if value})
    ended = finished == "true" if finished else None
    try:
        batches = store.batches.page(
            _BATCHES_A_PAGE + 1, before, name=asked["name"], owner=asked["owner"], finished=ended
        )
    except NotFound:  # the page began after a batch that has since been deleted
        return go_to(query and f"/?{query}")
    return page(
        request,
        "batches.html",
        batches=batches[:_BATCHES_A_PAGE],
        has_older=len(batches) > _BATCHES_A_PAGE,
        asked=asked,
        query=query,
        has_newer=before is not None,
        figures=store.figures(),
    )


@router.get("/batches/{id}")
def show_batch(request: Request, store: TheStore, id: str, listing: Annotated[Listing, Query()]) -> Response:
    batch = store.batches.get(id)
    matching = count_jobs(store, batch, listing.filter)
    pages = max(1, math.ceil(matching / PAGE_ROWS))
    listing.page = min(listing.page, pages)
    rows = range((listing.page - 1) * PAGE_ROWS, min(listing.page * PAGE_ROWS, matching))
    sweeps = find_sweeps(store, batch, listing.chart_filter)
    listing.chart = listing.chart if listing.chart < len(sweeps) else 0
    return page(
        request,
        "batch.html",
        batch=batch,
        listing=listing,
        jobs=find_jobs(store, batch, listing.filter, listing.order, listing.descending, rows) if rows else [],
        rows=rows,
        matching=matching,
        pages=pages,
        sweeps=sweeps,
        most_charted=MOST_JOBS,
        stalled=not batch.finished and not store.figures().workers,
    )


@router.post("/batches/{id}/cancel")
def cancel_batch(store: TheStore, id: str) -> Response:
    return go_to(f"/batches/{store.batches.cancel(id).id}")


@router.post("/batches/{id}/retry")
def retry_batch(store: TheStore, dispatcher: TheDispatcher, id: str) -> Response:
    batch = store.batches.retry(id)
    dispatcher.wake()
    return go_to(f"/batches/{batch.id}")
