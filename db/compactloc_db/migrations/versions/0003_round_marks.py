"""A mark that tells a round from another with the same number."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("round_mark", sa.Text(), server_default="0", nullable=False))
