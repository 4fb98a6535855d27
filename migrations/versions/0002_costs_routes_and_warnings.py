"""Costs, routes and reading warnings; and the pacing of a job's writes moves to its own small row."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("stashed", sa.LargeBinary()))
    op.add_column("jobs", sa.Column("checkpoint_due", sa.Double()))
    op.add_column("jobs", sa.Column("plan_due", sa.Double(), nullable=False, server_default="0"))
    op.drop_column("checkpoints", "plan_due")

    op.add_column("jobs", sa.Column("warning_count", sa.Integer(), nullable=False, server_default="0"))
    op.create_table(
        "job_warnings",
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_job_warnings_job_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "number", name="pk_job_warnings"),
    )
