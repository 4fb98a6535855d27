import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from tests.api.users import FAR, FES, PACKAGES, PROBLEM, VAN, User, many_packages, refusal
from tripfold import Problem, plan_faults


def test_a_job_keeps_its_warnings_and_hands_them_to_its_replan(user):
    doubts = ["orders.csv: Zuladung was not used", "Nr \0 is no count"]
    kept = [doubts[0], "Nr \ufffd is no count"]
    job = user.solved(warnings=doubts + doubts)
    assert job.warnings == user.client.stop(job).warnings == kept
    assert [(each.warnings, each.warning_count) for each in user.client.jobs()] == [([], 2)]
    linked = user.client.replan(job, now=30, warnings=["late.csv: a doubt"], start_at=FAR)
    assert user.client.cancel(linked).warnings == linked.warnings == ["late.csv: a doubt", *kept]

    run = user.client.submit_run({"a": PROBLEM, "b": PROBLEM}, warnings={"b": doubts}, start_at=FAR)
    assert [each.warnings for each in user.client.run(run).jobs] == [[], kept]
    run = user.client.submit_run([PROBLEM, PROBLEM], warnings=iter(doubts), start_at=FAR)
    assert [each.warnings for each in run.jobs] == [kept, kept]

    many = user.client.submit(PROBLEM, warnings=[f"{n}" * 3000 for n in range(150)], start_at=FAR).warnings
    assert (len(many), len(many[0]), many[-1]) == (100, 2000, "and 51 more warnings")


def test_a_job_goes_from_submission_to_its_plan(user):
    accepted = user.post(name="Tuesday", priority=3)
    assert accepted.status_code == 202
    place = accepted.headers["location"]
    assert place == f"/v1/jobs/{accepted.json()['id']}"

    job = user.http.get(place, params={"wait": 100}).json()
    assert (job["state"], job["name"], job["priority"]) == ("succeeded", "Tuesday", 3)
    assert job["progress"]["best"] == 160
    assert job["workers"]
    assert "trips" not in job
    assert [trip["packages"] for trip in user.http.get(f"{place}/plan").json()["trips"]] == [
        ["A", "B"],
        ["C"],
    ]
    assert Problem.from_dict(user.http.get(f"{place}/problem").json()) == Problem.from_dict(PROBLEM)
    kinds = [event["kind"] for event in user.http.get(f"{place}/events").json()["items"]]
    assert (kinds[0], kinds[-1]) == ("queued", "succeeded")


def test_the_plan_comes_in_every_format(user):
    job = user.solved(name='../a "b".csv')
    plan = f"/v1/jobs/{job.id}/plan"
    table = user.http.get(plan, params={"format": "csv"})
    assert len(list(csv.DictReader(io.StringIO(table.text)))) == 3
    assert table.headers["content-disposition"].startswith('attachment; filename="a _b.csv"')
    workbook = openpyxl.load_workbook(io.BytesIO(user.http.get(plan, params={"format": "xlsx"}).content))
    assert len(workbook.sheetnames) == 4
    sheets = user.http.get(plan, params={"format": "html"})
    assert sheets.headers["content-type"].startswith("text/html")
    assert "default-src 'none'" in sheets.headers["content-security-policy"]
    assert "format" in refusal(user.http.get(plan, params={"format": "pdf"}), 422)


def test_a_large_job_takes_the_same_way_through_another_process(user):
    problem = Problem(many_packages(9000), [VAN])
    problem.table.extras["Customer"] = [f"c{row}" for row in range(9000)]
    job = user.solved(problem)
    assert not plan_faults(problem, user.client.plan(job))
    rows = list(csv.DictReader(io.StringIO(user.client.export(job, "csv").decode())))
    assert {row["Customer"] for row in rows} == set(problem.table.extras["Customer"])

    packages = [*many_packages(9000), {"id": "X", "size": -1, "weight": 1, "time": 1}]
    refused = user.post(problem={"packages": packages, "vehicles": [VAN]})
    assert "problem.packages[9000].size" in refusal(refused, 422)


def test_an_oversize_package_is_unassigned_and_no_packages_give_an_empty_plan(user):
    heavy = {"id": "H", "size": 1, "weight": 14, "time": 5}
    plan = user.client.plan(user.solved({"packages": [*PACKAGES, heavy], "vehicles": [VAN]}))
    assert [(each.package, each.reason) for each in plan.unassigned] == [("H", "too_heavy")]
    assert user.client.plan(user.solved({"packages": [], "vehicles": [VAN]})).trips == []


def test_cancel_retry_stop_and_delete(user):
    place = f"/v1/jobs/{user.scheduled()}"
    assert "no plan yet" in refusal(user.http.get(f"{place}/plan"), 409)
    refusal(user.http.delete(place), 409)
    refusal(user.http.post(f"{place}/retry"), 409)
    assert user.http.post(f"{place}/cancel").json()["state"] == "cancelled"
    assert user.http.post(f"{place}/retry").json()["state"] == "scheduled"
    user.http.post(f"{place}/stop").raise_for_status()
    assert user.http.get(place, params={"wait": 100}).json()["state"] == "succeeded"
    assert user.http.get(f"{place}/plan").json()["total_time"] == 160
    assert user.http.delete(place).status_code == 204
    refusal(user.http.get(place), 404)


