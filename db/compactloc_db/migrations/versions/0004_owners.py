"""Named keys, and an owner for each batch and instance. The service's own keys own what is there."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("batches", sa.Column("owner", sa.Text(), server_default="_admin", nullable=False))
    op.add_column("slices", sa.Column("released", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.create_index("ix_batches_owner", "batches", ["owner", "created_at"])
    op.create_index(op.f("ix_batches_finished_at"), "batches", ["finished_at"])
    op.drop_index("ix_jobs_instance_id", "jobs")
    op.create_index("ix_jobs_instance", "jobs", ["instance_id", "batch_id"])
    op.create_table(
        "keys",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=True),
        sa.Column("seal", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_keys")),
        sa.UniqueConstraint("digest", name=op.f("uq_keys_digest")),
    )
    op.create_table(
        "holdings",
        sa.Column("instance_id", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("symmetrize", sa.Text(), nullable=False),
        sa.Column("summary", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("uploaded_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instance_id"], ["instances.id"], name=op.f("fk_holdings_instance_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instance_id", "owner", name=op.f("pk_holdings")),
    )
    op.execute("INSERT INTO holdings SELECT id, '_admin', symmetrize, summary, uploaded_at FROM instances")
