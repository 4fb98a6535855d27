"""The API while a server that it needs is away, and the client while the API is."""

import queue
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.test_waiting import answer_of, metrics, start_long_poll
from tests.api.users import FES, PROBLEM, User, refusal
from tests.support.fixtures import need
from tests.support.processes import wait_for
from tests.support.servers import Postgres, missing_programs
from tests.support.stack import open_stack


@pytest.fixture(scope="module")
def fragile_service():
    need(not missing_programs(), "PostgreSQL and Redis")
    with Postgres() as postgres, open_stack(postgres) as stack:
        stack.start_api()
        yield stack


@pytest.fixture
def user(fragile_service):
    with User(fragile_service) as user:
        yield user


def is_ready(user):
    return user.http.get("/readyz").is_success


def test_readiness_says_that_there_are_no_workers(user):
    assert user.http.get("/readyz").json()["checks"] == {"database": "ok", "broker": "ok", "workers": "none"}


def test_jobs_are_accepted_while_the_broker_is_frozen_or_dead(user):
    def check():
        job = user.post().raise_for_status().json()
        assert user.client.job(job["id"]).state == "queued"
        assert refusal(user.http.get("/readyz"), 503) == "the broker is down"

    with user.stack.broker.frozen():
        check()
    user.stack.broker.kill()
    check()
    user.stack.broker.start()
    wait_for(lambda: is_ready(user), "readiness")


def test_while_the_database_is_away_the_api_says_503_and_the_client_waits(user):
    job, retries = user.scheduled(), queue.Queue()
    client = user.stack.client(user.key, on_retry=retries.put)
    with client, ThreadPoolExecutor() as pool, start_long_poll(user, job) as poll:
        wait_for(lambda: metrics(user)["tripfold_long_polls",], "the long-poll")
        user.stack.postgres.crash()
        for response in (user.post(), user.http.get(f"/v1/jobs/{job}"), user.http.get("/readyz")):
            assert "database" in refusal(response, 503)
            assert int(response.headers["retry-after"]) > 0
            assert str(user.stack.postgres.folder) not in response.text
        assert user.http.get("/healthz").is_success
        submitting = pool.submit(client.submit, PROBLEM, **FES)
        assert "database" in retries.get(timeout=60)

        user.stack.postgres.start()
        assert [each.id for each in [submitting.result(), client.cancel(job)]] == [
            j.id for j in client.jobs()
        ]
        assert answer_of(poll)["state"] == "cancelled"


def test_shutdown_answers_long_polls_and_the_client_waits_through_the_restart(user):
    job = user.scheduled()
    with ThreadPoolExecutor() as pool, start_long_poll(user, job) as poll:
        waiting = pool.submit(user.client.wait, job, 100)
        wait_for(lambda: metrics(user)["tripfold_long_polls",] == 2, "the long-polls")
        user.stack.api.stop()
        assert answer_of(poll)["state"] == "scheduled"
        user.stack.start_api()
        user.client.cancel(job)
        assert waiting.result().state == "cancelled"
    assert "Traceback" not in user.stack.api.output()


def test_a_large_request_whose_process_dies_gets_a_clear_error(user):
    orders = "id,size,weight,time\n" + "".join(f"P{row},1,1,1\n" for row in range(200_000))
    with ThreadPoolExecutor() as pool:
        uploading = pool.submit(user.upload, orders)
        wait_for(lambda: user.stack.api.family()[1:], "the reading process", pause=0.002)[0].kill()
        assert "died" in refusal(uploading.result(), 500)
    assert user.client.jobs() == []
