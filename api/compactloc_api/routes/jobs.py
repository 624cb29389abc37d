"""One job."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from compactloc_api.documents import Job
from compactloc_api.routes.requests import TheDispatcher, TheStore, TheWaiters, Wait
from compactloc_api.views import job_json

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.get("/{id}", response_model=Job)
async def get_job(id: str, store: TheStore, waiters: TheWaiters, wait: Wait = 0) -> JSONResponse:
    """A job. While it runs, `result` is the best so far."""
    return JSONResponse(job_json(await waiters.get(store.jobs.get, id, wait)))


@router.post("/{id}/cancel", response_model=Job)
def cancel_job(id: str, store: TheStore) -> JSONResponse:
    """Stop a job, unless it has ended. It keeps its best placement so far."""
    return JSONResponse(job_json(store.jobs.cancel(id)))


@router.post("/{id}/retry", response_model=Job)
def retry_job(id: str, store: TheStore, dispatcher: TheDispatcher) -> JSONResponse:
    """Queue a job again, if it failed."""
    job = store.jobs.retry(id)
    dispatcher.wake()
    return JSONResponse(job_json(job))
