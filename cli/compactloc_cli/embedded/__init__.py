"""The whole service on one machine, from nothing but pip: SQLite, Valkey, the API, a worker and Flower."""

from compactloc_cli.embedded.service import EmbeddedService

__all__ = ["EmbeddedService"]
