"""Runs the migrations on the connection, and under the lock, that `db.upkeep.schema` provides."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
