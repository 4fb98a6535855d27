"""Connections and transactions.

Building a statement costs more than running it, so those that every job needs are built once, as constants.
"""

import select as polling
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import Connection, Engine, bindparam, create_engine, event, exc, func, make_url, select

from db.errors import StoreFull, StoreUnavailable
from tripfold.model.errors import InputError

_BUSY_SECONDS = 20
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
            # SQLite cannot wait for the write lock once a transaction has read, so it is taken first.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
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
    return StoreUnavailable(f"the database is unavailable: {cause}")


def _create_engine(text: str) -> Engine:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InputError(_URL_FORMS) from None
    # Transactions are begun by hand, so that a lone statement costs one round trip.
    common = {"isolation_level": "AUTOCOMMIT", "hide_parameters": True, "pool_size": 8, "pool_timeout": 10}
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        engine = create_engine(url, connect_args={"timeout": _BUSY_SECONDS}, max_overflow=-1, **common)
        event.listen(engine, "connect", _prepare_sqlite)
    elif url.get_backend_name() in ("postgresql", "postgres"):
        # Without these, a vanished server would hold a thread for a quarter of an hour.
        defaults = {"connect_timeout": "3", "keepalives_idle": "10", "tcp_user_timeout": "15000"}
        url = url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})
        engine = create_engine(url, pool_use_lifo=True, max_overflow=8, **common)
        event.listen(engine, "connect", _prepare_postgresql)
        event.listen(engine, "checkout", _require_quiet)
    else:
        raise InputError(_URL_FORMS)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    give_up = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Switching a new file to WAL does not wait for another process that is doing the same.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > give_up:
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA synchronous = FULL")  # An accepted job must survive a power cut.
    connection.execute("PRAGMA foreign_keys = ON")


def _prepare_postgresql(connection: Any, _: object) -> None:
    # A process frozen inside a transaction must not keep a job's row locked.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'; SET TIME ZONE 'UTC'")
    connection.commit()


def _require_quiet(connection: Any, *_: object) -> None:
    """An idle connection with something to read was closed by the server. This costs no round trip."""
    poller = polling.poll()
    poller.register(connection.fileno(), polling.POLLIN)
    if poller.poll(0):
        raise exc.InvalidatePoolError
