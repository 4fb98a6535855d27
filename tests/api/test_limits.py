import io
import json
import socket
import zipfile

import openpyxl
import pytest

from tests.api.users import FAR, FES, PACKAGES, PROBLEM, VAN, User, refusal
from tests.support.stack import open_stack
from tripfold import InputError
from tripfold.client.errors import TooLargeError, TooManyError
from tripfold.model.limits import Limits
from tripfold.settings import load_settings

LIMITS = {
    "TRIPFOLD_MAX_UNITS": "10",
    "TRIPFOLD_MAX_REQUEST_BYTES": "100000",
    "TRIPFOLD_MAX_LOCATIONS": "4",
    "TRIPFOLD_MAX_MATRIX_LOCATIONS": "3",
    "TRIPFOLD_MAX_NESTING": "10",
    "TRIPFOLD_MAX_TEXT_LENGTH": "30",
    "TRIPFOLD_MAX_NUMBER": "1000",
    "TRIPFOLD_MAX_TIME_LIMIT": "60",
    "TRIPFOLD_MAX_QUEUED_JOBS": "3",
    "TRIPFOLD_MAX_REQUESTS_PER_SECOND": "2",
}


@pytest.fixture(scope="module")
def strict_service():
    with open_stack(**LIMITS) as stack:
        stack.start_api()
        yield stack


@pytest.fixture
def user(strict_service):
    with User(strict_service) as user:
        yield user


def _with(**fields):
    return {"problem": {"packages": [PACKAGES[0] | fields], "vehicles": [VAN]}}


def _van(**fields):
    return {"problem": PROBLEM | {"vehicles": [VAN | fields]}}


def _changeover(**fields):
    return {"problem": PROBLEM | {"changeovers": [{"from": "a", "to": "b"} | fields]}}


def _routed(places, name="", **travel):
    locations = [{"id": f"{name}{n}", "lat": 43 + n / 100, "lon": 17} for n in range(places)]
    packages = [{"id": "A", "size": 1, "weight": 1, "location": f"{name}1"}]
    roads = {"depot": f"{name}0", "locations": locations, "travel": travel}
    return {"problem": {"packages": packages, "vehicles": [VAN], **roads}}


def _nested(depth):
    return {"name": json.loads("[" * depth + "]" * depth)}


@pytest.mark.parametrize(
    ("within", "past", "limit"),
    [
        (_with(quantity=10), _with(quantity=11), "UNITS"),
        (_with(quantity="10"), _with(quantity=11.0), "UNITS"),
        (_with(id="x" * 30), _with(id="x" * 31), "TEXT_LENGTH"),
        (_with(group="x" * 30), _with(group="x" * 31), "TEXT_LENGTH"),
        ({"name": "x" * 30}, {"name": "x" * 31}, "TEXT_LENGTH"),
        ({}, {"extra_columns": {"Note": ["", "x" * 31, ""]}}, "TEXT_LENGTH"),
        (_with(time=1000), _with(time=1000.001), "NUMBER"),
        ({}, {"problem": PROBLEM | {"vehicles": [VAN | {"weight": 1001}]}}, "NUMBER"),
        ({"options": {"time_limit": 60}}, {"options": {"time_limit": 61}}, "TIME_LIMIT"),
        ({}, _nested(10), "NESTING"),
        ({}, _with(loads={"ldm": 1001}), "NUMBER"),
        ({}, _with(loads={"x" * 31: 1}), "TEXT_LENGTH"),
        ({}, _with(due=5, late_cost=1001), "NUMBER"),
        ({}, _van(limits={"ldm": 1001}), "NUMBER"),
        ({}, _van(shifts=[[0, 5], [6, 1001]]), "NUMBER"),
        ({}, _van(initial_group="x" * 31), "TEXT_LENGTH"),
        ({}, _changeover(cost=1001), "NUMBER"),
        ({}, _changeover(to="x" * 31), "TEXT_LENGTH"),
        ({}, {"stated_units": {"weight": {"name": "x" * 31, "factor": 1}}}, "TEXT_LENGTH"),
        ({}, _routed(5), "LOCATIONS"),
        ({}, _routed(4, minutes=[[1] * 4] * 4), "MATRIX_LOCATIONS"),
        ({}, _routed(4, source="osrm"), "MATRIX_LOCATIONS"),
        ({}, _routed(2, minutes=[[0, 1001], [1, 0]]), "NUMBER"),
        ({}, _routed(2, "x" * 30), "TEXT_LENGTH"),
    ],
)
def test_a_limit_is_named_once_it_is_passed(user, within, past, limit):
    assert f"TRIPFOLD_MAX_{limit}" in refusal(user.post(**past), 422)
    assert user.post(**within).status_code == 202
    assert len(user.client.jobs()) == 1