def test_lists_are_paged_newest_first_and_filtered(user):
    ids = [user.scheduled() for _ in range(5)]
    user.client.cancel(ids[1])
    first = user.http.get("/v1/jobs", params={"limit": 3}).json()
    second = user.http.get("/v1/jobs", params={"limit": 3, "cursor": first["next"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert second["next"] is None
    assert [job.id for job in user.client.jobs(state="cancelled")] == [ids[1]]
    refusal(user.http.get("/v1/jobs", params={"cursor": "x"}), 422)
    refusal(user.http.get("/v1/jobs", params={"state": "lost"}), 422)


def test_an_idempotency_key_makes_one_job_and_refuses_another_body(idle_service):
    with User(idle_service) as user, User(idle_service) as other, ThreadPoolExecutor(6) as pool:
        key = {"Idempotency-Key": "nightly"}
        ids = set(pool.map(lambda _: user.post(key).json()["id"], range(6)))
        respaced = json.dumps({"options": FES, "problem": PROBLEM}, indent=3)
        ids.add(user.http.post("/v1/jobs", content=respaced, headers=key).json()["id"])
        assert ids == {job.id for job in user.client.jobs()}
        assert len(ids) == 1
        changes = [{"name": "x"}, {"priority": 1}, {"start_at": FAR}, {"options": FES | {"seed": 1}}]
        for change in [*changes, {"problem": PROBLEM | {"packages": PACKAGES[:2]}}]:
            assert "Idempotency-Key" in refusal(user.post(key, **change), 422)
        assert other.post(key).json()["id"] not in ids


def _with(**fields):
    return {"problem": {"packages": [PACKAGES[0] | fields], "vehicles": [VAN]}}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (_with(wieght=1), "did you mean 'weight'"),
        (_with(time=-1), "problem.packages[0].time"),
        (_with(time=float("nan")), "problem.packages[0].time"),
        (_with(vehicles=["lorry"]), "unknown vehicle 'lorry'"),
        (_with(due=500), "use the algorithm auto"),
        (_with(id="a\0b"), "not text"),
        (_with(id="\ud800"), "problem.packages[0].id"),
        ({"problem": None}, "problem: is required"),
        ({"problem": [1]}, "problem:"),
        ({"name": "\ud800"}, "name"),
        ({"\ud800": 1}, "unknown field"),
        ({"options": {"time_limt": 1}}, "did you mean 'time_limit'"),
        ({"priority": 101}, "priority"),
        ({"start_at": "2030-01-01T10:00:00"}, "timezone"),
        ({"start_at": "2200"}, "should be an instant"),
        ({"finish_by": "0001-01-01T00:00:00+14:00"}, "years"),
        ({"start_at": FAR, "finish_by": FAR}, "after start_at"),
        ({"extra_columns": {"Customer": ["one"]}}, "1 cells for 3 packages"),
        ({"warm_start": {}}, "warm_start.trips"),
    ],
)
def test_bad_input_is_named_and_nothing_is_stored(user, fields, cause):
    response = user.http.post("/v1/jobs", content=json.dumps({"problem": PROBLEM, "options": FES} | fields))
    assert cause in refusal(response, 422)
    assert response.json()["errors"]
    assert user.client.jobs() == []


@pytest.mark.parametrize(
    "body", [b"", b"{", b"[]", b"null", b"\xff\xfe\xfd", b'{"priority": ' + b"9" * 5000 + b"}"]
)
def test_a_body_that_is_no_json_object_is_refused(user, body):
    assert "JSON" in refusal(user.http.post("/v1/jobs", content=body), 422)


def test_unknown_routes_and_methods_are_problem_details_too(user):
    refusal(user.http.get("/v1/nothing"), 404)
    refusal(user.http.put("/v1/jobs"), 405)


def test_replanning_keeps_what_has_left_and_links_the_jobs(user):
    first = user.solved(name="Tuesday", priority=7)
    late = {"id": "D", "size": 1, "weight": 1, "time": 50}
    job = user.client.wait(user.client.replan(first, [late], now="0:30", time_limit=1), timeout=280)
    assert (job.state, job.parent, job.name, job.priority) == ("succeeded", first.id, "Tuesday", 7)
    plan = user.client.plan(job)
    assert plan.trips[0] == user.client.plan(first).trips[0]
    assert (plan.changes.now, plan.changes.added, plan.total_time) == (30, ["D"], 160)

    place = f"/v1/jobs/{first.id}/replan"
    files = {"packages": ("new.csv", "id,size,weight,time,Note\nE,1,1,20,fragile\n")}
    uploaded = user.http.post(place, files=files, data={"now": "30", "remove": "C", "start_at": FAR}).json()
    table = user.client.problem(uploaded["id"]).table
    assert (table.ids, table.extras) == (["A", "B", "E"], {"Note": ["", "", "fragile"]})
    assert "already left" in refusal(user.http.post(place, json={"now": 30, "remove": ["A"]}), 422)
    assert "now" in refusal(user.http.post(place, json={"now": "soon"}), 422)
    assert "no plan" in refusal(user.http.post(f"/v1/jobs/{user.scheduled()}/replan", json={"now": 0}), 409)
