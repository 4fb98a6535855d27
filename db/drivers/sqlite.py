"""Connections to a SQLite file that several processes share."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext

# SQLite cannot wait for the write lock once a transaction has read, so it is taken first.
BEGIN = "BEGIN IMMEDIATE"

_BUSY_SECONDS = 20
_EMPTY_OR_OURS = "SELECT count(*) = 0 OR max(sql LIKE '%ck_jobs_succeeded_with_plan%') FROM sqlite_master"


def open_engine(url: URL, **options: Any) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _BUSY_SECONDS}, max_overflow=-1, **options)
    event.listen(engine, "connect", _prepare)
    event.listen(engine, "handle_error", _leave_if_read_only)
    return engine


def is_read_only(error: BaseException | None) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_READONLY")


@contextmanager
def unless_busy(connection: Connection) -> Iterator[None]:
    """Give up the block, at once and in silence, if another connection is writing."""
    connection.exec_driver_sql("PRAGMA busy_timeout = 0")
    try:
        yield
    except exc.OperationalError as error:
        if not getattr(error.orig, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise
    finally:
        if not connection.invalidated:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * _BUSY_SECONDS}")


def _prepare(connection: sqlite3.Connection, _: object) -> None:
    give_up = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            # The mode is written into the file, which we must not do to another program's.
            if connection.execute(_EMPTY_OR_OURS).fetchone()[0]:
                connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Switching a new file to WAL does not wait for another process that is doing the same.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > give_up:
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA synchronous = FULL")  # An accepted job must survive a power cut.
    connection.execute("PRAGMA foreign_keys = ON")


def _leave_if_read_only(context: ExceptionContext) -> None:
    """A connection that was opened on a read-only file stays read-only."""
    if context.engine is not None and is_read_only(context.original_exception):
        context.is_disconnect = True
        # The idle ones go at once: a process's connections share one handle on the log's index.
        context.engine.dispose()
