"""How the whole service is doing, for `/metrics` and the dashboard."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from compactloc_db.batches import RUNNING, counts
from compactloc_db.database import Now
from compactloc_db.models import IS_DONE, Batch, Job, State, Tally, Worker
from compactloc_db.roster import FIT_PROCESSES
from compactloc_db.tallies import DELETED_DONE, LOST_LEASES, ONCE_FAILED

WINDOW_SECONDS = 60
LATENCY_SAMPLE = 1000
QUANTILES = (0.5, 0.9, 0.99)

_COUNTS = select(
    *(
        func.sum(column).label(column.key)
        for column in (Batch.total, Batch.done, Batch.failed, Batch.cancelled)
    ),
    select(func.count()).where(RUNNING).scalar_subquery().label("running"),
    *(
        select(Tally.value).filter_by(name=name).scalar_subquery().label(label)
        for label, name in (("deleted", DELETED_DONE), ("once_failed", ONCE_FAILED), ("lost", LOST_LEASES))
    ),
)
_UNFIT = select(func.count()).where(Worker.alive_until > Now(), Worker.trouble.is_not(None))
# Apart from the figures, which pages ask for all the time, as it reads every job that has not ended.
LONGEST_WAIT = select(Now() - func.min(Job.submitted_at)).where(
    Job.stage.is_not(None), Job.state == State.QUEUED
)


@dataclass(frozen=True)
class Figures:
    counts: dict[str, int]  # of stored jobs, for each of the five states
    done_ever: int  # jobs done, deleted ones included, so it never falls
    failed_ever: int  # the same of failures, with those of jobs that were retried
    lost_leases: int  # ever, of tasks and packs
    workers: int  # processes that can run a task
    unfit_workers: int  # processes that are alive and cannot
    throughput: float  # jobs done a second, over the last minute
    latency: dict[float, float]  # quantile to seconds from submitted to done, over the last minute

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
        failed_ever=int(totals.failed or 0) + (totals.once_failed or 0),
        lost_leases=totals.lost or 0,
        unfit_workers=connection.execute(_UNFIT).scalar_one(),
        workers=connection.execute(FIT_PROCESSES).scalar_one(),
        throughput=connection.execute(select(func.count()).where(*recent)).scalar_one() / WINDOW_SECONDS,
        latency={quantile: waits[int(quantile * len(waits))] for quantile in QUANTILES if waits},
    )
