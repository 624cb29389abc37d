"""Packs of quick jobs, workers that stand down, and a fence against processes of the first release."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # A dispatcher or worker of the first release never looks at the schema again once it runs, and fails any
    # job that it cannot read. Each statement by which it takes or fails a job names this column.
    op.execute("ALTER TABLE jobs RENAME COLUMN round TO round_number")

    op.add_column("jobs", sa.Column("worker", sa.Text(), nullable=True))
    op.add_column("jobs", sa.Column("leased_until", sa.Double(), nullable=True))
    op.add_column("jobs", sa.Column("solo", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("jobs", sa.Column("kind", sa.Text(), nullable=True))
    op.add_column("jobs", sa.Column("slices", sa.BigInteger(), nullable=True))
    op.add_column("jobs", sa.Column("heavy", sa.Boolean(), nullable=True))
    op.add_column("workers", sa.Column("trouble", sa.Text(), nullable=True))
    _describe_rounds()


def _describe_rounds() -> None:
    connection = op.get_bind()
    rounds = sa.table("rounds", sa.column("job_id"), sa.column("step"), sa.column("plan", sa.JSON()))
    read = sa.select(rounds.c.job_id, rounds.c.step, rounds.c.plan["kind"], rounds.c.plan["units"])
    write = sa.text("UPDATE jobs SET kind = :kind, slices = :slices, heavy = :heavy WHERE id = :id")
    for id, step, kind, units in connection.execute(read).all():
        connection.execute(write, {"id": id, "kind": kind, "slices": -(-units // step), "heavy": True})
