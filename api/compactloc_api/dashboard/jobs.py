"""One job: its question, its answer, and how the search went."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc_api.dashboard.explanation import explain
from compactloc_api.dashboard.rendering import go_to, page
from compactloc_api.routes.requests import TheDispatcher, TheStore
from compactloc_db import State

router = APIRouter(prefix="/jobs/{id}")

Back = Annotated[str | None, Form()]


@router.get("")
def show_job(request: Request, store: TheStore, id: str) -> Response:
    job = store.jobs.get(id)
    problem = Problem.from_dict(job.problem)
    result = Result.from_dict(job.result) if job.result else None
    return page(
        request,
        "job.html",
        job=job,
        problem=problem,
        result=result,
        explanation=explain(job.state, problem, result),
        history=store.jobs.history(id),
        batch=store.batches.get(job.batch_id),
        instance=store.instances.get(job.instance_id),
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
