"""Commands that work on the database itself, with the service up or down."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from services.cli.flags import Data
from services.cli.moments import parse_duration
from services.cli.views import terminal
from tripfold.display import counted
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from db.store import Store

STREAM = Path("-")
_COMPOSE_HINT = ", and give `docker compose exec` or `run` the flag -T"


@contextmanager
def open_store(*, migrated: bool = True, existing: bool = False) -> Iterator[Store]:
    """The data folder's own database is migrated as needed; a shared one only by `tripfold migrate`."""
    from db.store import Store
    from db.upkeep import schema
    from services.local.folder import DataFolder
    from services.local.storage import database_url
    from tripfold.settings import load_settings

    settings = load_settings()
    is_local = settings.database_url is None
    if is_local and existing and not DataFolder(settings).database_file.exists():
        raise InputError(f"there is no store in {settings.data}; give --data DIR or TRIPFOLD_DATABASE_URL")
    with closing(Store(database_url(settings))) as store:
        if migrated:
            (schema.migrate if is_local else schema.require_migrated)(store)
        yield store


def migrate(data: Data = None) -> None:
    """Create the database's schema, or bring it up to date."""
    from db.upkeep import schema

    with open_store(migrated=False) as store:
        was_current = schema.is_migrated(store)
        schema.migrate(store)
    terminal.tell("The database is up to date." if was_current else "Migrated the database.")


def purge(
    older_than: Annotated[str, typer.Option(metavar="AGE", help="Since the job ended, such as 30d or 12h.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", metavar="", help="Only count them.")] = False,
    data: Data = None,
) -> None:
    """Delete every owner's old jobs that have ended. Nothing else ever deletes a job unasked."""
    from db.upkeep.purge import purge

    age = parse_duration(older_than, "--older-than")
    with open_store(existing=True) as store:
        jobs = purge(store, age, dry_run)
    terminal.tell(f"{'Would delete' if dry_run else 'Deleted'} {counted(jobs, 'job')}.")


def backup(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The file to write, or - for standard output.")
    ],
    force: Annotated[
        bool, typer.Option("--force", metavar="", help="Replace the file if it exists.")
    ] = False,
    data: Data = None,
) -> None:
    """Write all jobs, plans and keys to one file. The service may keep running."""
    from db.upkeep.backup import backup, write_backup

    if file == STREAM:
        if sys.stdout.isatty():
            raise InputError(f"a backup is not for a terminal: add `> FILE`{_COMPOSE_HINT}")
        with open_store(existing=True) as store:
            jobs = write_backup(store, sys.stdout.buffer)
        terminal.say(f"Wrote {counted(jobs, 'job')} to standard output")
        return
    if file.exists() and not file.is_file():
        raise InputError(f"{file} is not a file; name a new file, or - for standard output")
    if file.exists() and not force:
        raise InputError(f"{file} exists; choose another name, or replace it with --force")
    with open_store(existing=True) as store:
        if store.is_sqlite and file.resolve() == Path(store.engine.url.database or "").resolve():
            raise InputError(f"{file} is the store itself; choose another name")
        jobs = backup(store, file)
    terminal.tell(f"Wrote {counted(jobs, 'job')} to {file}")


def restore(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A backup, from SQLite or PostgreSQL, or - for standard input."),
    ],
    data: Data = None,
) -> None:
    """Load a backup into an empty database or data folder."""
    from db.upkeep.backup import read_backup, restore

    if file == STREAM and sys.stdin.isatty():
        raise InputError(f"standard input is a terminal: add `< FILE`{_COMPOSE_HINT}")
    source = "standard input" if file == STREAM else str(file)
    with open_store(migrated=False) as store:
        jobs = read_backup(store, sys.stdin.buffer, source) if file == STREAM else restore(store, file)
    terminal.tell(f"Restored {counted(jobs, 'job')} from {source}")
