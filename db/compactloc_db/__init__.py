"""The service's truth: instances, batches and jobs in SQL."""

from compactloc_db.callers import Caller, Role
from compactloc_db.errors import KeyReused, NotFound, Unavailable, UnknownInstance
from compactloc_db.figures import Figures
from compactloc_db.models import PRIORITIES, State
from compactloc_db.records import BatchRecord, InstanceRecord, JobRecord, NewJob
from compactloc_db.store import Store

__all__ = [
    "PRIORITIES",
    "BatchRecord",
    "Caller",
    "Figures",
    "InstanceRecord",
    "JobRecord",
    "KeyReused",
    "NewJob",
    "NotFound",
    "Role",
    "State",
    "Store",
    "Unavailable",
    "UnknownInstance",
]
