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
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import IO, Any

from sqlalchemy import (
    URL,
    Column,
    Connection,
    DateTime,
    LargeBinary,
    MetaData,
    Table,
    delete,
    func,
    insert,
    select,
)

from db.errors import Conflict
from db.store import Store
from db.tables import api_keys, jobs, metadata, runs, tallies
from db.upkeep import schema
from tripfold.model.errors import InputError

Entry = tuple[str, dict[str, Any]]

_FORMAT = {"format": "tripfold-backup", "version": 1}
_LEFT_OUT = ("slots", "tokens")


def backup(store: Store, path: Path) -> int:
    """`write_backup` to a file that only its owner can read, and that has its name only when complete."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            with draft.open("wb") as stream:
                count = write_backup(store, stream)
                os.fsync(stream.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return count


def write_backup(store: Store, stream: IO[bytes]) -> int:
    """Write the store as it is at one instant, while the service runs. Returns the number of jobs."""
    schema.require_migrated(store)
    rows = count = 0
    with store.connect() as connection, gzip.open(stream, "wt", compresslevel=3, encoding="ascii") as file:
        connection.exec_driver_sql("BEGIN" if store.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        _allow_pauses(connection)
        print(json.dumps({**_FORMAT, "revision": schema.revisions()[0]}), file=file)
        for name, row in _entries(connection):
            print(json.dumps([name, row], default=_encode), file=file)
            rows += 1
            count += name == jobs.name
        print(json.dumps({"rows": rows}), file=file)
    stream.flush()
    return count


def restore(store: Store, path: Path) -> int:
    """`read_backup` from a file."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with stream:
        return read_backup(store, stream, str(path))


def read_backup(store: Store, stream: IO[bytes], source: str) -> int:
    """Load a backup into an empty store, all or none, and migrate it. Returns the number of jobs.

    It drops no table: even an empty one of tripfold's may carry its user's grants, views and triggers.
    """
    lines = _read(stream, source)
    revision = next(lines)
    schema.require_known(revision)
    with store.transaction() as connection:
        _allow_pauses(connection)
        if present := schema.locked_revision(connection):
            _require_unused(connection)
        if present is None or present <= revision:
            _fill(connection, revision, lines)
        else:
            with _migrated_aside(revision, lines) as entries:
                _fill(connection, schema.revisions()[0], entries)
        return connection.execute(select(func.count()).select_from(jobs)).scalar_one()


def _allow_pauses(connection: Connection) -> None:
    """The other end of a pipe may keep a transaction waiting."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")


def _tables(connection: Connection) -> dict[str, Table]:
    """Tripfold's tables as this database has them, at whichever revision."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name in metadata.tables, resolve_fks=False)
    return dict(found.tables)


def _entries(connection: Connection) -> Iterator[Entry]:
    """The rows of a migrated store, those that are referred to first. Columns that a user added stay out."""
    for table in metadata.sorted_tables:
        if table.name not in _LEFT_OUT:
            query = select(table).order_by(*table.primary_key)
            for row in connection.execute(query.execution_options(yield_per=_batch_size(table))):
                yield table.name, row._asdict()


def _read(stream: IO[bytes], source: str) -> Iterator[Any]:
    """The revision, then the entries. A damaged file raises before the last of them."""
    try:
        with gzip.open(stream, "rt", encoding="ascii") as file:
            header = json.loads(file.readline(1000))
            if not isinstance(header, dict) or header.get("format") != _FORMAT["format"]:
                raise ValueError
            if header["version"] != _FORMAT["version"]:
                raise InputError(f"{source} was written by a newer tripfold; upgrade tripfold")
            yield str(header["revision"])
            for count, line in enumerate(file):
                entry = json.loads(line)
                if entry == {"rows": count} and not file.read(1):
                    return
                if not (isinstance(entry, list) and len(entry) == 2 and str(entry[0]) in metadata.tables):
                    break
                yield entry
            raise ValueError
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, KeyError):
        raise InputError(f"{source} is not a complete tripfold backup") from None
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None


def _require_unused(connection: Connection) -> None:
    for table in (jobs, runs, api_keys):
        if connection.execute(select(table.c.id).limit(1)).first():
            raise Conflict(
                "the store already holds jobs or keys; restore into an empty database or data folder"
            )
    connection.execute(delete(tallies))  # Counts of jobs that are gone; the backup brings its own.


def _fill(connection: Connection, revision: str, entries: Iterable[Entry]) -> None:
    schema.upgrade(connection, revision)
    tables = _tables(connection)
    for name, group in groupby(entries, key=lambda entry: entry[0]):
        _load(connection, tables[name], (values for _, values in group))
    schema.upgrade(connection)


@contextmanager
def _migrated_aside(revision: str, entries: Iterable[Entry]) -> Iterator[Iterator[Entry]]:
    """For tables that are newer than the backup: its rows go through the migrations in a temporary store."""
    with tempfile.TemporaryDirectory(prefix="tripfold-restore-") as folder:
        url = URL.create("sqlite", database=f"{folder}/store.db").render_as_string()
        with closing(Store(url)) as aside, aside.transaction() as connection:
            _fill(connection, revision, entries)
            yield _entries(connection)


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
        return value.isoformat()
    return base64.b64encode(value).decode()


def _decode(column: Column[Any], value: Any) -> Any:
    if isinstance(value, str) and isinstance(column.type, LargeBinary):
        return base64.b64decode(value)
    if isinstance(value, str) and isinstance(column.type, DateTime):
        return datetime.fromisoformat(value)
    return value
