"""Alembic runs this, on the connection and in the transaction that `schema.migrate` opened."""

from alembic import context

from compactloc_db.models import Base

context.configure(connection=context.config.attributes["connection"], target_metadata=Base.metadata)
context.run_migrations()
