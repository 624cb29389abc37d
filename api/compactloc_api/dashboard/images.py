"""The pictures on the pages. Matplotlib is imported by the first, so that the service starts without it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, HTTPException, Response

from compactloc.model.problem import BUDGET_FIELDS, Problem
from compactloc.model.storage import restore_instance
from compactloc_api.dashboard.jobs import points_of, result_of
from compactloc_api.dashboard.listing import Listing
from compactloc_api.dashboard.sweeps import find_sweeps
from compactloc_api.report import objective_name
from compactloc_api.routes.requests import TheStore

router = APIRouter()

Format = Literal["png", "svg"]

_MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml"}
# An instance may take a gigabyte while it is drawn, and waiting pictures must not hold the API's threads.
_ONE_AT_A_TIME = CapacityLimiter(1)


class Image:
    """What the address of any picture says. A page adds `v`, which changes when the picture does."""

    def __init__(self, format: Format, narrow: bool = False, v: str | None = None) -> None:
        self.format = format
        self.narrow = narrow
        self._lasting = v is not None

    async def send(self, draw: Callable[[], bytes]) -> Response:
        headers = {
            "Cache-Control": "private, max-age=3600" if self._lasting else "no-store",
            "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
            "X-Content-Type-Options": "nosniff",
        }
        picture = await to_thread.run_sync(draw, limiter=_ONE_AT_A_TIME)
        return Response(picture, headers=headers, media_type=_MEDIA_TYPES[self.format])


TheImage = Annotated[Image, Depends()]


@router.get("/jobs/{id}/placement.{format}")
async def placement(store: TheStore, id: str, image: TheImage, point: int | None = None) -> Response:
    def draw() -> bytes:
        from compactloc.pictures import draw_placement

        job = store.jobs.get(id)
        if (result := result_of(job, point)) is None:
            raise HTTPException(404, "this job has no result to draw")
        instance = restore_instance(store.instances.data(job.instance_id))
        if not store.instances.get(job.instance_id).own_links:
            instance = replace(instance, network=None)
        return draw_placement(instance, result, image.format, narrow=image.narrow)

    return await image.send(draw)


@router.get("/jobs/{id}/progress.{format}")
async def progress(store: TheStore, id: str, image: TheImage) -> Response:
    def draw() -> bytes:
        from compactloc.pictures.charts import Step, draw_progress

        steps = [Step(*step) for step in store.jobs.history(id)]
        problem = Problem.from_dict(store.jobs.get(id).problem)
        label, rising = objective_name(problem).capitalize(), bool(problem.maximize or not problem.minimize)
        return draw_progress(steps, label, image.format, narrow=image.narrow, maximize=rising)

    return await image.send(draw)


@router.get("/jobs/{id}/frontier.{format}")
async def frontier(store: TheStore, id: str, image: TheImage) -> Response:
    def draw() -> bytes:
        from compactloc.pictures import draw_frontier

        job = store.jobs.get(id)
        problem = Problem.from_dict(job.problem)
        if problem.frontier is None:
            raise HTTPException(404, "this job asks for no frontier")
        points = points_of(job)
        return draw_frontier(points, problem.frontier, problem.measure, image.format, narrow=image.narrow)

    return await image.send(draw)


@router.get("/batches/{id}/sweep.{format}")
async def sweep(
    store: TheStore, id: str, image: TheImage, listing: Annotated[Listing, Depends()]
) -> Response:
    def draw() -> bytes:
        from compactloc.pictures.charts import Point, draw_sweep

        sweeps = find_sweeps(store, store.batches.get(id), listing.chart_filter)
        if listing.chart >= len(sweeps):
            raise HTTPException(404, "this batch has no such sweep")
        sweep = sweeps[listing.chart]
        series = {
            label: [Point(job.problem[sweep.across], job.objective, job.status or "unknown") for job in line]
            for label, line in sweep.shown.items()
        }
        return draw_sweep(
            series,
            sweep.x_label,
            sweep.y_label,
            image.format,
            stairs=sweep.across in BUDGET_FIELDS,
            narrow=image.narrow,
        )

    return await image.send(draw)
