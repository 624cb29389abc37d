"""The Python client of a compactloc service. The names here are public; the modules inside are not."""

from compactloc_api.documents import AcceptedBatch, Batch, Counts, Deleted, InvalidJob, Job
from compactloc_cli.client.connection import ServiceError
from compactloc_cli.client.operations import Client

__all__ = ["AcceptedBatch", "Batch", "Client", "Counts", "Deleted", "InvalidJob", "Job", "ServiceError"]
