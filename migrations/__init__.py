"""Alembic migrations, applied by `db.upkeep.schema`."""
