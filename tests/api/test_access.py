import json
import re
import socket

import httpx

from db.access import keys
from tests.api.users import FES, PROBLEM, User, refusal
from tests.support.processes import wait_for


def operations(user):
    paths = user.http.get("/openapi.json").json()["paths"]
    return [(method, path, operation) for path in paths for method, operation in paths[path].items()]


def test_every_route_of_the_spec_but_the_probes_needs_a_key(user):
    open_routes = set()
    for method, path, operation in operations(user):
        for authorization in ("", "Bearer tf_wrong", f"Basic {user.key}"):
            response = user.http.request(
                method, re.sub(r"{\w+}", "0", path), headers={"Authorization": authorization}
            )
            if "security" in operation:
                refusal(response, 401)
                assert response.headers["www-authenticate"] == "Bearer"
            else:
                open_routes.add(path)
    assert open_routes == {"/healthz", "/readyz"}


def test_another_owner_s_job_or_run_does_not_exist_on_any_route(user):
    run = user.client.wait_run(user.client.submit_run([PROBLEM], **FES))
    ids = {"jobs": run.jobs[0].id, "runs": run.id}
    walked = [(method, path) for method, path, _ in operations(user) if "{" in path]
    # The owners of profiles and webhooks are kept apart in their own tests.
    assert {path.split("/")[2] for _, path in walked} == {*ids, "profiles", "webhooks"}
    walked = [(method, path) for method, path in walked if path.split("/")[2] in ids]
    assert len(walked) >= 30
    with User(user.stack) as other:
        for method, path in walked:
            theirs = ids[path.split("/")[2]]
            details = [
                refusal(other.http.request(method, path.format(id=id), json={"now": 0}), 404).replace(
                    id, "ID"
                )
                for id in (theirs, theirs[:6], "0123456789abcdef")
            ]
            assert len(set(details)) == 1, path
        refusal(other.http.get("/v1/jobs", params={"run": run.id}), 404)
        assert (other.client.jobs(), other.client.runs()) == ([], [])
        assert user.owner not in other.http.get("/metrics").text
    assert user.client.run(run) == run


def test_a_rotated_key_keeps_its_jobs_and_a_revoked_one_stops_at_once(user):
    job = user.scheduled()
    rotated = {"Authorization": f"Bearer {keys.rotate_key(user.stack.store, user.owner)}"}
    refusal(user.http.get(f"/v1/jobs/{job}"), 401)
    assert user.http.get(f"/v1/jobs/{job}", headers=rotated).status_code == 200
    keys.revoke_key(user.stack.store, user.owner)
    refusal(user.http.get(f"/v1/jobs/{job}", headers=rotated), 401)


def test_the_key_is_checked_before_the_body_is_read(sqlite_service):
    with socket.create_connection(("127.0.0.1", sqlite_service.port), timeout=30) as connection:
        connection.sendall(b"POST /v1/jobs HTTP/1.1\r\nHost: test\r\nContent-Length: 1000000\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 401")


def test_a_sign_in_link_works_once(user):
    link = user.client.sign_in_link()
    first, second = (httpx.get(link, trust_env=False, verify=False) for _ in range(2))
    assert any("httponly" in cookie.lower() for cookie in first.headers.get_list("set-cookie"))
    assert first.is_redirect
    assert not second.is_redirect


def test_requests_are_logged_with_their_job_and_without_secrets(user):
    link = user.client.sign_in_link()
    user.http.get(link)
    user.http.get(f"/v1/jobs/{user.key}", params={"key": user.key})
    job = user.scheduled()

    log = wait_for(lambda: job in (text := user.stack.api.output()) and text, "the log")
    assert user.key not in log
    assert link.partition("token=")[2] not in log
    [entry] = [json.loads(line) for line in log.splitlines() if job in line]
    assert (entry["job"], entry["owner"], entry["route"], entry["status"]) == (
        job,
        user.owner,
        "/v1/jobs",
        202,
    )
