"""A database that tripfold shares with another program, or that was set up in an unusual way."""

import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import inspect, text

from db import control, jobs, tables
from db.errors import Conflict, SchemaMismatch
from db.store import Store
from db.submit import submit_job
from db.upkeep import schema
from db.upkeep.backup import backup, restore
from db.upkeep.purge import purge
from tests.deploy.machine import Machine
from tests.store.helpers import OWNER, add_finished, claim, count, finish, new

RELEASED = Path(__file__).parent / "dumps/0.1.0.backup"
VERSIONS = "CREATE TABLE alembic_version (version_num varchar(32) PRIMARY KEY)"
CUSTOMERS = ("CREATE TABLE customers (id integer PRIMARY KEY)", "INSERT INTO customers VALUES (7)")
FOREIGN = {
    "events, trips": (
        *CUSTOMERS,
        "CREATE TABLE trips (customer integer REFERENCES customers (id))",
        "INSERT INTO trips VALUES (7)",
        "CREATE TABLE events (id integer, CONSTRAINT pk_events PRIMARY KEY (id))",
    ),
    "alembic_version": (VERSIONS,),
    "alembic_version, plans": (
        VERSIONS,
        "INSERT INTO alembic_version VALUES ('ae1027a6acf')",
        "CREATE VIEW plans AS SELECT 1 AS id",
    ),
    # Numbered revisions and this way of naming keys are both common.
    "alembic_version, jobs": (
        VERSIONS,
        f"INSERT INTO alembic_version VALUES ('{schema.revisions()[0]}')",
        "CREATE TABLE jobs (seq integer, finished_at date, CONSTRAINT pk_jobs PRIMARY KEY (seq))",
        "INSERT INTO jobs VALUES (1, '2001-01-01')",
    ),
}


@pytest.fixture
def bare(database_url):
    with closing(Store(database_url)) as store:
        yield store


def run(store, *statements):
    with store.transaction() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def everything(store):
    with store.connect() as connection:
        names = inspect(connection).get_table_names() + inspect(connection).get_view_names()
        return {name: connection.execute(text(f'SELECT * FROM "{name}"')).all() for name in names}


def as_released(store):
    with store.transaction() as connection:
        schema.upgrade(connection, "0001")


@pytest.mark.parametrize("names", FOREIGN)
def test_tables_of_another_program_are_named_and_left_alone(bare, names, tmp_path):
    run(bare, *FOREIGN[names])
    before = everything(bare)
    for call in (
        schema.migrate,
        schema.require_migrated,
        lambda store: restore(store, RELEASED),
        lambda store: backup(store, tmp_path / "copy"),
    ):
        with pytest.raises(SchemaMismatch, match=f"did not make, under names that it needs: {names}\\. "):
            call(bare)
    assert everything(bare) == before


@pytest.mark.slow
def test_every_command_refuses_them(bare, database_url, redis_url, tmp_path):
    run(bare, *FOREIGN["alembic_version, jobs"])
    before = everything(bare)
    with Machine(tmp_path, TRIPFOLD_DATABASE_URL=database_url, TRIPFOLD_BROKER_URL=redis_url) as machine:
        for command in (
            ("migrate",),
            ("restore", RELEASED),
            ("purge", "--older-than", "0s"),
            ("keys", "create", "erp"),
            ("up", "--port", "0"),
            ("serve", "--port", "0"),
            ("worker",),
        ):
            said = machine.run(*command, expect=1).stderr
            assert "alembic_version, jobs" in said and "Traceback" not in said
    assert everything(bare) == before


def test_a_refused_sqlite_file_keeps_every_byte(tmp_path):
    file = tmp_path / "theirs.db"
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("CREATE TABLE Trips (id)")
    before = file.read_bytes()
    with closing(Store(f"sqlite:///{file}")) as store, pytest.raises(SchemaMismatch, match="Trips"):
        restore(store, RELEASED)
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("DROP TABLE trips", "CREATE TABLE trips (driver text)"), "needs: trips"),
        (("UPDATE alembic_version SET version_num = 'ae1027a6acf'",), "needs: alembic_version"),
        (("INSERT INTO alembic_version VALUES ('ae1027a6acf')",), "needs: alembic_version"),
        (("DROP TABLE alembic_version",), "alembic_version, which says their version, is gone"),
    ],
)
def test_a_store_that_another_program_wrote_into_is_not_migrated(bare, change, named):
    as_released(bare)
    run(bare, *change)
    before = everything(bare)
    with pytest.raises(SchemaMismatch, match=named):
        schema.migrate(bare)
    assert everything(bare) == before


