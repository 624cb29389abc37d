"""The servers that the service's benchmarks run on, and how their processes are measured."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import httpx
import psutil

from compactloc.model.problem import Problem
from compactloc_db import Store
from tests.servers import Deployment, Postgres, Valkey, wait_for
from tests.service.workload import Case, regions, undisturbed

DATABASES = ("sqlite", "postgresql")
TINY = Case(regions(40), Problem(4, max_diameter=0.5))


@contextmanager
def servers(database: str) -> Iterator[tuple[str, Valkey, Postgres | None]]:
    """An empty database's URL, a broker, and the PostgreSQL server if there is one."""
    with ExitStack() as stack:
        valkey = stack.enter_context(Valkey())
        if database == "sqlite":
            yield f"sqlite:///{stack.enter_context(tempfile.TemporaryDirectory())}/jobs.db", valkey, None
        else:
            postgres = stack.enter_context(Postgres(durable=True))
            yield postgres.new_database(), valkey, postgres


def family(pid: int) -> list[psutil.Process]:
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def cpu_seconds(processes: Iterable[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


@contextmanager
def service(
    database_url: str, broker_url: str, workers: int, concurrency: int
) -> Iterator[tuple[Deployment, Store]]:
    """A deployment whose worker processes have all started and loaded their kernels."""
    with (
        Deployment(database_url, broker_url, workers, concurrency) as deployment,
        Store(database_url) as store,
    ):
        undisturbed(TINY)  # compiles once, rather than in each process
        wait_for(lambda: store.figures().workers == workers * concurrency)
        run_batch(deployment, tiny_jobs(store, 1000))
        yield deployment, store


def run_batch(
    deployment: Deployment, jobs: list[dict[str, object]], each_poll: Callable[[], None] = lambda: None
) -> float:
    """Seconds from sending a batch, over HTTP, to seeing it finished."""
    with httpx.Client(base_url=deployment.url, timeout=120, trust_env=False) as client:
        began = time.perf_counter()
        id = client.post("/v1/batches", json={"jobs": jobs}).raise_for_status().json()["id"]
        while not (batch := client.get(f"/v1/batches/{id}").json())["finished"]:
            each_poll()
            time.sleep(0.1)
        seconds = time.perf_counter() - began
    if batch["counts"]["done"] != len(jobs):
        raise SystemExit(f"not every job was done: {batch['counts']}")
    return seconds


def tiny_problems(count: int) -> list[dict[str, Any]]:
    """A sweep of exact jobs, no two the same. Neighbours differ in p."""
    return [{"p": 3 + job % 3, "max_diameter": 0.4 + 0.4 * job / count} for job in range(count)]


def tiny_jobs(store: Store, count: int) -> list[dict[str, object]]:
    instance = TINY.job(store).instance_id
    return [{"instance": instance, **problem} for problem in tiny_problems(count)]
