import json
import socket
import time
from contextlib import ExitStack

import psutil
import psycopg
from prometheus_client.parser import text_string_to_metric_families

from tests.api.users import User
from tests.support.processes import wait_for


def metrics(user):
    families = text_string_to_metric_families(user.http.get("/metrics").raise_for_status().text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def start_long_poll(user, job):
    connection = socket.create_connection(("127.0.0.1", user.stack.port), timeout=100)
    head = f"GET /v1/jobs/{job}?wait=120 HTTP/1.1\r\nHost: test\r\nConnection: close\r\n"
    connection.sendall(f"{head}Authorization: Bearer {user.key}\r\n\r\n".encode())
    return connection


def answer_of(connection):
    with connection.makefile("rb") as response:
        return json.loads(response.read().partition(b"\r\n\r\n")[2])


def test_a_long_poll_answers_when_its_time_is_up(user):
    job, began = user.scheduled(), time.monotonic()
    assert user.http.get(f"/v1/jobs/{job}", params={"wait": 0.2}).json()["state"] == "scheduled"
    assert time.monotonic() - began >= 0.2


def test_500_long_polls_hold_no_thread_or_connection_each(idle_service):
    with User(idle_service) as user, ExitStack() as sockets:
        ending, staying = user.scheduled(), user.scheduled()
        polls = [sockets.enter_context(start_long_poll(user, ending)) for _ in range(499)]
        last = sockets.enter_context(start_long_poll(user, staying))
        wait_for(lambda: metrics(user)["tripfold_long_polls",] == 500, "the long-polls", pause=0.1)

        assert psutil.Process(idle_service.api.pid).num_threads() < 60
        with psycopg.connect(idle_service.database_url) as database:
            query = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
            assert database.execute(query).fetchone()[0] < 25

        user.client.cancel(ending)
        assert {answer_of(poll)["state"] for poll in polls} == {"cancelled"}
        assert metrics(user)["tripfold_long_polls",] == 1
        user.client.cancel(staying)
        assert answer_of(last)["state"] == "cancelled"


def test_metrics_show_the_waiting_work(idle_service):
    with User(idle_service) as user:
        before = metrics(user)
        job = user.post().json()["id"]
        after = metrics(user)
        user.client.cancel(job)
    for name in [("tripfold_queue_depth",), ("tripfold_jobs", "queued")]:
        assert after[name] == before[name] + 1
    assert after["tripfold_oldest_waiting_seconds",] > 0
    assert after["tripfold_lease_expiries_total",] == after["tripfold_workers",] == 0
    assert after["tripfold_http_requests_total", "POST", "/v1/jobs", "202"] >= 1


def test_metrics_show_solve_times(user):
    before = metrics(user)["tripfold_solve_seconds_count",]
    user.solved()
    after = metrics(user)
    assert after["tripfold_solve_seconds_count",] == after["tripfold_solve_seconds_bucket", "+Inf"] > before
