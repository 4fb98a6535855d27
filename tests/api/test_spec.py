import re
import subprocess
import sys

import pytest

from tests.api.users import FAR, PROBLEM, User

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_nothing_undocumented(idle_service, tmp_path):
    with User(idle_service) as user:
        run = user.client.submit_run([PROBLEM], start_at=FAR)
        # Made-up ids only reach the 404, so these operations get real ones. `wait` would only be slow.
        (tmp_path / "schemathesis.toml").write_text(
            f'[[operations]]\ninclude-path-regex = "^/v1/jobs/.id"\n'
            f'parameters = {{ id = "{run.jobs[0].id}", wait = 0 }}\n'
            f'[[operations]]\ninclude-path-regex = "^/v1/runs/.id"\n'
            f'parameters = {{ id = "{run.id}", wait = 0 }}\n'
        )
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{idle_service.url}/openapi.json"]
        command += ["--header", f"Authorization: Bearer {user.key}", "--checks", CHECKS, "--seed", "1"]
        command += ["--phases", "examples,fuzzing", "--max-examples", "12", "--suppress-health-check", "all"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
    assert int(re.search(r"Tested: (\d+)", done.stdout)[1]) >= 25
    assert "Traceback" not in idle_service.api.output()


def test_every_reference_in_the_spec_resolves(user):
    response = user.http.get("/openapi.json")
    names = set(re.findall(r'"\$ref":\s*"([^"]+)"', response.text))
    assert "#/components/schemas/JobRequest" in names
    assert names <= {f"#/components/schemas/{name}" for name in response.json()["components"]["schemas"]}


def test_the_documentation_page_needs_nothing_from_outside(user):
    page = user.http.get("/docs").raise_for_status().text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) == 3
    assert "://" not in page
    assert all(user.http.get(asset).is_success for asset in assets)
