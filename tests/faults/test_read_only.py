"""A database that answers, but takes no writes."""

import os
import shutil
from contextlib import ExitStack, closing, contextmanager, suppress

import psycopg
import pytest
from sqlalchemy import select

from db import jobs, tables
from db.columns import Clock
from db.drivers.postgresql import parse_url
from db.errors import StoreReadOnly, StoreUnavailable
from db.store import Store
from db.upkeep import health, schema
from tests.faults.helpers import checks, command, get, problem, submit_endless, wait_for_a_round
from tests.store.helpers import add, soon
from tests.support.fixtures import need
from tests.support.probes import events
from tests.support.processes import free_port, wait_for
from tests.support.servers import Broker, Postgres, missing_programs, short_folder
from tests.support.stack import OWNER, open_stack
from tripfold.client.errors import UnavailableError
from workers.address import broker_address
from workers.publisher import Publisher
from workers.settings import WorkerSettings
from workers.sweeper import Sweeper


def leases_have_run_out(store):
    with suppress(StoreUnavailable), store.connect() as connection:
        return not connection.scalar(select(tables.tasks.c.id).where(tables.tasks.c.lease_until > Clock()))


@pytest.mark.slow
def test_a_read_only_database_is_an_outage_that_costs_the_running_job_nothing(postgres):
    with open_stack(postgres, TRIPFOLD_LEASE_SECONDS="5", TRIPFOLD_PRELOAD="fes,pfes") as stack:
        stack.api.start()
        worker = stack.start_worker()
        stack.start_api()
        job_id = submit_endless(stack)
        with stack.client(patience=0) as client:
            with postgres.read_only(stack.database_url):
                for _ in range(3):
                    with pytest.raises(UnavailableError, match="read-only"):
                        client.submit(problem(50), algorithm="fes")
                assert checks(stack)["database"] == "read-only"
                assert get(stack, f"/v1/jobs/{job_id}/plan").status_code == 200
                checked = command(stack, "worker", "--check")
                assert (checked.returncode, "read-only" in checked.stderr) == (1, True)
                wait_for(lambda: leases_have_run_out(stack.store), "the leases to run out")
                worker.wait_until(lambda: "waiting for the database" in worker.output(), "the sweeper")
            wait_for(lambda: set(checks(stack).values()) == {"ok"}, "readiness")
            wait_for_a_round(stack, job_id)
            assert client.wait(client.submit(problem(50), algorithm="fes"), 60).state == "succeeded"
        assert events(stack, job_id, "interrupted", "failed") == []
        assert "Traceback" not in stack.logs()


def test_one_refusal_replaces_all_the_connections_that_began_read_only(postgres):
    url = postgres.new_database()
    with closing(Store(url)) as store:
        schema.migrate(store)
        with postgres.read_only(url), store.connect(), store.connect(), store.connect():
            pass
        with pytest.raises(StoreReadOnly):
            add(store)
        with store.connect(), store.connect():
            assert jobs.get_job(store, OWNER, add(store)).state == "queued"


@pytest.mark.parametrize(
    ("url", "hosts", "ports"),
    [
        ("postgresql://me:a,b@one,two:6432/jobs?sslmode=require", "one,two", "5432,6432"),
        ("postgres://me:a,b@[::1]:1,[::2]/jobs", "::1,::2", "1,5432"),
        ("postgresql://me:a,b@one/jobs", None, None),
    ],
)
def test_a_list_of_hosts_is_read_as_libpq_reads_it(url, hosts, ports):
    read = parse_url(url)
    assert (read.query.get("host"), read.query.get("port")) == (hosts, ports)
    assert (read.username, read.password, read.database) == ("me", "a,b", "jobs")


@pytest.mark.slow
def test_a_list_of_hosts_follows_the_primary_when_it_is_demoted():
    need(not missing_programs(), "PostgreSQL")
    with Postgres(address=("127.0.0.1", free_port())) as old:
        first, second = f"127.0.0.1:{old.port}", f"127.0.0.1:{(port := free_port())}"
        with (
            closing(Store(f"postgresql://tripfold@{first},{second}/postgres")) as listed,
            closing(Store(f"postgresql://tripfold@/postgres?host={first}&host={second}")) as repeated,
            closing(Store(f"postgresql://tripfold@{first}/postgres")) as alone,
        ):
            schema.migrate(listed)
            before = add(listed)
            with Postgres(address=("127.0.0.1", port), standby_of=old) as new:
                old.demote()
                with pytest.raises(StoreReadOnly):
                    add(alone)
                assert jobs.get_job(alone, OWNER, before).state == "queued"
                with pytest.raises(StoreUnavailable):
                    add(listed)
                new.promote()
                after = [add(listed), add(repeated)]
                assert {job.id for job in jobs.list_jobs(listed, OWNER).items} == {before, *after}


@pytest.mark.slow
def test_an_idle_sweeper_leaves_a_primary_that_was_fenced_without_a_restart():
    need(not missing_programs(), "PostgreSQL")
    with Postgres(address=("127.0.0.1", free_port())) as old, Broker() as broker, ExitStack() as cleanup:
        url = f"postgresql://tripfold@127.0.0.1:{old.port},127.0.0.1:{(port := free_port())}/postgres"
        sweepers_own, store = (cleanup.enter_context(closing(Store(url))) for _ in range(2))
        schema.migrate(sweepers_own)
        new = cleanup.enter_context(Postgres(address=("127.0.0.1", port), standby_of=old))
        with psycopg.connect(old.url("postgres"), autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET default_transaction_read_only = on")
            connection.execute("SELECT pg_reload_conf()")
        new.promote()
        job_id = add(store, start_at=soon(1))

        publisher = cleanup.enter_context(closing(Publisher(broker_address(broker.settings()))))
        sweeper = Sweeper(sweepers_own, publisher, WorkerSettings(), "worker", 1)
        sweeper.start()
        cleanup.callback(sweeper.join)
        cleanup.callback(sweeper.halt.set)
        wait_for(lambda: jobs.get_job(store, OWNER, job_id).state == "queued", "the job's start", 30)


@contextmanager
def as_plain_user(folder):
    """File permissions do not bind root."""
    if os.geteuid():
        yield
        return
    shutil.chown(folder, "nobody")
    for path in folder.iterdir():
        shutil.chown(path, "nobody")
    os.seteuid(folder.stat().st_uid)
    try:
        yield
    finally:
        os.seteuid(0)


def test_a_read_only_sqlite_file_is_an_outage_until_it_is_writable_again(request):
    folder = short_folder()
    request.addfinalizer(lambda: shutil.rmtree(folder))
    with closing(Store(f"sqlite:///{folder}/store.db")) as store:
        schema.migrate(store)
        before = add(store)
        store.close()
        (folder / "store.db").chmod(0o400)
        with as_plain_user(folder):
            for write in (add, health.require_writable):
                with pytest.raises(StoreReadOnly):
                    write(store)
            with store.connect(), store.connect():
                assert jobs.get_job(store, OWNER, before).state == "queued"
            for path in folder.iterdir():
                path.chmod(0o600)
            with pytest.raises(StoreReadOnly):  # The last that a connection of before has to say.
                add(store)
            with store.connect():
                health.require_writable(store)
                assert jobs.get_job(store, OWNER, add(store)).state == "queued"


def test_readiness_neither_waits_for_a_writer_nor_takes_it_for_an_outage(store):
    with store.transaction():
        health.require_writable(store)
    assert jobs.get_job(store, OWNER, add(store)).state == "queued"
