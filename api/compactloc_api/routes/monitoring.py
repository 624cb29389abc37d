"""Health checks for a supervisor, and figures for Prometheus."""

import time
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
def get_metrics(store: TheStore, dispatcher: TheDispatcher) -> PlainTextResponse:
    """Figures for Prometheus. All but the dispatcher's come from the database, the same in every process."""
    if not store.caller.sees_all:
        raise HTTPException(403, "the metrics need a viewer's or an admin's key")
    metrics = _Metrics(store.figures(), store.longest_wait(), time.monotonic() - dispatcher.stepped_at)
    return PlainTextResponse(generate_latest(metrics), media_type="text/plain; version=0.0.4")


@dataclass
class _Metrics(Collector):
    figures: Figures
    longest_wait: float
    step_age: float

    def collect(self) -> Iterator[Metric]:
        figures = self.figures
        for name, meaning, value in (
            ("backlog_jobs", "Jobs queued or running.", figures.backlog),
            ("oldest_waiting_job_seconds", "How long the oldest queued job has waited.", self.longest_wait),
            ("throughput_jobs_per_second", "Jobs done a second, last minute.", figures.throughput),
            ("worker_processes", "Processes that run tasks.", figures.workers),
            ("unfit_worker_processes", "Live processes that take no work.", figures.unfit_workers),
            ("dispatcher_step_age_seconds", "Since this process last completed a step.", self.step_age),
        ):
            yield GaugeMetricFamily(f"compactloc_{name}", meaning, value)
        for name, meaning, value in (
            ("jobs_done", "Jobs done, deleted ones too.", figures.done_ever),
            ("jobs_failed", "Jobs failed, deleted and retried ones too.", figures.failed_ever),
            ("lost_leases", "Tasks and packs whose process died or fell silent.", figures.lost_leases),
        ):
            yield CounterMetricFamily(f"compactloc_{name}", meaning, value)
        jobs = GaugeMetricFamily("compactloc_jobs", "Stored jobs by state.", labels=["state"])
        for state, count in figures.counts.items():
            jobs.add_metric([state], count)
        yield jobs
        latency = GaugeMetricFamily(
            "compactloc_job_latency_seconds", "From submitted to done, last minute.", labels=["quantile"]
        )
        for quantile, seconds in figures.latency.items():
            latency.add_metric([str(quantile)], seconds)
        yield latency
