"""Backups: one file that either database can write, and either can read.

The file is gzipped JSON lines: a header, each row as `[table, values]`, then a count of the rows. It names
its schema's revision, so that a later version can load it into that schema and migrate from there.
"""

import base64
import gzip
import json
import os
import tempfile
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import IO, Any

from sqlalchemy import Column, Connection, DateTime, LargeBinary, MetaData, Table, func, insert, select

from db import schema
from db.errors import Conflict
from db.store import Store
from db.tables import metadata
from tripfold.model.errors import InputError

_FORMAT = {"format": "tripfold-backup", "version": 1}
_OURS = {*metadata.tables, "alembic_version"}  # The database may hold tables of its user too.
_LEFT_OUT = ("alembic_version", "slots", "tokens")


def backup(store: Store, path: Path) -> int:
    """Write the store as it is at one instant, while the service runs. Returns the number of jobs."""
    schema.require_migrated(store)
    try:
        # Readable by its owner only, and under its name only when complete.
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            with draft.open("wb") as raw:
                with gzip.open(raw, "wt", compresslevel=3, encoding="ascii") as file:
                    jobs = _write(store, file)
                raw.flush()
                os.fsync(raw.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return jobs


def restore(store: Store, path: Path) -> int:
    """Load a backup into an empty store, all or none, and migrate it. Returns the number of jobs."""
    lines = _read(path)
    revision = next(lines)["revision"]
    schema.require_known(revision)
    with store.transaction() as connection:
        _clear(connection)
        schema.upgrade(connection, revision)
        tables = {table.name: table for table in _tables(connection)}
        for name, entries in groupby(lines, key=lambda entry: entry[0]):
            _load(connection, tables[name], (values for _, values in entries))
        schema.upgrade(connection)
        return connection.execute(select(func.count()).select_from(tables["jobs"])).scalar_one()


def _tables(connection: Connection) -> list[Table]:
    """The tables of whichever revision the database has, those that are referred to first."""
    found = MetaData()
    found.reflect(connection)
    return [table for table in found.sorted_tables if table.name in _OURS and table.name not in _LEFT_OUT]


def _write(store: Store, file: IO[str]) -> int:
    rows = jobs = 0
    with store.connect() as connection:
        connection.exec_driver_sql("BEGIN" if store.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        if not store.is_sqlite:
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        print(json.dumps({**_FORMAT, "revision": schema.current_revision(connection)}), file=file)
        for table in _tables(connection):
            query = select(table).order_by(*table.primary_key)
            for row in connection.execute(query.execution_options(yield_per=_batch_size(table))):
                print(json.dumps([table.name, row._asdict()], default=_encode), file=file)
                rows += 1
                jobs += table.name == "jobs"
    print(json.dumps({"rows": rows}), file=file)
    return jobs


def _read(path: Path) -> Iterator[Any]:
    """The header, then the rows. A damaged file raises before the last of them."""
    try:
        with gzip.open(path, "rt", encoding="ascii") as file:
            header = json.loads(file.readline(1000))
            if not isinstance(header, dict) or header.get("format") != _FORMAT["format"]:
                raise ValueError
            if header["version"] != _FORMAT["version"]:
                raise InputError(f"{path} was written by a newer tripfold; upgrade tripfold")
            yield header
            for count, line in enumerate(file):
                entry = json.loads(line)
                if entry == {"rows": count} and not file.read(1):
                    return
                if not isinstance(entry, list):
                    break
                yield entry
            raise ValueError
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, KeyError):
        raise InputError(f"{path} is not a complete tripfold backup") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _clear(connection: Connection) -> None:
    """Drop an unused schema, which may be newer than the backup's."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name in _OURS)
    for name in ("jobs", "api_keys"):
        if name in found.tables and connection.execute(select(found.tables[name]).limit(1)).first():
            raise Conflict(
                "the store already holds jobs or keys; restore into an empty database or data folder"
            )
    found.drop_all(connection)


def _load(connection: Connection, table: Table, rows: Iterator[dict[str, Any]]) -> None:
    size = _batch_size(table)
    for _, numbered in groupby(enumerate(rows), key=lambda pair: pair[0] // size):
        batch = [{name: _decode(table.c[name], value) for name, value in row.items()} for _, row in numbered]
        connection.execute(insert(table), batch)
    serial = table.autoincrement_column
    if serial is not None and connection.dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(table.name, serial.name)
        connection.execute(select(func.setval(sequence, func.max(serial))))


def _batch_size(table: Table) -> int:
    return 8 if any(isinstance(column.type, LargeBinary) for column in table.c) else 1000


def _encode(value: bytes | datetime) -> str:
    if isinstance(value, datetime):
        return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()
    return base64.b64encode(value).decode()


def _decode(column: Column[Any], value: Any) -> Any:
    if value is not None and isinstance(column.type, LargeBinary):
        return base64.b64decode(value)
    if value is not None and isinstance(column.type, DateTime):
        return datetime.fromisoformat(value)
    return value
