"""Whether the store could take a job now. Nothing here changes it, or waits for another writer."""

import shutil
from contextlib import nullcontext, suppress

from sqlalchemy import delete, false

from db.drivers import sqlite
from db.errors import StoreFull
from db.store import Store
from db.tables import slots

_WRITE_NOTHING = delete(slots).where(false())


def require_writable(store: Store) -> None:
    """Raise StoreUnavailable unless the database takes writes. A read-only one answers every query."""
    with store.connect() as connection, sqlite.unless_busy(connection) if store.is_sqlite else nullcontext():
        connection.execute(_WRITE_NOTHING)


def require_room(store: Store) -> None:
    """Raise StoreFull if a SQLite file cannot grow. PostgreSQL does not tell its clients."""
    with suppress(OSError):
        if store.is_sqlite and not shutil.disk_usage(store.engine.url.database or "").free:
            raise StoreFull("the database's disk is full")