def test_an_index_in_the_way_is_named(bare):
    run(bare, *CUSTOMERS, "CREATE INDEX ix_tasks_job_id ON customers (id)")
    with pytest.raises(SchemaMismatch, match=r"ix_tasks_job_id.*Nothing was changed"):
        schema.migrate(bare)
    assert everything(bare) == {"customers": [(7,)]}


@pytest.mark.parametrize("prepare", [as_released, schema.migrate])
def test_a_restore_keeps_what_its_user_built_on_the_empty_tables(bare, prepare, tmp_path):
    prepare(bare)
    run(
        bare,
        *CUSTOMERS,
        "CREATE VIEW report AS SELECT name FROM jobs WHERE state = 'failed'",
        "CREATE TABLE invoices (job text REFERENCES jobs (id))",
        "CREATE INDEX by_vehicle ON trips (vehicle)",
        "ALTER TABLE jobs ADD COLUMN remark text",
    )
    assert restore(bare, RELEASED) == 9
    found = everything(bare)
    assert (found["customers"], found["report"], found["invoices"]) == ([(7,)], [("failed",)], [])
    with bare.connect() as connection:
        assert "by_vehicle" in [index["name"] for index in inspect(connection).get_indexes("trips")]

    backup(bare, tmp_path / "again")
    with closing(Store(f"sqlite:///{tmp_path}/other.db")) as other:
        assert restore(other, tmp_path / "again") == 9
        assert "customers" not in everything(other)


def test_a_job_that_the_users_table_refers_to_is_not_deleted(store):
    job_id = add_finished(store)
    run(
        store,
        "CREATE TABLE invoices (job text REFERENCES jobs (id))",
        f"INSERT INTO invoices VALUES ('{job_id}')",
    )
    for call in (lambda: purge(store, timedelta(0)), lambda: control.delete_job(store, OWNER, job_id)):
        with pytest.raises(Conflict, match="rows of invoices"):
            call()
    assert count(store, tables.jobs) == 1


def as_owner(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def assert_works(store):
    schema.migrate(store)
    job_id = submit_job(store, OWNER, new("Žilina 東京")).id
    finish(store, claim(store))
    assert jobs.get_job(store, OWNER, job_id).name == "Žilina 東京"
    assert everything(store)["trips"][0].packages == jobs.get_plan(store, OWNER, job_id).trips[0].packages


def test_the_schema_that_a_refusal_suggests_works_beside_the_other_program(postgres):
    url = postgres.new_database()
    with closing(Store(url)) as theirs, closing(Store(f"{url}&options=-csearch_path%3Dtrip_plans")) as ours:
        run(theirs, *FOREIGN["events, trips"], *FOREIGN["alembic_version, jobs"])
        before = everything(theirs)
        with pytest.raises(SchemaMismatch, match="names no schema that exists"):
            schema.migrate(ours)
        as_owner(url, "CREATE SCHEMA trip_plans")
        assert_works(ours)
        assert purge(ours, timedelta(0)) == 1
        assert everything(theirs) == before


def test_sql_ascii_works_and_an_encoding_that_would_lose_names_is_refused(postgres):
    made = [
        f"CREATE DATABASE {name} ENCODING '{name}' TEMPLATE template0" for name in ("sql_ascii", "latin1")
    ]
    as_owner(postgres.url("postgres"), *made)
    with closing(Store(postgres.url("sql_ascii"))) as store:
        assert_works(store)
    with (
        closing(Store(postgres.url("latin1"))) as store,
        pytest.raises(SchemaMismatch, match=r"LATIN1.*UTF8"),
    ):
        schema.migrate(store)


def test_a_role_without_rights_is_told_the_grant_that_it_needs(postgres):
    url = postgres.new_database()
    as_owner(
        url,
        'CREATE ROLE "Night" LOGIN',
        "CREATE ROLE guest LOGIN",
        "REVOKE CREATE ON SCHEMA public FROM PUBLIC",
    )
    with closing(Store(url.replace("tripfold@", "Night@"))) as store:
        with pytest.raises(SchemaMismatch, match="may not create tables") as refusal:
            schema.migrate(store)
        as_owner(url, str(refusal.value).partition("run: ")[2])
        assert_works(store)
    guest = Store(url.replace("tripfold@", "guest@"))
    with closing(guest) as store, pytest.raises(SchemaMismatch, match=r"permission denied.*role that owns"):
        schema.require_migrated(store)
