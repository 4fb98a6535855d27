import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
from datetime import UTC, datetime

import numpy as np
import pytest

from benchmarks.generate import sample
from services.local.folder import DataFolder
from tests.api.users import FAR, FES, ORDERS, PROBLEM, VAN
from tests.support.processes import ROOT
from tripfold import Client, InputError, read_problem
from tripfold.client.errors import (
    AuthenticationError,
    ConflictError,
    NotFoundError,
    ServiceError,
    UnavailableError,
)
from tripfold.client.spool import Spool
from tripfold.model.problem import Problem
from tripfold.model.table import StatedUnit
from tripfold.settings import load_settings


@pytest.fixture(autouse=True)
def no_settings(monkeypatch, tmp_path):
    monkeypatch.delenv("TRIPFOLD_URL", raising=False)
    monkeypatch.delenv("TRIPFOLD_API_KEY", raising=False)
    monkeypatch.setenv("TRIPFOLD_DATA", str(tmp_path))


@pytest.fixture
def lossy_url(sqlite_service):
    """A proxy that passes every request on, but loses every other answer, or the end of a long one."""
    requests = []

    class Relay(socketserver.StreamRequestHandler):
        def handle(self):
            lines = list(iter(self.rfile.readline, b"\r\n"))
            length = next((int(line[15:]) for line in lines if line.startswith(b"Content-Length:")), 0)
            head = b"".join(line for line in lines if not line.startswith(b"Connection:"))
            with socket.create_connection(("127.0.0.1", sqlite_service.port)) as api:
                api.sendall(head + b"Connection: close\r\n\r\n" + self.rfile.read(length))
                answer = b"".join(iter(lambda: api.recv(65536), b""))
            requests.append(lines[0])
            if len(requests) % 2 == 0:
                self.wfile.write(answer)
            elif len(answer) > 1_000_000:
                self.wfile.write(answer[:-1000])

    with socketserver.TCPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def test_stated_units_travel_with_a_problem_and_only_to_clients_that_ask(user):
    problem = Problem.from_dict(PROBLEM)
    problem.table.stated_units["weight"] = StatedUnit("lb", 0.45359237)
    job = user.client.submit(problem, start_at=FAR)
    assert user.client.problem(job).table.stated_units == problem.table.stated_units
    assert "stated_units" not in user.http.get(f"/v1/jobs/{job.id}/problem?extra_columns=true").json()


def test_a_request_whose_answer_is_lost_takes_effect_once(user, lossy_url):
    retries = []
    with Client(lossy_url, user.key, on_retry=retries.append) as client:
        job = client.submit(PROBLEM, start_at=FAR)
        assert [each.id for each in user.client.jobs()] == [job.id]
        assert client.cancel(job).state == "cancelled"
        assert client.retry(job).state == "scheduled"
        user.client.cancel(job)
        client.delete(job)
    assert len(retries) >= 4
    assert user.client.jobs() == []


@pytest.mark.slow
def test_large_load_sheets_arrive_whole_and_in_pieces_after_a_download_breaks_off(user, lossy_url):
    job, retries = user.solved(sample("pallets", 8000, 1).to_problem()), []
    with Client(lossy_url, user.key, on_retry=retries.append) as client:
        pieces = list(client.stream_export(job, "html"))
        with pytest.raises(InputError, match="no-such-trip"):
            client.stream_export(job, "html", trip="no-such-trip")
    sheets = b"".join(pieces)
    assert "complete message body" in retries[0]
    assert max(map(len, pieces)) < 1_000_000 < 4 * 2**20 < len(sheets)
    assert sheets == user.client.export(job, "html")
    assert sheets.count(b"<html") == 1 and sheets.rstrip().endswith(b"</html>")


