"""Bringing a database to this version's schema. Alembic is slow to load, so only a migration loads it."""

from functools import cache
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from db.errors import SchemaMismatch
from db.store import Store, take_lock

_SCRIPTS = Path(__file__).resolve().parent.parent / "migrations"
_APPLIED = table("alembic_version", column("version_num"))


def migrate(store: Store) -> None:
    """Apply the missing migrations, all or none. Any number of processes may call this at once."""
    if not is_migrated(store):
        with store.transaction() as connection:
            upgrade(connection)


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Migrate up to `revision`, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    take_lock(connection, "tripfold migration")
    require_known(current_revision(connection))
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    command.upgrade(config, revision)


def is_migrated(store: Store) -> bool:
    """Whether the schema is exactly this version's."""
    with store.connect() as connection:
        return current_revision(connection) == revisions()[0]


def require_migrated(store: Store) -> None:
    """Raise SchemaMismatch, saying what to do, unless the schema is this version's."""
    with store.connect() as connection:
        revision = current_revision(connection)
    require_known(revision)
    if revision != revisions()[0]:
        raise SchemaMismatch("the database's schema is missing or out of date; run `tripfold migrate`")


def current_revision(connection: Connection) -> str | None:
    """The last migration applied, if any."""
    return connection.scalar(select(_APPLIED)) if inspect(connection).has_table(_APPLIED.name) else None


def require_known(revision: str | None) -> None:
    """Refuse data that a later version wrote."""
    if revision is not None and revision not in revisions():
        raise SchemaMismatch(
            f"the data was written by a newer tripfold (schema {revision}); upgrade tripfold"
        )


@cache
def revisions() -> list[str]:
    """Newest first. A migration's file name begins with its revision."""
    return sorted((path.name[:4] for path in _SCRIPTS.glob("versions/[0-9]*.py")), reverse=True)
