import gzip
import os
import subprocess
from contextlib import closing

import pytest
from sqlalchemy import select

from db import tables
from db.access import keys
from db.errors import Conflict, SchemaMismatch
from db.queue import rounds
from db.store import Store
from db.submit import Idempotency, submit_run
from db.upkeep import schema
from db.upkeep.backup import backup, restore
from tests.cli.samples import PROGRAM
from tests.store.helpers import OWNER, add, add_finished, claim, count, job, new, save, soon
from tripfold.model.errors import InputError


def contents(store):
    with store.connect() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in tables.metadata.sorted_tables
        }


@pytest.fixture
def source(tmp_path):
    with closing(Store(f"sqlite:///{tmp_path}/source.db")) as store:
        schema.migrate(store)
        keys.create_key(store, OWNER)
        add_finished(store)
        submit_run(store, OWNER, "night", [new("a"), new("b")], idempotency=Idempotency("key", "body"))
        add(store, start_at=soon(3600), finish_by=soon(7200))
        save(store, claim(store))
        claim(store)
        rounds.finish_part(store, claim(store), b"\0\xff")
        yield store


def test_a_backup_carries_everything_between_databases_and_back(source, store, tmp_path):
    file = tmp_path / "store.backup"
    assert backup(source, file) == restore(store, file) == 4
    assert file.stat().st_mode & 0o077 == 0
    assert contents(store) == contents(source)

    backup(store, file)
    with closing(Store(f"sqlite:///{tmp_path}/third.db")) as third:
        restore(third, file)
        assert contents(third) == contents(source)

    assert job(store, add(store)).state == "queued"  # Counters go on from the restored rows.
    with pytest.raises(Conflict, match="already holds"):
        restore(store, file)
    assert count(store, tables.jobs) == 5


def test_a_damaged_backup_restores_nothing(source, store, tmp_path):
    file = tmp_path / "store.backup"
    backup(source, file)
    whole = file.read_bytes()
    lines = gzip.decompress(whole).splitlines(keepends=True)
    without_last_row = gzip.compress(b"".join(lines[:-2] + lines[-1:]))
    for damaged in (b"", b"id,size\n", whole[:-5], whole[: len(whole) // 2], without_last_row):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="not a complete tripfold backup"):
            restore(store, file)
    file.write_bytes(gzip.compress(lines[0].replace(b'"revision": "', b'"revision": "9')))
    with pytest.raises(SchemaMismatch, match="newer"):
        restore(store, file)
    with pytest.raises(InputError, match="cannot read"):
        restore(store, tmp_path / "missing")
    with pytest.raises(InputError, match="cannot write"):
        backup(source, tmp_path / "missing" / "file")
    assert schema.is_migrated(store) and not any(contents(store).values())


@pytest.mark.slow
def test_a_backup_streams_from_one_command_to_another(source, store, database_url, tmp_path):
    def command(name, url, **streams):
        environment = os.environ | {"TRIPFOLD_DATABASE_URL": url}
        return subprocess.run(
            [PROGRAM, name, "-"], env=environment, cwd=tmp_path, capture_output=True, **streams
        )

    written = command("backup", str(source.engine.url))
    assert written.returncode == 0 and b"4 jobs" in written.stderr
    cut = command("restore", database_url, input=written.stdout[:-20])
    assert cut.returncode == 2 and b"standard input is not a complete" in cut.stderr
    assert command("restore", database_url, input=written.stdout).returncode == 0
    assert contents(store) == contents(source)
    assert not (tmp_path / "-").exists()
