"""Everything through PgBouncer in transaction mode, with fewer sessions than there are connections."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import psycopg
import pytest

from db import jobs
from db.errors import StoreReadOnly, StoreUnavailable
from db.store import Store
from db.upkeep import health, schema
from tests.faults.helpers import checks, command, problem, submit_endless, wait_for_a_round
from tests.store.helpers import add
from tests.support.fixtures import need
from tests.support.pooler import PgBouncer, pgbouncer_program
from tests.support.probes import events
from tests.support.processes import wait_for
from tests.support.servers import Broker, Postgres
from tests.support.stack import OWNER, Stack


@pytest.fixture(scope="module")
def pooler(postgres):
    need(pgbouncer_program(), "pgbouncer")
    with PgBouncer(postgres) as server:
        yield server


@pytest.fixture
def url(pooler):
    return pooler.before(pooler.postgres.new_database())


def ask_every_session(url, query):
    with ExitStack() as held:  # Each keeps its session until its transaction ends.
        return [held.enter_context(psycopg.connect(url)).execute(query).fetchone() for _ in range(3)]


def test_migrations_and_submits_at_once_succeed_and_leave_nothing_in_the_sessions(url):
    def submit_some(_):
        with closing(Store(url)) as store:
            schema.migrate(store)
            return [add(store) for _ in range(10)]

    with closing(Store(url)) as store, ThreadPoolExecutor(6) as pool:
        accepted = {job_id for some in pool.map(submit_some, range(6)) for job_id in some}
        assert {job.id for job in jobs.list_jobs(store, OWNER, limit=100).items} == accepted
    left = """SELECT current_setting('idle_in_transaction_session_timeout'),
        (SELECT count(*) FROM pg_prepared_statements),
        (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())"""
    assert (len(accepted), ask_every_session(url, left)) == (60, [("0", 0, 0)] * 3)


def test_every_transaction_has_its_settings_in_whichever_session_it_runs(pooler):
    direct = pooler.postgres.new_database()
    with psycopg.connect(direct, autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET TimeZone = 'Asia/Tokyo'")
    settings = "SELECT current_setting('idle_in_transaction_session_timeout'), current_setting('TimeZone')"
    assert ask_every_session(pooler.before(direct), settings) == [("0", "Asia/Tokyo")] * 3
    for url in (direct, pooler.before(direct)):
        with closing(Store(url)) as store:
            for _ in range(8):
                with store.transaction() as connection:
                    assert connection.exec_driver_sql(settings).one() == ("15s", "UTC")


def test_statements_are_still_prepared_without_a_pooler(postgres):
    with closing(Store(postgres.new_database())) as store:
        schema.migrate(store)
        for _ in range(10):
            add(store)
        with store.connect() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() > 0


def test_a_startup_option_that_the_pooler_refuses_is_explained(url):
    url += "&options=-csearch_path%3Dours"
    with closing(Store(url)) as store, pytest.raises(StoreUnavailable, match="ALTER ROLE"):
        schema.migrate(store)


def test_sessions_that_the_pooler_opened_read_only_do_not_outlast_the_outage(pooler, url):
    def writable():
        with suppress(StoreReadOnly):
            for _ in range(3):
                health.require_writable(store)
            return True

    with closing(Store(url)) as store:
        schema.migrate(store)
        with pooler.postgres.read_only(url):
            assert ask_every_session(url, "SHOW transaction_read_only") == [("on",)] * 3
        wait_for(writable, "writes", 30)
        assert ask_every_session(url, "SHOW transaction_read_only") == [("off",)] * 3


@pytest.mark.slow
def test_a_database_that_is_down_behind_it_is_an_outage(pooler):
    with Postgres() as postgres, PgBouncer(postgres) as own:
        url = own.before(postgres.new_database())
        with closing(Store(url)) as store:
            schema.migrate(store)
            postgres.crash()
            for _ in range(2):
                with pytest.raises(StoreUnavailable):
                    add(store)
            postgres.start()
            wait_for(store.ping, "the pooler to connect again")
            assert jobs.get_job(store, OWNER, add(store)).state == "queued"


@pytest.mark.slow
def test_the_whole_service_and_its_commands_work_through_it(pooler, url):
    with Broker() as broker, ExitStack() as cleanup:
        via = broker.settings().model_copy(update={"database_url": url})
        stack = cleanup.enter_context(closing(Stack(broker, env={"TRIPFOLD_PRELOAD": "fes,pfes"}, via=via)))
        stack.api.start()
        worker = stack.start_worker(2)
        stack.start_api()
        running = submit_endless(stack)
        with stack.client(patience=0) as client, ThreadPoolExecutor(6) as pool:
            accepted = list(pool.map(lambda _: client.submit(problem(50), algorithm="fes"), range(30)))
            assert [client.wait(job, 120).state for job in accepted] == ["succeeded"] * 30
        assert set(checks(stack).values()) == {"ok"}
        assert command(stack, "backup", "all.gz").returncode == 0
        wait_for_a_round(stack, running)
        assert (worker.stop(), events(stack, running, "interrupted")) == (0, [])
        assert ('"level": "warning"' in stack.logs(), '"level": "error"' in stack.logs()) == (False, False)

        other = pooler.before(pooler.postgres.new_database())
        for arguments in (["migrate"], ["restore", "all.gz"], ["purge", "--older-than", "1d"]):
            done = command(stack, *arguments, TRIPFOLD_DATABASE_URL=other)
            assert done.returncode == 0, done.stderr
        with closing(Store(other)) as restored:
            for job in accepted:
                assert jobs.get_plan(restored, OWNER, job.id) == jobs.get_plan(stack.store, OWNER, job.id)
            assert jobs.get_job(restored, OWNER, add(restored)).state == "queued"
