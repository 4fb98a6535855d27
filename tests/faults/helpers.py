import subprocess
from functools import cache

import httpx

from benchmarks.generate import sample
from db.upkeep.metrics import count_slots
from tests.cli.samples import PROGRAM
from tests.support.probes import running_tasks
from tests.support.processes import wait_for
from tripfold.model.problem import Problem


@cache
def problem(packages, kind="pallets"):
    return Problem.from_dict(sample(kind, packages, 1).to_dict())


def submit_small(stack, **terms):
    return stack.submit(problem(50), algorithm="fes", **terms)


def submit_endless(stack, **terms):
    """A job that outlasts any test, once it has a plan."""
    job_id = stack.submit(problem(40_000), algorithm="pfes", **{"time_limit": 3600} | terms)
    wait_for(lambda: stack.job(job_id).progress.revision, "a first plan", 240)
    return job_id


def wait_for_a_round(stack, job_id, seconds=60):
    """Until a round has been merged. Returns the job's progress."""
    before = stack.job(job_id).progress.seconds
    wait_for(lambda: stack.job(job_id).progress.seconds > before, "another round", seconds)
    return stack.job(job_id).progress


def get(stack, path):
    headers = {"Authorization": f"Bearer {stack.key}"}
    return httpx.get(stack.url + path, headers=headers, trust_env=False, verify=False, timeout=20)


def checks(stack):
    """What /readyz says of each part, having seen that its status agrees."""
    response = get(stack, "/readyz")
    found = response.json()["checks"]
    assert response.status_code == (200 if found["database"] == found["broker"] == "ok" else 503)
    return found


def command(stack, *arguments, **env):
    """Run `tripfold` with the service's settings."""
    options = {"cwd": stack.folder, "capture_output": True, "text": True, "timeout": 120}
    return subprocess.run([PROGRAM, *arguments], env=stack.env | env, **options)


def wait_for_slots(stack, count):
    wait_for(lambda: count_slots(stack.store) == count, f"{count} slots to be ready")


def wait_until_all_slots_work(stack, job_id, count):
    wait_for_slots(stack, count)
    wait_for(lambda: len(running_tasks(stack, job_id)) == count, f"{count} slots to work at once", 120)
