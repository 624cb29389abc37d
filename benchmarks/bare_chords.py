"""The yardstick of `throughput`: Celery with its default settings, running chords that do nothing."""

import multiprocessing
import os
import subprocess
import sys
import time

from celery import Celery, chord

from tests.servers import wait_for

app = Celery("bare")


@app.task(name="nothing")
def nothing() -> None:
    pass


@app.task(name="count")
def count(_: object) -> None:
    app.backend.client.incr("chords")


def chords_a_second(broker_url: str, chords: int, concurrency: int) -> float:
    """One task and one callback each, published while a worker runs them."""
    # In a process of its own: a result unsubscribes when freed, and would wait for a broker that has gone.
    with multiprocessing.get_context("spawn").Pool(1) as publisher:
        return publisher.apply(_measure, (broker_url, chords, concurrency))


def _measure(broker_url: str, chords: int, concurrency: int) -> float:
    os.environ.update(CELERY_BROKER_URL=broker_url, CELERY_RESULT_BACKEND=broker_url)
    command = [sys.executable, "-m", "celery", "-q", "-A", __name__, "worker", "-c", str(concurrency)]
    with subprocess.Popen(
        [*command, "--without-mingle", "--without-gossip"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as worker:
        try:
            _run(50)
            return chords / _run(chords)
        finally:
            worker.terminate()


def _run(chords: int) -> float:
    app.backend.client.set("chords", 0)
    began = time.perf_counter()
    for _ in range(chords):
        chord([nothing.s()])(count.s())
    wait_for(lambda: int(app.backend.client.get("chords")) == chords, seconds=600)
    return time.perf_counter() - began
