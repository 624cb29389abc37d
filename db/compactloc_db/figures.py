"""How the whole service is doing, for `/metrics` and the dashboard."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from compactloc_db.batches import RUNNING, counts
from compactloc_db.database import Now
from compactloc_db.deletion import DELETED_DONE
from compactloc_db.models import IS_DONE, Batch, Job, State, Tally
from compactloc_db.roster import FIT_PROCESSES

WINDOW_SECONDS = 60
LATENCY_SAMPLE = 1000
QUANTILES = (0.5, 0.9, 0.99)

_COUNTS = select(
    *(
        func.sum(column).label(column.key)
        for column in (Batch.total, Batch.done, Batch.failed, Batch.cancelled)
    ),
    select(func.count()).where(RUNNING).scalar_subquery().label("running"),
    select(Tally.value).filter_by(name=DELETED_DONE).scalar_subquery().label("deleted"),
)


@dataclass(frozen=True)
class Figures:
    counts: dict[str, int]  # of stored jobs, for each of the five states
    done_ever: int  # jobs done, deleted ones included, so it never falls
    workers: int  # processes that can run a task
    throughput: float  # jobs done a second, over the last minute
    latency: dict[
        float, float
    ]  # quantile to seconds from submitted to done; empty after a minute without any

    @property
    def backlog(self) -> int:
        """Jobs that have not ended."""
        return self.counts[State.QUEUED] + self.counts[State.RUNNING]


def read_figures(connection: Connection) -> Figures:
    since = connection.execute(select(Now())).scalar_one() - WINDOW_SECONDS
    recent = (IS_DONE, Job.finished_at > since)
    latest = select(Job.finished_at - Job.submitted_at).where(*recent).order_by(Job.finished_at.desc())
    waits = sorted(wait or 0.0 for wait in connection.scalars(latest.limit(LATENCY_SAMPLE)))
    totals = connection.execute(_COUNTS).one()
    return Figures(
        counts=counts(totals),
        done_ever=int(totals.done or 0) + (totals.deleted or 0),
        workers=connection.execute(FIT_PROCESSES).scalar_one(),
        throughput=connection.execute(select(func.count()).where(*recent)).scalar_one() / WINDOW_SECONDS,
        latency={quantile: waits[int(quantile * len(waits))] for quantile in QUANTILES if waits},
    )
