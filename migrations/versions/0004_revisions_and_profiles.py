"""A day's revisions, copies with another fleet, and profiles."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("day_id", sa.Text()))
    op.add_column("jobs", sa.Column("day_revision", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("jobs", sa.Column("last_revision", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("jobs", sa.Column("last_trip_id", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("edited", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("jobs", sa.Column("copy_of", sa.Text()))
    op.add_column("jobs", sa.Column("profile", sa.Text()))
    op.create_index("ix_jobs_day_id_day_revision", "jobs", ["day_id", "day_revision"], unique=True)
    op.execute("UPDATE jobs SET last_trip_id = trips WHERE trips IS NOT NULL")
    _number_the_replans()
    op.create_table(
        "planning_profiles",
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("owner", "name", name="pk_planning_profiles"),
    )


def _number_the_replans() -> None:
    """Jobs that are linked by re-planning become one day's revisions, in the order in which they came."""
    linked = sa.text("SELECT id, parent_id FROM jobs WHERE parent_id IS NOT NULL ORDER BY seq")
    day_of: dict[str, str] = {}
    days: dict[str, list[str]] = {}
    for job, parent in op.get_bind().execute(linked).all():
        day = day_of[job] = day_of.get(parent, parent)
        days.setdefault(day, [day]).append(job)
    rows = [
        {"id": job, "day": day, "number": number}
        for day, members in days.items()
        for number, job in enumerate(members, 1)
    ]
    if rows:
        change = (
            "UPDATE jobs SET day_id = :day, day_revision = :number, last_revision = :number WHERE id = :id"
        )
        op.get_bind().execute(sa.text(change), rows)
