"""Health checks for a supervisor, and figures for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.exceptions import HTTPException

from compactloc.errors import CompactlocError
from compactloc_api.routes.requests import TheDispatcher, TheStore
from compactloc_db import Figures
from compactloc_worker.health import check_servers

router = APIRouter(tags=["monitoring"])

_NO_KEY: dict[str, object] = {"security": []}


@router.get("/healthz", openapi_extra=_NO_KEY)
async def check_health() -> dict[str, str]:
    """200 while this process answers."""
    return {"status": "ok"}


@router.get("/readyz", openapi_extra=_NO_KEY)
def check_readiness(request: Request, dispatcher: TheDispatcher) -> dict[str, str]:
    """200 when jobs can be stored and sent to workers; otherwise 503, with the reason.

    Jobs are accepted without the broker, and wait for it.
    """
    try:
        check_servers(request.app.state.store, request.app.state.settings)
    except CompactlocError as error:
        # This route needs no key, so the rest of the message, which may name a host, is left out.
        raise HTTPException(503, str(error).partition(":")[0]) from None
    if dispatcher.trouble:
        raise HTTPException(503, dispatcher.trouble)
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(store: TheStore) -> PlainTextResponse:
    """Figures for Prometheus. They come from the database, so every API process gives the same."""
    if not store.caller.sees_all:
        raise HTTPException(403, "the metrics need a viewer's or an admin's key")
    return PlainTextResponse(
        generate_latest(_Metrics(store.figures())), media_type="text/plain; version=0.0.4"
    )


@dataclass
class _Metrics(Collector):
    figures: Figures

    def collect(self) -> Iterator[Metric]:
        figures = self.figures
        yield GaugeMetricFamily("compactloc_backlog_jobs", "Jobs queued or running.", figures.backlog)
        jobs = GaugeMetricFamily("compactloc_jobs", "Stored jobs by state.", labels=["state"])
        for state, count in figures.counts.items():
            jobs.add_metric([state], count)
        yield jobs
        yield CounterMetricFamily("compactloc_jobs_done", "Jobs done, deleted ones too.", figures.done_ever)
        yield GaugeMetricFamily(
            "compactloc_throughput_jobs_per_second", "Jobs done a second, last minute.", figures.throughput
        )
        latency = GaugeMetricFamily(
            "compactloc_job_latency_seconds", "From submitted to done, last minute.", labels=["quantile"]
        )
        for quantile, seconds in figures.latency.items():
            latency.add_metric([str(quantile)], seconds)
        yield latency
        yield GaugeMetricFamily("compactloc_worker_processes", "Processes that run tasks.", figures.workers)
