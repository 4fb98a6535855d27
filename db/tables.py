"""The tables. Every change here needs a migration; a test fails when the two differ."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    literal_column,
)

from db.columns import FreeText, Instant, Serial

UNFINISHED = ("scheduled", "queued", "running")

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)


def _job_id(primary_key: bool = False) -> Column[Any]:
    job = ForeignKey("jobs.id", ondelete="CASCADE")
    return Column("job_id", Text, job, primary_key=primary_key, nullable=False)


api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", FreeText, nullable=False),
    Column("owner", FreeText, nullable=False),
    Column("digest", Text, nullable=False, unique=True),
    Column("created_at", Instant, nullable=False),
    Column("expires_at", Instant),
    Column("revoked_at", Instant),
)

# Dashboard sessions and one-time sign-in links. Each ends with its key.
tokens = Table(
    "tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("key_id", Text, ForeignKey("api_keys.id", ondelete="CASCADE"), nullable=False),
    Column("expires", Double, nullable=False, index=True),
)

runs = Table(
    "runs",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", FreeText, nullable=False),
    Column("name", FreeText),
    Column("created_at", Instant, nullable=False),
    Column("start_at", Instant),
    Column("finish_by", Instant),
    Index(None, "owner", "seq"),
    sqlite_autoincrement=True,
)

# Small rows only: what is large lies in `inputs`, `checkpoints` and `plans`.
jobs = Table(
    "jobs",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", FreeText, nullable=False),
    Column("name", FreeText),
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE")),
    Column("parent_id", Text),  # No foreign key: a job outlives the one it re-plans.
    Column("state", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("packages", Integer, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("start_at", Instant),
    Column("finish_by", Instant),
    Column("started_at", Instant),
    Column("finished_at", Instant),
    Column("deadline", Double),  # When solving must end for the plan to be stored by `finish_by`.
    Column("stop_requested", Boolean, nullable=False, default=False),
    Column("error", FreeText),
    Column("workers", JSON, nullable=False, default=list),
    Column("round", Integer, nullable=False, default=0),
    Column("parts_done", Integer, nullable=False, default=0),
    Column("seconds", Double, nullable=False, default=0),
    # The figures of the stored plan. `revision` is 0 until there is one.
    Column("revision", Integer, nullable=False, default=0),
    Column("best", Double),
    Column("lower_bound", Double),
    Column("gap", Double),
    Column("total_time", Double),
    Column("fes_total_time", Double),
    Column("trips", Integer),
    Column("unassigned", BigInteger),
    Column("stop_reason", Text),
    # The ticket of the present round's state, while that is newer than the checkpoint.
    Column("stashed", LargeBinary),
    # The solving times before which neither is written again. Without the first, a round stays in SQL.
    Column("checkpoint_due", Double),
    Column("plan_due", Double, nullable=False, server_default="0"),
    Column("objective", Text),
    Column("cost", Double),
    Column("km", Double),
    Column("late", BigInteger),
    Column("left_by_priority", JSON(none_as_null=True)),  # To compare plans while the job runs.
    Column("warning_count", Integer, nullable=False, server_default="0"),
    Column("day_id", Text),  # The first job of its day, once that has a second revision.
    Column("day_revision", Integer, nullable=False, server_default="1"),
    # The highest numbers that it knows to be used; the day's are the highest of its jobs'.
    Column("last_revision", Integer, nullable=False, server_default="1"),
    Column("last_trip_id", BigInteger, nullable=False, server_default="0"),
    Column("edited", Boolean, nullable=False, server_default=false()),
    Column("copy_of", Text),
    Column("profile", FreeText),
    CheckConstraint(
        "state IN ('scheduled', 'queued', 'running', 'succeeded', 'failed', 'cancelled')", name="state"
    ),
    CheckConstraint(
        "(state IN ('succeeded', 'failed', 'cancelled')) = (finished_at IS NOT NULL)", name="finished"
    ),
    CheckConstraint("state <> 'succeeded' OR revision > 0", name="succeeded_with_plan"),
    CheckConstraint("(state = 'failed') = (error IS NOT NULL)", name="failed_with_cause"),
    Index(None, "owner", "seq"),
    Index(None, "owner", "state", "seq"),
    Index(None, "run_id", "seq"),
    Index(None, "day_id", "day_revision", unique=True),
    Index(None, "state", "start_at"),
    Index(None, "state", "deadline"),
    sqlite_autoincrement=True,
)
# With literals, so that the statement can be prepared once.
IS_UNFINISHED = jobs.c.state.in_([literal_column(f"'{state}'") for state in UNFINISHED])

inputs = Table(
    "inputs",
    metadata,
    _job_id(primary_key=True),
    Column("problem", LargeBinary, nullable=False),
    Column("warm_start", LargeBinary),
    Column("now", Double),
)

# The doubts about how a job's files were read.
job_warnings = Table(
    "job_warnings",
    metadata,
    _job_id(primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("text", FreeText, nullable=False),
)

checkpoints = Table(
    "checkpoints",
    metadata,
    _job_id(primary_key=True),
    Column("document", LargeBinary, nullable=False),
)

plans = Table("plans", metadata, _job_id(primary_key=True), Column("document", LargeBinary, nullable=False))

# The plans of jobs that succeeded, for reporting tools.
trips = Table(
    "trips",
    metadata,
    _job_id(primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("vehicle", Text, nullable=False),
    Column("unit", BigInteger, nullable=False),
    Column("start_minute", Double, nullable=False),
    Column("end_minute", Double, nullable=False),
    Column("size", Double, nullable=False),
    Column("weight", Double, nullable=False),
    Column("packages", JSON, nullable=False),
    Column("id", Text),
    Column("loads", JSON, nullable=False, server_default="{}"),
    Column("km", Double),
    Column("stops", JSON(none_as_null=True)),
    Column("cost", Double),
    Column("late", BigInteger, nullable=False, server_default="0"),
)

# The work of each job's present round. Ids are never reused, so (id, attempt) names one lease for ever.
tasks = Table(
    "tasks",
    metadata,
    Column("id", Serial, primary_key=True),
    _job_id(),
    Column("kind", Text, nullable=False),
    Column("number", Integer, nullable=False, default=0),
    Column("state", Text, nullable=False, default="waiting"),
    Column("rank", Double, nullable=False),
    Column("ready", Double, nullable=False),
    Column("not_before", Double),  # While it waits out another server's outage.
    Column("attempt", Integer, nullable=False, default=0),
    Column("failures", Integer, nullable=False, default=0),
    Column("slot", Text),
    Column("lease_until", Double),
    Column("began", Double),
    Column("ended", Double),
    Column("solver", Text),  # The version of the code that made the part.
    Column("part", LargeBinary),  # This and the result are documents, or their tickets.
    Column("result", LargeBinary),
    CheckConstraint("kind IN ('advance', 'part')", name="kind"),
    CheckConstraint("state IN ('waiting', 'running', 'done')", name="state"),
    CheckConstraint("(state = 'running') = (lease_until IS NOT NULL)", name="leased"),
    Index(None, "state", "rank", "id"),
    Index(None, "job_id"),
    sqlite_autoincrement=True,
)

events = Table(
    "events",
    metadata,
    Column("id", Serial, primary_key=True),
    _job_id(),
    Column("at", Instant, nullable=False),
    Column("kind", Text, nullable=False),
    Column("best", Double),
    Column("lower_bound", Double),
    Column("seconds", Double),
    Column("detail", FreeText),
    Index(None, "job_id", "id"),
    sqlite_autoincrement=True,
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("owner", FreeText, primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), index=True),
    Column("run_id", Text, ForeignKey("runs.id", ondelete="CASCADE"), index=True),
)

# Not `profiles`, which many a database that is shared with another program has already.
profiles = Table(
    "planning_profiles",
    metadata,
    Column("owner", FreeText, primary_key=True),
    Column("name", FreeText, primary_key=True),
    Column("settings", JSON, nullable=False),
    Column("updated_at", Instant, nullable=False),
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", FreeText, nullable=False),
    Column("url", Text, nullable=False),
    Column("events", JSON, nullable=False),
    Column("secret", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("disabled_at", Instant),
    Index(None, "owner", "seq"),
    sqlite_autoincrement=True,
)

# The outbox of the webhooks, and what became of each entry.
deliveries = Table(
    "webhook_deliveries",
    metadata,
    Column("seq", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("webhook_id", Text, ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False),
    Column("type", Text, nullable=False),
    Column("subject", Text, nullable=False),  # No foreign key: a job that is deleted has still ended.
    Column("body", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("due", Double),
    Column("claims", Integer, nullable=False, default=0),
    Column("failures", Integer, nullable=False, default=0),
    Column("attempts", JSON, nullable=False, default=list),
    CheckConstraint("state IN ('pending', 'delivered', 'failed')", name="state"),
    CheckConstraint("(state = 'pending') = (due IS NOT NULL)", name="due"),
    Index(None, "webhook_id", "seq"),
    Index(None, "state", "due"),
    sqlite_autoincrement=True,
)

# The processes that were ready for tasks lately.
slots = Table(
    "slots",
    metadata,
    Column("name", Text, primary_key=True),
    Column("worker", Text, nullable=False),
    Column("solver", Text, nullable=False),
    Column("seen", Double, nullable=False),
)

# Totals for /metrics, which must not fall when jobs are deleted.
tallies = Table(
    "tallies",
    metadata,
    Column("name", Text, primary_key=True),
    Column("bucket", Integer, primary_key=True),
    Column("times", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
)
