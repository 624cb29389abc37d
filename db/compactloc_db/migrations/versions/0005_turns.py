"""What each batch has had of the workers, and slices that pause."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("batches", sa.Column("served", sa.Double(), server_default="0", nullable=False))
    op.add_column("jobs", sa.Column("turn_left", sa.Double(), server_default="0", nullable=False))
    op.add_column("jobs", sa.Column("paused", sa.JSON()))
    op.add_column("slices", sa.Column("bookmark", sa.Text()))
