"""Connecting to PostgreSQL and to SQLite, for `db.store`. It imports nothing else of the project."""