def test_a_download_without_room_names_the_cause(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    assert list(Spool([b"small"])) == [b"small"]
    with pytest.raises(ServiceError, match="temporary files: No such file"):
        Spool([bytes(5 << 20)])


def test_extra_columns_survive_a_submit(user):
    problem = read_problem(ORDERS.encode(), size=5, weight=10)
    job = user.solved(problem)
    assert "Žofia" in user.client.export(job, "csv").decode()
    stored = user.client.problem(job)
    assert (stored, stored.table.extras) == (problem, problem.table.extras)


def test_python_values_are_sent_as_they_are_meant(user):
    start = datetime(2900, 1, 1, 22)
    problem = {
        "packages": [{"id": "A", "size": np.float32(2), "weight": np.int64(1), "time": 1}],
        "vehicles": [VAN],
    }
    job = user.client.submit(problem, start_at=start, seed=np.int64(3), idempotency_key="úterý 1")
    assert (job.start_at, job.options) == (start.astimezone(UTC), {"seed": 3})
    with pytest.raises(InputError, match="read_problem"):
        user.client.submit("orders.csv")


def test_a_warm_start_is_passed_on(user):
    plan = user.client.plan(user.solved())
    user.client.submit(PROBLEM, warm_start=plan, start_at=FAR, idempotency_key="warm")
    with pytest.raises(InputError, match="different request"):
        user.client.submit(PROBLEM, start_at=FAR, idempotency_key="warm")
    plan.trips[0].start = float("nan")
    with pytest.raises(InputError, match="warm_start"):
        user.client.submit(PROBLEM, warm_start=plan)


def test_wait_reports_progress_and_times_out(user):
    seen = []
    with pytest.raises(TimeoutError, match="still scheduled"):
        user.client.wait(user.scheduled()[:8], timeout=0.05, progress=seen.append)
    assert {job.state for job in seen} == {"scheduled"}
    job = user.client.wait(user.client.submit(PROBLEM, **FES), progress=seen.append)
    assert seen[-1] == job
    events = user.client.events(job)
    assert user.client.events(job, after=events[0].id) == events[1:]


def test_jobs_follows_the_pages(user, monkeypatch):
    monkeypatch.setattr("tripfold.client.calls.PAGE", 2)
    ids = [user.scheduled() for _ in range(5)][::-1]
    assert [job.id for job in user.client.jobs()] == ids
    assert [job.id for job in user.client.jobs(limit=3)] == ids[:3]


def test_each_refusal_has_its_own_error(user):
    with pytest.raises(InputError) as refused:
        user.client.submit(PROBLEM, time_limit=-1)
    assert refused.value.faults[0].field == "options.time_limit"
    with pytest.raises(ConflictError):
        user.client.plan(user.scheduled())
    for id in ("0123456789abcdef", "", "../runs"):
        with pytest.raises(NotFoundError):
            user.client.find(id)
    with Client(user.stack.url, "tf_wrong") as stranger, pytest.raises(AuthenticationError):
        stranger.jobs()


def test_a_service_that_stays_away_is_reported():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with Client(url, "key", patience=0.1) as client, pytest.raises(UnavailableError, match=url):
            client.jobs()


def test_the_local_service_is_found_and_its_key_goes_nowhere_else(user):
    folder = DataFolder(load_settings())
    with folder.claim(background=False):
        folder.url_file.write_text(user.stack.url + "\n")
        folder.key_file.write_text(user.key + "\n")
        client = Client(patience=0)
        assert client.jobs() == []
        with pytest.raises(InputError, match="TRIPFOLD_API_KEY"):
            Client("http://127.0.0.1:1")
    # Its files are still there, as after a crash.
    for use in (client.jobs, Client):
        with pytest.raises(UnavailableError, match="tripfold up"):
            use()
    client.close()
    with pytest.raises(InputError, match="TRIPFOLD_URL"):
        Client("localhost:8000", "key")


def test_the_client_loads_no_solver_queue_or_database_code():
    code = "import sys; from tripfold import Client; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert "httpx" in loaded.stdout.split()
    assert not {"numba", "numpy", "celery", "sqlalchemy", "fastapi"} & set(loaded.stdout.split())
