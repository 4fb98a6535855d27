import csv
import io
import json

import pytest

from db.runs import run_state
from tests.api.users import FAR, FES, ORDERS, PACKAGES, PROBLEM, VAN, VAN_FIELDS, refusal
from tripfold import Run

SMALL = {"packages": PACKAGES[2:], "vehicles": [VAN]}


def test_a_run_has_one_status_one_summary_and_one_export(user):
    run = user.client.wait_run(
        user.client.submit_run({"North": PROBLEM, "South": SMALL}, name="Tuesday", **FES)
    )
    assert (run.state, run.name, [job.name for job in run.jobs]) == (
        "succeeded",
        "Tuesday",
        ["North", "South"],
    )
    summary = run.summary
    assert (summary.states, summary.packages, summary.total_time, summary.trips) == (
        {"succeeded": 2},
        4,
        220,
        3,
    )
    assert run.finished_at == max(job.finished_at for job in run.jobs)
    rows = csv.DictReader(io.StringIO(user.client.export_run(run, "csv").decode()))
    assert [row["job"] for row in rows] == ["North"] * 3 + ["South"]
    assert isinstance(user.client.find(run.id[:10]), Run)
    assert {job.id for job in user.client.jobs(run=run)} == {job.id for job in run.jobs}
    assert [(each.id, each.jobs, each.summary) for each in user.client.runs()] == [(run.id, [], summary)]


def test_one_bad_job_refuses_the_whole_run(user):
    jobs = [{"problem": PROBLEM}, {"problem": PROBLEM | {"vehicles": []}}]
    assert "jobs[1].problem.vehicles" in refusal(user.http.post("/v1/runs", json={"jobs": jobs}), 422)
    refusal(user.http.post("/v1/runs", json={"jobs": []}), 422)
    assert (user.client.jobs(), user.client.runs()) == ([], [])


def test_a_job_s_options_replace_its_run_s(user):
    jobs = [{"problem": PROBLEM}, {"problem": PROBLEM, "options": {"seed": 2}}]
    accepted = user.http.post("/v1/runs", json={"jobs": jobs, "options": FES | {"seed": 1}, "start_at": FAR})
    assert (accepted.status_code, accepted.headers["location"]) == (202, f"/v1/runs/{accepted.json()['id']}")
    assert [job["options"] for job in accepted.json()["jobs"]] == [FES | {"seed": 1}, FES | {"seed": 2}]


def test_a_job_without_a_plan_does_not_sink_the_others(user):
    run = user.client.submit_run({"North": PROBLEM, "South": SMALL}, start_at=FAR, **FES)
    assert run.state == "scheduled"
    user.client.cancel(run.jobs[1])
    user.client.stop_run(run)
    run = user.client.wait_run(run)
    assert (run.state, run.summary.planned, run.summary.total_time) == ("cancelled", 1, 160)
    north, south = json.loads(user.client.export_run(run, "json"))["jobs"]
    assert (north["plan"]["total_time"], south["plan"], south["note"]) == (160, None, "cancelled")

    assert user.client.retry_run(run).state == "scheduled"
    refusal(user.http.delete(f"/v1/runs/{run.id}"), 409)
    assert user.client.cancel_run(run).summary.states == {"succeeded": 1, "cancelled": 1}
    user.client.delete_run(run)
    assert user.client.jobs() == []


def test_an_upload_is_split_by_a_column_or_by_file(user):
    split = user.upload(path="/v1/runs/upload", split_by="depot", start_at=FAR).json()
    assert [(job["name"], job["packages"]) for job in split["jobs"]] == [("North", 2), ("South", 1)]
    files = [("packages", (name, ORDERS)) for name in ("a.csv", "b.csv")]
    several = user.http.post("/v1/runs/upload", files=files, data=VAN_FIELDS | {"start_at": FAR}).json()
    assert [job["name"] for job in several["jobs"]] == ["a", "b"]


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ({"queued", "scheduled"}, "queued"),
        ({"queued", "cancelled"}, "queued"),
        ({"queued", "succeeded"}, "running"),
        ({"running", "failed"}, "running"),
        ({"succeeded", "failed", "cancelled"}, "failed"),
        ({"succeeded"}, "succeeded"),
    ],
)
def test_a_run_s_state_follows_from_its_jobs(states, expected):
    assert run_state(states) == expected
