"""One job: its question, its answer, and how the search went."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response

from compactloc.model.attributes import Attributes
from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc_api import report
from compactloc_api.dashboard.explanation import explain, explain_frontier
from compactloc_api.dashboard.rendering import go_to, page
from compactloc_api.intake import restored
from compactloc_api.routes.requests import TheDispatcher, TheStore
from compactloc_db import JobRecord, State, Store

router = APIRouter(prefix="/jobs/{id}")

Back = Annotated[str | None, Form()]

_MOST_ROWS, _ROW_ROOM = 200, 160


def points_of(job: JobRecord) -> list[Result]:
    """The placements on a job's frontier so far."""
    return [Result.from_dict(point) for point in (job.result or {}).get("frontier", ())]


def result_of(job: JobRecord, point: int | None) -> Result | None:
    """A job's result, or the point of its frontier or the alternative that has this number, from 1."""
    result = Result.from_dict(job.result) if job.result else None
    if point is None:
        return result
    points = points_of(job) or (result.alternatives if result else [])
    if not 1 <= point <= len(points):
        raise HTTPException(404, "this job has no such point")
    return points[point - 1]


@lru_cache(2)
def _known_of_sites(store: Store, id: str) -> tuple[Mapping[str, int], Attributes]:
    """Kept without the distances, as a page is made anew every few seconds while its job runs."""
    instance = restored(store, id)
    return instance.index, instance.attributes


@router.get("")
def show_job(request: Request, store: TheStore, id: str, point: int | None = None) -> Response:
    """A frontier's page lists its points, and with `point` it shows one of them as any other answer."""
    job = store.jobs.get(id)
    problem, points, result = Problem.from_dict(job.problem), points_of(job), result_of(job, point)
    listing, instance = bool(points) and point is None, store.instances.get(job.instance_id)
    tables = [report.alternatives_table(problem, result)] if result else []
    if result and result.sites and not listing and instance.summary.get("attributes"):
        index, attributes = _known_of_sites(request.app.state.store, instance.id)
        sites = {name: index[name] for name in result.sites}
        tables[:0] = report.site_tables(problem, sites, attributes, _MOST_ROWS, _ROW_ROOM)
    alternative = bool(point and not points)
    return page(
        request,
        "job.html",
        job=job,
        problem=problem,
        result=result,
        point=point,
        points=points if listing else [],
        explanation=(
            explain_frontier(job.state, problem, points)
            if listing
            else explain(job.state, problem, result, alternative)
        ),
        tables=tables,
        reason=result and report.reason(vars(result)),
        history=[] if problem.frontier or point else store.jobs.history(id),
        batch=store.batches.get(job.batch_id),
        instance=instance,
        stalled=job.state in (State.QUEUED, State.RUNNING) and not store.figures().workers,
    )


@router.post("/cancel")
def cancel_job(store: TheStore, id: str, back: Back = None) -> Response:
    return go_to(back, f"/jobs/{store.jobs.cancel(id).id}")


@router.post("/retry")
def retry_job(store: TheStore, dispatcher: TheDispatcher, id: str, back: Back = None) -> Response:
    job = store.jobs.retry(id)
    dispatcher.wake()
    return go_to(back, f"/jobs/{job.id}")
