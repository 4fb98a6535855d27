"""The broker, the database and the API go away and come back."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext

import pytest
from sqlalchemy import event, text

from db import jobs, tables
from db.errors import StoreFull
from db.store import Store
from db.submit import NewJob, Timing, submit_job, submit_run
from db.upkeep import schema
from tests.faults.helpers import checks, get, problem, submit_endless, submit_small, wait_for_a_round
from tests.store.helpers import add, count, new, soon
from tests.support.fixtures import need
from tests.support.probes import events
from tests.support.processes import wait_for
from tests.support.servers import Broker, Postgres, missing_programs, short_folder
from tests.support.stack import OWNER, Stack, open_stack


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def shared(request):
    """With a cluster of its own, which it may restart."""
    need(request.param == "sqlite" or not missing_programs(), "PostgreSQL and redis-server")
    with (
        Postgres() if request.param == "postgres" else nullcontext() as postgres,
        open_stack(postgres, TRIPFOLD_LEASE_SECONDS="4", TRIPFOLD_PRELOAD="fes,pfes") as stack,
    ):
        stack.api.start()
        stack.start_worker()
        stack.start_api()
        yield stack


@pytest.fixture
def stack(shared):
    yield shared
    shared.cancel_all()


@contextmanager
def killed(process):
    process.kill()
    try:
        yield
    finally:
        process.start()


@pytest.mark.slow
@pytest.mark.parametrize("outage", [killed, lambda broker: broker.frozen()], ids=["killed", "frozen"])
def test_without_the_broker_jobs_are_accepted_and_finish_afterwards(stack, outage):
    with stack.client(patience=0) as client:
        client.wait(client.submit(problem(50), algorithm="fes"), 60)
        with outage(stack.broker):
            accepted = [client.submit(problem(50), algorithm="fes") for _ in range(3)]
            assert client.job(accepted[-1]).state == "queued"
            ready = get(stack, "/readyz")
            assert (ready.status_code, "broker" in ready.text) == (503, True)
            wait_for(lambda: "waiting for the broker" in stack.logs() or outage is not killed, "the worker")
        assert [client.wait(job, 60).state for job in accepted] == ["succeeded"] * 3


@pytest.mark.slow
def test_messages_are_json_and_wiping_them_loses_no_job(stack):
    with stack.client() as client, stack.broker.client() as redis:
        with stack.frozen(stack.workers[0]):
            accepted = [client.submit(problem(50), algorithm="fes") for _ in range(4)]
            wait_for(lambda: redis.llen("tripfold") >= 3, "the messages")
            assert b'"content-type": "application/json"' in redis.lindex("tripfold", 0)
            stack.broker.wipe()
        assert [client.wait(job, 60).state for job in accepted] == ["succeeded"] * 4


@pytest.mark.slow
def test_the_api_is_killed_between_commit_and_publish_and_the_client_rides_it_out(stack):
    before = count(stack.store, tables.jobs)
    retries = []
    with stack.client(on_retry=retries.append) as client, ThreadPoolExecutor() as pool:
        with killed(stack.broker):  # So that the message cannot have left.
            first = client.submit(problem(50), algorithm="fes", idempotency_key="tonight")
            stack.api.kill()
        waiting = pool.submit(client.wait, first, 120)
        again = pool.submit(client.submit, problem(50), algorithm="fes", idempotency_key="tonight")
        assert stack.wait(first.id).state == "succeeded"
        wait_for(lambda: retries, "the client to try again")
        stack.start_api()
        assert (waiting.result().state, again.result().id) == ("succeeded", first.id)
    assert count(stack.store, tables.jobs) == before + 1


@pytest.mark.slow
def test_workers_carry_on_when_the_database_is_back(stack):
    if stack.postgres is None:
        pytest.skip("SQLite has no server to restart")
    job_id = submit_endless(stack)
    stack.postgres.crash()
    lease_ends = time.monotonic() + 4.5  # The outage must outlast the lease.
    try:
        refused = get(stack, f"/v1/jobs/{job_id}")
        assert (refused.status_code, int(refused.headers["Retry-After"]) > 0) == (503, True)
        assert "database" in get(stack, "/readyz").text
        wait_for(
            lambda: "waiting for the database" in stack.logs() and time.monotonic() > lease_ends, "the lease"
        )
    finally:
        stack.postgres.start()
    wait_for_a_round(stack, job_id)
    assert get(stack, f"/v1/jobs/{job_id}").json()["state"] == "running"
    assert events(stack, job_id, "failed") == []


def assert_a_run_too_large_leaves_nothing(store):
    with pytest.raises(StoreFull, match="disk is full"):
        submit_run(store, OWNER, None, [new(), NewJob(os.urandom(8 << 20), 1)])
    assert not any(count(store, table) for table in (tables.runs, tables.jobs, tables.inputs, tables.tasks))


def test_sqlite_at_its_size_limit_stores_nothing_and_goes_on(tmp_path):
    with closing(Store(f"sqlite:///{tmp_path}/store.db")) as store:
        event.listen(store.engine, "connect", lambda link, _: link.execute("PRAGMA max_page_count = 500"))
        schema.migrate(store)
        assert_a_run_too_large_leaves_nothing(store)
        assert jobs.get_job(store, OWNER, add(store)).state == "queued"


@pytest.fixture
def small_disk():
    folder = short_folder()
    try:
        mount = ["mount", "-t", "tmpfs", "-o", "size=4m,mode=700", "tmpfs", folder]
        if os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("needs the right to mount a small file system")
        yield folder
        subprocess.run(["umount", "--lazy", folder], check=True)
    finally:
        folder.rmdir()


def test_a_full_disk_gives_a_clear_error_and_no_half_written_job(backend, small_disk):
    with closing(Store(backend.new_database() if backend else f"sqlite:///{small_disk}/store.db")) as store:
        schema.migrate(store)
        if backend:
            os.chown(small_disk, backend.folder.stat().st_uid, -1)
            with store.connect() as connection:
                connection.execute(text(f"CREATE TABLESPACE small LOCATION '{small_disk}'"))
                connection.execute(text("ALTER TABLE inputs SET TABLESPACE small"))
        try:
            assert_a_run_too_large_leaves_nothing(store)
        finally:
            if backend:
                with store.connect() as connection:
                    for statement in ("DROP TABLE inputs", "DROP TABLESPACE small"):
                        connection.execute(text(statement))


@pytest.mark.slow
def test_a_sqlite_disk_that_fills_up_under_a_job_is_an_outage_until_there_is_room(small_disk):
    subprocess.run(["mount", "-o", "remount,size=64m", small_disk], check=True)
    with Broker() as broker:
        via = broker.settings().model_copy(update={"database_url": f"sqlite:///{small_disk}/store.db"})
        with closing(Stack(broker, env={"TRIPFOLD_PRELOAD": "fes,pfes"}, via=via)) as stack:
            stack.api.start()
            stack.start_worker()
            stack.start_api()
            job_id = submit_endless(stack)
            with pytest.raises(OSError, match="No space"):
                (small_disk / "ballast").write_bytes(bytes(64 << 20))
            assert checks(stack)["database"] == "full"
            stack.workers[0].wait_until(lambda: refuses_writes(stack), "the log to fill up")
            (small_disk / "ballast").unlink()
            wait_for(lambda: set(checks(stack).values()) == {"ok"}, "readiness")
            wait_for_a_round(stack, job_id)
            assert stack.wait(submit_small(stack)).state == "succeeded"
            assert events(stack, job_id, "failed") == []


def refuses_writes(stack):
    try:
        submit_job(stack.store, OWNER, NewJob(os.urandom(256 << 10), 1), Timing(start_at=soon(3600)))
    except StoreFull:
        return True
    return False
