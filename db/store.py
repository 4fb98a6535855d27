"""Connections and transactions.

Building a statement costs more than running it, so those that every job needs are built once, as constants.
"""

import re
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

from sqlalchemy import Connection, Engine, bindparam, exc, func, make_url, select

from db.drivers import postgresql, sqlite
from db.errors import StoreFull, StoreReadOnly, StoreUnavailable
from tripfold.model.errors import InputError

_LOCK = select(func.pg_advisory_xact_lock(func.hashtextextended(bindparam("name"), 0)))
_URL_FORMS = "the database URL must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH"


class Store:
    """A database, SQLite or PostgreSQL. It connects on first use, and any thread may use it."""

    def __init__(self, url: str) -> None:
        self.engine = _create_engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # SQLite's writers poll for their turn; those of one process can queue instead.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection on which each statement is its own transaction."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise StoreUnavailable("the database is busy: no connection came free") from error
        except exc.DBAPIError as error:
            # A bare DatabaseError is how SQLite reports a damaged file.
            outages = (exc.OperationalError, exc.InterfaceError, exc.DatabaseError)
            if error.connection_invalidated or type(error) in outages:
                raise _unavailable(error.orig) from error
            raise
        except self.engine.dialect.loaded_dbapi.OperationalError as error:
            raise _unavailable(error) from error

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A writing transaction, committed unless the block raises."""
        with self._turn, self.connect() as connection:
            connection.exec_driver_sql(sqlite.BEGIN if self.is_sqlite else postgresql.BEGIN)
            yield connection
            connection.commit()

    def ping(self) -> bool:
        """Whether the database answers."""
        try:
            with self.connect() as connection:
                connection.execute(select(1))
        except StoreUnavailable:
            return False
        return True

    def close(self) -> None:
        """Close the idle connections."""
        self.engine.dispose()


def take_lock(connection: Connection, name: str) -> None:
    """Hold a named lock until the transaction ends. On SQLite a writer is alone already."""
    if connection.dialect.name == "postgresql":
        connection.execute(_LOCK, {"name": name})


def _unavailable(error: BaseException | None) -> StoreUnavailable:
    cause = str(error).strip().partition("\n")[0]
    if "disk is full" in cause or "No space left on device" in cause:
        return StoreFull("the database's disk is full, so nothing was stored; free some space and try again")
    if postgresql.is_read_only(error) or sqlite.is_read_only(error):
        return StoreReadOnly(f"the database is read-only: {cause}")
    if "unsupported startup parameter" in cause:
        cause += "; PgBouncer does not pass it on, so set it with ALTER ROLE and take it out of the URL"
    return StoreUnavailable(f"the database is unavailable: {cause}")


def _create_engine(text: str) -> Engine:
    # Transactions are begun by hand, so that a lone statement costs one round trip.
    common = {"isolation_level": "AUTOCOMMIT", "hide_parameters": True, "pool_size": 8, "pool_timeout": 10}
    with suppress(exc.ArgumentError, ValueError):
        if re.match(r"postgres(ql)?[:+]", text):
            return postgresql.open_engine(postgresql.parse_url(text), **common)
        url = make_url(text)
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return sqlite.open_engine(url, **common)
    raise InputError(_URL_FORMS)
