"""What other programs rely on: the filters of lists, and a typed route for each form of a plan."""

from datetime import UTC, date, datetime, timedelta

import pytest

from services.api.spec import RunPlans
from tests.api.users import FES, PROBLEM, refusal


def test_lists_filter_by_name_and_date(user):
    runs = [
        user.client.submit_run({name: PROBLEM}, name=name, **FES) for name in ("North 1", "South", "north 2")
    ]
    for run in runs:
        user.client.wait_run(run, 280)
    for listed in (user.client.jobs, user.client.runs):
        assert [each.name for each in listed(name="NORTH")] == ["north 2", "North 1"]
        assert (
            len(listed(created_after=date(2001, 1, 1), created_before=datetime.now() + timedelta(hours=1)))
            == 3
        )
        assert listed(created_after=date(2999, 1, 1)) == listed(created_before=date(2001, 1, 1)) == []
    page = user.http.get("/v1/jobs?name=north&limit=1").json()
    rest = user.http.get(f"/v1/jobs?name=north&cursor={page['next']}").json()
    assert ([job["name"] for job in rest["items"]], rest["warnings"]) == (["North 1"], [])
    # In half an hour, or half an hour ago, by the offset; whose plus is not escaped.
    later = f"{datetime.now(UTC) + timedelta(minutes=30):%Y-%m-%dT%H:%M}"
    found = [user.http.get(f"/v1/runs?created_after={later}+0{hours}:00").json()["items"] for hours in (0, 1)]
    assert list(map(len, found)) == [0, 3]
    assert "created_before" in refusal(user.http.get("/v1/jobs?created_before=yesterday"), 422)


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/runs"])
def test_an_unknown_filter_is_reported_and_refuses_nothing(user, path):
    user.client.wait_run(user.client.submit_run([PROBLEM], **FES), 280)
    page = user.http.get(f"{path}?nmae=x&_=123").raise_for_status().json()
    assert len(page["items"]) == 1
    assert page["warnings"][0] == "unknown filter 'nmae' was not applied; did you mean 'name'?"
    assert "'_'" in page["warnings"][1]


def test_a_typed_route_gives_what_the_document_says_of_it(user):
    places = [{"id": "yard", "lat": 50, "lon": 10}, {"id": "shop", "lat": 50.1, "lon": 10}]
    problem = {
        "packages": [{"id": "A", "weight": 1, "location": "shop"}],
        "vehicles": [{"id": "van", "weight": 5}],
    }
    run = user.client.submit_run([problem | {"depot": "yard", "locations": places}], max_iterations=0)
    [job] = user.client.wait_run(run, 280).jobs
    paths = user.http.get("/openapi.json").json()["paths"]
    for kind, id in (("jobs", job.id), ("runs", run.id)):
        for format in ("json", "csv", "xlsx", "html", "geojson"):
            typed = user.http.get(f"/v1/{kind}/{id}/plan.{format}").raise_for_status()
            released = user.http.get(f"/v1/{kind}/{id}/plan?format={format}")
            assert typed.headers["content-type"] == released.headers["content-type"]
            assert typed.content == released.content or format == "xlsx"  # which holds the time of writing
            stated = paths[f"/v1/{kind}/{{id}}/plan.{format}"]["get"]["responses"]["200"]["content"]
            assert set(stated) - {"application/octet-stream"} == {
                typed.headers["content-type"].partition(";")[0]
            }
    plans = user.http.get(f"/v1/runs/{run.id}/plan.json").json()
    assert RunPlans.model_validate(plans).model_dump(mode="json") == plans