def test_nesting_too_deep_to_parse_is_named_too(user):
    assert "TRIPFOLD_MAX_NESTING" in refusal(user.http.post("/v1/jobs", content=b"[" * 90_000), 422)


def test_uploads_and_runs_have_the_same_limits(user):
    assert "TRIPFOLD_MAX_UNITS" in refusal(user.upload("id,size,weight,time,qty\nA,1,1,1,11\n"), 422)
    assert "TRIPFOLD_MAX_TIME_LIMIT" in refusal(user.upload(time_limit="61"), 422)
    run = user.http.post("/v1/runs", json={"jobs": [{"problem": PROBLEM, "options": {"time_limit": 61}}]})
    assert "TRIPFOLD_MAX_TIME_LIMIT" in refusal(run, 422)
    run = user.http.post("/v1/runs", json={"jobs": [{"problem": PROBLEM}] * 4})
    assert "TRIPFOLD_MAX_QUEUED_JOBS" in refusal(run, 422)


def test_a_far_finish_by_does_not_lift_the_time_limit(user):
    key = {"Idempotency-Key": "weekend"}
    job = user.post(key, finish_by=FAR).json()
    assert job["options"]["time_limit"] == 60
    assert user.post(key, finish_by=FAR).json()["id"] == job["id"]


@pytest.mark.parametrize(
    "rest",
    [b"Content-Length: 100001\r\n\r\n", b"Transfer-Encoding: chunked\r\n\r\n186a1\r\n" + b" " * 100_001],
    ids=["declared", "streamed"],
)
def test_a_body_past_the_limit_is_refused_before_it_ends(user, rest):
    with socket.create_connection(("127.0.0.1", user.stack.port), timeout=30) as connection:
        head = f"POST /v1/jobs HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {user.key}\r\n"
        connection.sendall(head.encode() + rest)
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_client_that_sends_it_all_still_learns_the_limit(user):
    with pytest.raises(TooLargeError, match="100,000 bytes"):
        user.client.submit(PROBLEM, name="x" * 20_000_000)
    assert "TRIPFOLD_MAX_REQUEST_BYTES" in refusal(user.upload("x" * 200_000), 413)


def test_a_workbook_counts_as_unpacked(user):
    workbook = io.BytesIO()
    openpyxl.Workbook().save(workbook)
    with zipfile.ZipFile(workbook, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    assert workbook.tell() < 10_000
    assert "limit" in refusal(user.upload(workbook.getvalue()), 413)


def test_an_owner_may_have_only_so_many_unfinished_jobs(user):
    first, _ = user.scheduled(), user.scheduled()
    with pytest.raises(TooManyError, match="TRIPFOLD_MAX_QUEUED_JOBS"):
        user.client.submit_run([PROBLEM, PROBLEM], **FES)
    user.scheduled()
    refused = user.post()
    assert "TRIPFOLD_MAX_QUEUED_JOBS" in refusal(refused, 429)
    assert refused.headers["retry-after"]
    user.client.cancel(first)
    assert user.post().status_code == 202


def test_one_owner_s_request_rate_slows_only_that_owner(user):
    responses = (user.http.get("/v1/jobs") for _ in range(1000))
    sent, refused = next((n, response) for n, response in enumerate(responses) if response.is_error)
    assert sent >= 20
    assert "TRIPFOLD_MAX_REQUESTS_PER_SECOND" in refusal(refused, 429)
    assert refused.headers["retry-after"] == "1"
    with User(user.stack) as other:
        assert other.http.get("/v1/jobs").status_code == 200
    assert user.client.jobs() == []


def test_the_default_limits_are_those_promised():
    assert (Limits().max_units, Limits().max_request_bytes) == (2_000_000, 256 * 2**20)


def test_a_bad_setting_is_named_and_secrets_are_not_shown(monkeypatch):
    monkeypatch.setenv("TRIPFOLD_API_KEY", "hush")
    monkeypatch.setenv("TRIPFOLD_DATABASE_URL", "postgresql://user:hush@db/tripfold")
    assert "hush" not in repr(load_settings())
    monkeypatch.setenv("TRIPFOLD_MAX_UNITS", "many")
    with pytest.raises(InputError, match=r"^TRIPFOLD_MAX_UNITS: "):
        load_settings()
