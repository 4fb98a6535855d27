import csv
import io
import json

import pytest

from tests.api.users import FAR, ORDERS, PROBLEM, VAN, VAN_FIELDS, refusal


def test_an_upload_says_how_it_was_read_and_exports_its_extra_columns(user):
    accepted = user.upload(ORDERS.encode("utf-16"))
    assert accepted.status_code == 202
    job = accepted.json()
    assert (job["name"], job["report"]["packages"]["ignored"]) == ("orders", ["Customer", "Depot"])
    assert user.client.wait(job["id"]).progress.best == 160
    rows = list(csv.DictReader(io.StringIO(user.client.export(job["id"], "csv").decode("utf-8-sig"))))
    assert (rows[0]["Customer"], "007" in rows[0].values()) == ("Žofia", True)


def test_a_fleet_a_mapping_and_options_as_json(user):
    files = {
        "packages": ("orders.csv", "id,Xq,Zq,time\nA,2,3,100\n"),
        "fleet": ("fleet.csv", "id,size,weight\nlorry,9,9\n"),
    }
    fields = {
        "column": ["size=Xq", "weight=Zq"],
        "options": '{"seed": 4}',
        "time_limit": "2",
        "start_at": FAR,
    }
    job = user.http.post("/v1/jobs/upload", files=files, data=fields | {"name": ""}).json()
    assert (job["state"], job["options"]) == ("scheduled", {"seed": 4, "time_limit": 2})
    problem = user.client.problem(job["id"])
    assert (problem.packages[0].size, problem.packages[0].weight, problem.vehicles[0].id) == (2, 3, "lorry")


def test_problem_json_can_be_uploaded(user):
    files = {"packages": ("problem.json", json.dumps(PROBLEM))}
    assert user.http.post("/v1/jobs/upload", files=files, data={"start_at": FAR}).json()["packages"] == 3


def test_the_same_upload_under_one_key_is_one_job(user):
    key = {"Idempotency-Key": "monday"}
    assert user.upload(headers=key).json()["id"] == user.upload(headers=key).json()["id"]
    refusal(user.upload(headers=key, size="6"), 422)


@pytest.mark.parametrize("rows", [1, 40_000], ids=["in the API", "in another process"])
def test_a_bad_cell_is_named_with_its_row_and_column(user, rows):
    orders = "id,size,weight,time\n" + "".join(f"P{row},1,1,1\n" for row in range(rows)) + "X,#N/A,1,1\n"
    response = user.upload(orders)
    refusal(response, 422)
    [fault] = response.json()["errors"]
    assert (fault["file"], fault["row"], fault["column"]) == ("orders.csv", rows + 2, "size")
    assert response.json()["report"]["packages"]["headers"] == ["id", "size", "weight", "time"]
    assert user.client.jobs() == []


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"algoritm": "fes"}, "did you mean 'algorithm'"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"options": "[1]"}, "JSON object"),
        ({"seed": ["1", "2"]}, "more than once"),
        ({"fleet": "fleet.csv"}, "-F fleet=@FILE"),
        ({"split_by": "Depot"}, "/v1/runs/upload"),
    ],
)
def test_bad_fields_are_named(user, fields, cause):
    assert cause in refusal(user.upload(**fields), 422)


def test_a_request_of_the_wrong_kind_is_told_the_right_one(user):
    assert "multipart" in refusal(user.http.post("/v1/jobs/upload", json={}), 422)
    assert "/v1/jobs/upload" in refusal(user.upload(path="/v1/jobs"), 422)
    misnamed = user.http.post("/v1/jobs/upload", files={"file": ("a.csv", ORDERS)}, data=VAN_FIELDS)
    assert "known are packages, fleet" in refusal(misnamed, 422)
    for content_type in ("multipart/form-data", "multipart/form-data; boundary=x"):
        refusal(
            user.http.post("/v1/jobs/upload", content=b"rubbish", headers={"Content-Type": content_type}), 422
        )


def test_each_job_keeps_the_doubts_about_its_own_file(user):
    doubtful = "id,size,weight,time,Zxq\nA,1,1,10,08:30\nB,1,1,10,09:45\n"
    files = [
        ("packages", ("plain.csv", "id,size,weight,time\nA,1,1,10\n")),
        ("packages", ("odd.csv", doubtful)),
    ]
    run = user.http.post("/v1/runs/upload", files=files, data=VAN_FIELDS).raise_for_status().json()
    plain, odd = user.client.wait_run(run["id"], 280).jobs
    assert (plain.warnings, odd.warnings) == ([], run["report"]["warnings"]) and "Zxq" in odd.warnings[0]
    assert [job.warning_count for job in user.client.jobs()] == [len(odd.warnings), 0]
    for later in (user.client.edit(odd), user.client.what_if(odd, [VAN], max_iterations=0)):
        assert user.client.wait(later, 280).warnings == odd.warnings
    assert "Zxq" in refusal(user.upload(doubtful, strict="true"), 422)
