"""The store's records as the JSON that `compactloc_api.documents` describes."""

from typing import Any

from compactloc_api.documents import time_text
from compactloc_db import BatchRecord, InstanceRecord, JobRecord


def instance_json(instance: InstanceRecord) -> dict[str, Any]:
    return {
        "id": instance.id,
        "sites": instance.shape.sites,
        "symmetrize": instance.symmetrize,
        "attributes": instance.summary.get("attributes", []),
        "notes": instance.summary["notes"],
        "inspection": instance.summary["inspection"],
    }


def batch_json(batch: BatchRecord) -> dict[str, Any]:
    return {
        "id": batch.id,
        "name": batch.name,
        "owner": batch.owner,
        "total": batch.total,
        "counts": batch.counts,
        "finished": batch.finished,
        "created_at": time_text(batch.created_at),
        "finished_at": time_text(batch.finished_at),
    }


def job_json(job: JobRecord) -> dict[str, Any]:
    result = job.result and dict(job.result)
    points = result.pop("frontier", []) if result else []
    return {
        "id": job.id,
        "name": job.name,
        "state": job.state.value,
        "progress": job.progress,
        "tasks": job.tasks,
        "result": result,
        "error": job.error,
        "batch": job.batch_id,
        "instance": job.instance_id,
        "problem": job.problem,
        "priority": job.priority,
        "submitted_at": time_text(job.submitted_at),
        "started_at": time_text(job.started_at),
        "finished_at": time_text(job.finished_at),
        "frontier": points if job.problem["frontier"] else None,
    }
