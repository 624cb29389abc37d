"""How jobs end and start again. Every such change goes through here, which keeps the batch's counts true."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, case, delete, select, update

from compactloc.errors import CompactlocError
from compactloc.model.result import Result
from compactloc_db import history
from compactloc_db.database import Now
from compactloc_db.models import Batch, Job, Round, Stage, State
from compactloc_db.records import UNSTORABLE

ENDED = {"stage": None, "best": None, "finished_at": Now()}
_ENDED_JOBS = Batch.done + Batch.failed + Batch.cancelled
_COUNT = {
    state: update(Batch)
    .where(Batch.id == bindparam("batch"))
    .values(
        {
            state.value: getattr(Batch, state) + bindparam("change"),
            "finished_at": case((_ENDED_JOBS + bindparam("change") == Batch.total, Now())),
        }
    )
    for state in (State.DONE, State.FAILED, State.CANCELLED)
}
_RESULT_COLUMNS = ("status", "objective", "gap", "seconds")


def count(connection: Connection, batch_id: str, state: State, change: int) -> int:
    """Note that `change` jobs ended in `state`. Call it last: jobs are locked before their batch."""
    if change:
        connection.execute(_COUNT[state], {"batch": batch_id, "change": change})
    return change


def shown(earlier: list[Any] | None, result: Result) -> dict[str, Any]:
    """The columns that make `result` a job's result, after the history `earlier`."""
    values = result.to_dict()
    return result_columns(values) | {"history": history.extended(earlier, values)}


def described(error: Exception) -> str:
    cause = str(error) if isinstance(error, CompactlocError) else f"{type(error).__name__}: {error}"
    return UNSTORABLE.sub("?", cause[:1000])


def result_columns(result: dict[str, Any] | None) -> dict[str, Any]:
    copies = {name: result and result[name] for name in _RESULT_COLUMNS}
    return copies | {"result": result, "objective": result and history.reached(result)[0]}


def cancel(connection: Connection, batch_id: str, which: ColumnElement[bool]) -> int:
    """Cancel those of a batch's jobs that have not ended. Their results stay."""
    change = update(Job).where(which, Job.stage.is_not(None)).values(state=State.CANCELLED, **ENDED)
    cancelled = connection.execute(change).rowcount
    ended = select(Job.id).where(Job.id == Round.job_id, which, Job.stage.is_(None))
    connection.execute(delete(Round).where(ended.exists()))
    return count(connection, batch_id, State.CANCELLED, cancelled)


def fail(connection: Connection, error: Exception, which: ColumnElement[bool]) -> None:
    """Fail one job, unless it has ended. Its result so far stays."""
    change = update(Job).where(which, Job.stage.is_not(None))
    change = change.values(state=State.FAILED, error=described(error), **ENDED)
    if job := connection.execute(change.returning(Job.id, Job.batch_id)).first():
        connection.execute(delete(Round).filter_by(job_id=job.id))
        count(connection, job.batch_id, State.FAILED, 1)


def retry(connection: Connection, batch_id: str, which: ColumnElement[bool]) -> int:
    """Queue those of a batch's jobs that failed, as if they were new."""
    cleared = dict.fromkeys(("error", "history", "started_at", "finished_at")) | result_columns(None)
    change = update(Job).where(which, Job.state == State.FAILED)
    change = change.values(state=State.QUEUED, stage=Stage.WAITING, submitted_at=Now(), progress=0, tasks=0)
    return -count(connection, batch_id, State.FAILED, -connection.execute(change.values(cleared)).rowcount)
