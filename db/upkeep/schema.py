"""Bringing a database to this version's schema. Alembic is slow to load, so only a migration loads it."""

from functools import cache
from pathlib import Path

from sqlalchemy import Connection, exc, text

from db.errors import SchemaMismatch
from db.store import Store, take_lock
from db.upkeep.ownership import own_revision

_SCRIPTS = Path(__file__).resolve().parents[2] / "migrations"
# SQL_ASCII keeps the bytes that it is given, so it holds any text too.
_WHOLE_ENCODINGS = ("UTF8", "SQL_ASCII")
_SETUP = text(
    "SELECT quote_ident(current_user) AS role, quote_ident(current_schema()) AS schema,"
    " has_schema_privilege(current_schema(), 'CREATE') AS may_create,"
    " current_setting('server_encoding') AS encoding"
)


def migrate(store: Store) -> None:
    """Apply the missing migrations, all or none. Any number of processes may call this at once."""
    if not is_migrated(store):
        with store.transaction() as connection:
            upgrade(connection)


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Migrate up to `revision`, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    if (current := locked_revision(connection)) is None and connection.dialect.name == "postgresql":
        _require_room(connection)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    try:
        command.upgrade(config, revision)
    except exc.DBAPIError as error:
        cause = str(error.orig).strip().partition("\n")[0]
        if getattr(error.orig, "sqlstate", None) == "42501":
            remedy = "Run `tripfold migrate` as the role that owns tripfold's tables"
        elif isinstance(error, exc.ProgrammingError) or "already exists" in cause or "duplicate" in cause:
            remedy = "Rename what is in the way, or give tripfold a database of its own"
        else:
            raise
        step = "create the tables" if current is None else f"migrate from schema {current}"
        raise SchemaMismatch(f"cannot {step}: {cause}. Nothing was changed. {remedy}") from None


def locked_revision(connection: Connection) -> str | None:
    """The last migration applied, if any. No other is applied until the caller's transaction ends."""
    take_lock(connection, "tripfold migration")
    revision = own_revision(connection)
    require_known(revision)
    return revision


def is_migrated(store: Store) -> bool:
    """Whether the schema is exactly this version's."""
    with store.connect() as connection:
        return own_revision(connection) == revisions()[0]


def require_migrated(store: Store) -> None:
    """Raise SchemaMismatch, saying what to do, unless the schema is this version's."""
    with store.connect() as connection:
        revision = own_revision(connection)
    require_known(revision)
    if revision != revisions()[0]:
        raise SchemaMismatch("the database's schema is missing or out of date; run `tripfold migrate`")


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


def _require_room(connection: Connection) -> None:
    """Refuse a PostgreSQL database in which a new store could not be made, or would fail later."""
    found = connection.execute(_SETUP).one()
    if found.encoding not in _WHOLE_ENCODINGS:
        raise SchemaMismatch(
            f"the database's encoding, {found.encoding}, cannot hold every name. Make one that can: "
            f"CREATE DATABASE tripfold OWNER {found.role} ENCODING 'UTF8' TEMPLATE template0"
        )
    if found.schema is None:
        raise SchemaMismatch(
            f"the search_path of {found.role} names no schema that exists and that it may use. "
            f"As the database's owner, run: CREATE SCHEMA AUTHORIZATION {found.role} "
            "(or create the schema that TRIPFOLD_DATABASE_URL names)"
        )
    if not found.may_create:
        raise SchemaMismatch(
            f"{found.role} may not create tables in the schema {found.schema}. "
            f"As the database's owner, run: GRANT CREATE ON SCHEMA {found.schema} TO {found.role}"
        )
