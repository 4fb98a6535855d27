"""Sessions, CSRF, other owners' jobs and the service's limits, over plain HTTP."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from db.access import keys
from services.dashboard.routes import actions, edit, jobs, lists, profiles, replan, upload, what_if
from tests.support.stack import open_stack
from tripfold import Problem

PROBLEM = Problem([{"id": "P1", "size": 1, "time": 5}], [{"id": "van", "size": 2}])
ORDERS = {"packages": ("orders.csv", b"id,size,time\nA,1,5\nB,1,6\n")}


def every_route(job="0" * 16, run="0" * 16):
    modules = (actions, edit, jobs, lists, profiles, replan, upload, what_if)
    for route in (route for module in modules for route in module.router.routes):
        for action in ("stop", "cancel", "retry", "delete") if "{action}" in route.path else [""]:
            id = run if route.path.startswith("/runs") else job
            yield *route.methods, route.path_format.format(id=id, action=action, format="csv", trip=1)


def send(client, method, path, **headers):
    files = ORDERS if method == "POST" else None
    return client.request(method, path, files=files, headers={"X-CSRF-Token": client.csrf} | headers)


def test_every_route_needs_a_session(visit):
    stranger = visit()
    for method, path in every_route():
        assert send(stranger, method, path).headers["location"].startswith("/sign-in"), path
    assert stranger.get("/?part=live").status_code == 401


def test_another_owners_jobs_and_runs_do_not_exist(visit, api, key, owner, sqlite_service):
    run = api.wait_run(api.submit_run({"secret depot": PROBLEM}, algorithm="fes").id)
    mine, theirs = visit(key), visit(sqlite_service.new_key(f"not-{owner}"))
    named = [(method, path) for method, path in every_route(run.jobs[0].id, run.id) if path.count("/") > 1]
    named = [(method, path) for method, path in named if path.startswith(("/jobs", "/runs"))]
    named.remove(("GET", f"/jobs/{run.jobs[0].id}/comparison"))
    copy = api.wait(api.what_if(run.jobs[0].id, [{"id": "van", "size": 3}]).id)
    named.append(("GET", f"/jobs/{copy.id}/comparison"))
    assert len(named) >= 18
    for method, path in named:
        if method == "GET":
            assert mine.get(path).status_code == 200, path  # And so it is cached.
        assert send(theirs, method, path).status_code == 404, path
    assert "secret depot" in mine.get("/").text
    assert "secret depot" not in theirs.get("/").text
    assert run.id not in theirs.get("/runs").text


def test_no_post_is_accepted_without_its_token(visit, api, key):
    job = api.submit(PROBLEM, start_at=datetime.now(UTC) + timedelta(days=1))
    client, other = visit(key), visit(key)
    for path in ["/sign-out", *(path for method, path in every_route(job.id) if method == "POST")]:
        assert client.post(path).status_code == 403, path
        assert client.post(path, data={"csrf": other.csrf}).status_code == 403, path
        assert send(client, "POST", path, **{"Sec-Fetch-Site": "cross-site"}).status_code == 403, path
    assert [each.state for each in api.jobs()] == ["scheduled"]
    assert visit().post("/sign-in", data={"key": key, "csrf": "é"}).status_code == 403


def test_the_cookie_is_http_only_and_is_not_the_key(visit, key):
    client = visit()
    form = {"key": key, "csrf": client.csrf}
    cookie = client.post("/sign-in", data=form).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert key not in cookie
    assert client.get("/v1/jobs").status_code == 401
    assert (
        "Secure"
        in client.post("/sign-in", data=form, headers={"X-Forwarded-Proto": "https"}).headers["set-cookie"]
    )


def test_signing_out_or_revoking_the_key_ends_the_session(visit, key, owner, sqlite_service):
    first, second = visit(key), visit(key)
    kept = dict(first.cookies)
    first.post("/sign-out", data={"csrf": first.csrf})
    first.cookies.update(kept)
    assert (first.get("/").status_code, second.get("/").status_code) == (303, 200)
    keys.revoke_key(sqlite_service.store, owner)
    assert second.get("/").status_code == 303


def test_a_link_signs_in_once_and_is_not_logged(visit, api, sqlite_service):
    link = api.sign_in_link()
    first, second = visit(), visit()
    assert first.get(link + "&next=/runs").headers["location"] == "/runs"
    assert "has been used" in second.get(link).text
    assert (first.get("/").status_code, second.get("/").status_code) == (200, 303)
    assert link.rpartition("=")[2] not in sqlite_service.logs()


@pytest.mark.parametrize(
    "target", ["//other.invalid", "/\\other.invalid", "/\t/other.invalid", "javascript:1"]
)
def test_signing_in_never_leads_to_another_site(visit, key, target):
    client = visit()
    answer = client.post("/sign-in", data={"key": key, "csrf": client.csrf, "next": target})
    assert answer.headers["location"] == "/"


def test_bad_addresses_get_a_page_under_the_policy(visit, api, key):
    job = api.wait(api.submit(PROBLEM, algorithm="fes").id).id
    client = visit(key)
    statuses = {
        "/nowhere": 404,
        "/jobs/%00": 404,
        "/?state=lost": 422,
        "/?cursor=x": 422,
        f"/jobs/{job}/trips/2": 404,
        f"/jobs/{job}/export/pdf": 422,
        f"/jobs/{job}?part=main": 422,
        f"/jobs/{job}?page=-9&trip=99999999999999999999&found=7&q=%00": 200,
    }
    for path, status in statuses.items():
        answer = client.get(path, headers={"Accept": "text/html"})
        assert (answer.status_code, "<h1" in answer.text) == (status, True), path
        policy = answer.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
    assert client.post(f"/jobs/{job}/retry", data={"csrf": client.csrf}).status_code == 409


def test_a_form_sent_twice_makes_one_job(visit, api, key):
    client = visit(key)
    headers = {"X-CSRF-Token": client.csrf, "Idempotency-Key": "once"}
    for _ in range(2):
        answer = client.post("/new", data={"size": "2", "algorithm": "fes"}, files=ORDERS, headers=headers)
    assert [f"/jobs/{job.id}" for job in api.jobs()] == [answer.headers["location"]]


def test_the_limits_of_the_api_hold_here_too(visit):
    limits = {"REQUEST_BYTES": "5000", "UNITS": "3", "QUEUED_JOBS": "1", "REQUESTS_PER_SECOND": "1"}
    with open_stack(**{f"TRIPFOLD_MAX_{name}": value for name, value in limits.items()}) as stack:
        stack.start_api()
        client = visit(stack.key, stack.url)

        def submit(orders):
            files, headers = {"packages": ("orders.csv", orders)}, {"X-CSRF-Token": client.csrf}
            answer = client.post("/new", data={"size": "2"}, files=files, headers=headers)
            return answer.status_code, re.findall(r"TRIPFOLD_MAX_(\w+)", answer.text)

        assert submit(b"x" * 6000) == (413, ["REQUEST_BYTES"])
        assert submit(b"size,time,quantity\n1,5,4\n") == (422, ["UNITS"])
        assert submit(b"size,time\n1,5\n")[0] == 202
        assert submit(b"size,time\n1,5\n")[0] == 429
        refused = next(answer for _ in range(200) if (answer := client.get("/new")).status_code == 429)
        assert "Retry-After" in refused.headers
