"""Telling tripfold's tables from another program's, so that no command changes what tripfold did not make.

Names prove nothing: `jobs`, `trips`, `events` and `alembic_version` are common, and so is a revision 0001.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Inspector, column, exc, inspect, select, table

from db.errors import Conflict, SchemaMismatch
from db.store import Store
from db.tables import metadata

VERSIONS = table("alembic_version", column("version_num"))
# Every store has had this constraint since the first release, and no migration may remove it.
_MARK = "ck_jobs_succeeded_with_plan"
_NAMES = {*metadata.tables, VERSIONS.name}


def own_revision(connection: Connection) -> str | None:
    """The revision of tripfold's store in this database; None if there is none, and room for one.

    Raises SchemaMismatch, naming the tables, if another program has any of the names that tripfold needs.
    """
    inspector = inspect(connection)
    taken = _taken(inspector)
    if not taken:
        return None
    foreign, revision = taken, None
    if "jobs" in taken and any(check["name"] == _MARK for check in inspector.get_check_constraints("jobs")):
        foreign = [name for name in taken if name != VERSIONS.name and not _is_ours(inspector, name)]
        if VERSIONS.name not in taken:
            raise SchemaMismatch(
                f"tripfold's tables are here, but {VERSIONS.name}, which says their version, is gone; "
                "nothing was changed. Restore a backup into an empty database"
            )
        if (revision := _revision(connection)) is None:
            foreign.append(VERSIONS.name)
    if foreign:
        raise SchemaMismatch(
            f"the database has tables that tripfold did not make, under names that it needs: "
            f"{', '.join(sorted(foreign))}. Nothing was changed. {_remedy(connection)}"
        )
    return revision


@contextmanager
def deleting(store: Store) -> Iterator[Connection]:
    """A transaction that deletes jobs or runs, to which a table of the user's may have a foreign key."""
    try:
        with store.transaction() as connection:
            yield connection
    except exc.IntegrityError:
        with store.connect() as connection:
            keys = inspect(connection).get_multi_foreign_keys()
        others = sorted(
            name
            for (_, name), found in keys.items()
            if name not in metadata.tables and any(key["referred_table"] in metadata.tables for key in found)
        )
        raise Conflict(
            f"rows of {', '.join(others) or 'a table in another schema'}, which tripfold did not make, refer "
            "to what was to be deleted, so it stays. Delete those rows first"
        ) from None


def _taken(inspector: Inspector) -> list[str]:
    names = inspector.get_table_names() + inspector.get_view_names()
    if inspector.dialect.name == "sqlite":  # There, Trips and trips are one name.
        return [name for name in names if name.lower() in _NAMES]
    return [name for name in names + inspector.get_materialized_view_names() if name in _NAMES]


def _is_ours(inspector: Inspector, name: str) -> bool:
    """By its primary key. SQLite keeps no name for one that counts up, so an index vouches for those."""
    if (ours := metadata.tables.get(name)) is None:
        return False
    key = inspector.get_pk_constraint(name)
    if key["constrained_columns"] != ours.primary_key.columns.keys():
        return False
    indexes = {index.name for index in ours.indexes}
    return key["name"] == ours.primary_key.name or any(
        index["name"] in indexes for index in inspector.get_indexes(name)
    )


def _revision(connection: Connection) -> str | None:
    """The one row of the version table, if it has the form of tripfold's."""
    try:
        rows = connection.scalars(select(VERSIONS)).all()
    except exc.ProgrammingError as error:
        cause = str(error.orig).partition("\n")[0]
        raise SchemaMismatch(f"{cause}: connect as the role that owns tripfold's tables") from None
    return rows[0] if len(rows) == 1 and re.fullmatch(r"[0-9]{4}", rows[0]) else None


def _remedy(connection: Connection) -> str:
    if connection.dialect.name == "sqlite":
        return "Give tripfold a file of its own in TRIPFOLD_DATABASE_URL, or another data folder"
    # Not a schema named like the role: that would hide the other program's tables, if it shares the role.
    return (
        "Give tripfold a database of its own, or a schema: CREATE SCHEMA trip_plans, "
        "and end TRIPFOLD_DATABASE_URL with ?options=-csearch_path%3Dtrip_plans"
    )
