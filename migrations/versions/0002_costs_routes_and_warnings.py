"""Costs, routes and reading warnings; and the pacing of a job's writes moves to its own small row."""

import re
import zlib

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("stashed", sa.LargeBinary()))
    op.add_column("jobs", sa.Column("checkpoint_due", sa.Double()))
    op.add_column("jobs", sa.Column("plan_due", sa.Double(), nullable=False, server_default="0"))
    op.drop_column("checkpoints", "plan_due")

    op.add_column("tasks", sa.Column("not_before", sa.Double()))

    op.add_column("jobs", sa.Column("objective", sa.Text()))
    op.add_column("jobs", sa.Column("cost", sa.Double()))
    op.add_column("jobs", sa.Column("km", sa.Double()))
    op.add_column("jobs", sa.Column("late", sa.BigInteger()))
    op.add_column("jobs", sa.Column("left_by_priority", sa.JSON()))
    _fill_in_objectives()

    op.add_column("trips", sa.Column("id", sa.Text()))
    op.add_column("trips", sa.Column("loads", sa.JSON(), nullable=False, server_default="{}"))
    op.add_column("trips", sa.Column("km", sa.Double()))
    op.add_column("trips", sa.Column("stops", sa.JSON()))
    op.add_column("trips", sa.Column("cost", sa.Double()))
    op.add_column("trips", sa.Column("late", sa.BigInteger(), nullable=False, server_default="0"))
    # A plan without ids knows its trips by their place in it.
    op.execute("UPDATE trips SET id = CAST(number AS TEXT)")

    op.add_column("jobs", sa.Column("warning_count", sa.Integer(), nullable=False, server_default="0"))
    op.create_table(
        "job_warnings",
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_job_warnings_job_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "number", name="pk_job_warnings"),
    )


def _fill_in_objectives() -> None:
    """A stored plan is a line of header, then compressed JSON that names its objective near the start."""
    op.execute("UPDATE jobs SET objective = 'total_time', late = 0 WHERE revision > 0")
    heads = op.get_bind().execute(sa.text("SELECT job_id, substr(document, 1, 600) FROM plans"))
    by_makespan = [
        {"id": job_id}
        for job_id, head in heads
        if re.search(
            rb'"objective": ?"makespan"', zlib.decompressobj().decompress(head.partition(b"\n")[2], 100)
        )
    ]
    if by_makespan:
        op.get_bind().execute(sa.text("UPDATE jobs SET objective = 'makespan' WHERE id = :id"), by_makespan)
