import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from db.errors import SchemaMismatch, StoreUnavailable
from db.store import Store
from db.tables import metadata
from db.upkeep import schema
from tests.store.helpers import execute
from tests.support.processes import ROOT
from tripfold.model.errors import InputError


def test_the_migrations_make_exactly_the_tables_of_the_models(store):
    def checks(connection):
        return {
            (table, check["name"], check["sqltext"])
            for table in metadata.tables
            for check in inspect(connection).get_check_constraints(table)
        }

    with store.transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        migrated = checks(connection)  # Alembic does not compare these.
        metadata.drop_all(connection)
        metadata.create_all(connection)
        assert migrated == checks(connection) != set()


def test_the_migrations_file_names_give_their_revisions_in_order():
    scripts = ScriptDirectory(str(ROOT / "migrations")).walk_revisions()
    assert schema.revisions() == [script.revision for script in scripts]


def test_migrations_may_run_at_once(database_url):
    loaded = "import alembic.command; from db import store; from db.upkeep import schema; print(flush=True)"
    code = loaded + "; schema.migrate(store.Store(input()))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": ROOT}
    racers = [subprocess.Popen([sys.executable, "-c", code], **pipes) for _ in range(2)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(database_url, file=racer.stdin, flush=True)
    for racer in racers:
        racer.communicate()
    assert [racer.returncode for racer in racers] == [0, 0]
    with closing(Store(database_url)) as store:
        assert schema.is_migrated(store)


def test_an_older_or_newer_schema_is_named(database_url):
    with closing(Store(database_url)) as store:
        assert not schema.is_migrated(store)
        with pytest.raises(SchemaMismatch, match="tripfold migrate"):
            schema.require_migrated(store)
        schema.migrate(store)
        execute(store, text("UPDATE alembic_version SET version_num = '9999'"))
        for call in (schema.require_migrated, schema.migrate):
            with pytest.raises(SchemaMismatch, match="newer tripfold"):
                call(store)


@pytest.mark.parametrize(
    "url", ["", "hunter2", "mysql://me:hunter2@/x", "sqlite://", "postgresql://me:hunter2@:x/"]
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="database URL") as refusal:
        Store(url)
    assert "hunter2" not in str(refusal.value)


def test_a_database_that_cannot_be_opened_is_unavailable(tmp_path):
    (tmp_path / "notes.db").write_text("This is not a database. " * 100)
    for url in (
        f"sqlite:///{tmp_path}/missing/store.db",
        f"sqlite:///{tmp_path}/notes.db",
        f"postgresql://me:hunter2@/tripfold?host={tmp_path}",
    ):
        with closing(Store(url)) as store, pytest.raises(StoreUnavailable) as failure:
            assert not store.ping()
            schema.migrate(store)
        assert "hunter2" not in str(failure.value)
