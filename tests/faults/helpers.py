from functools import cache

from benchmarks.generate import sample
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
