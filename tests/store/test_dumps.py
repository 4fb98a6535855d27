"""Every later version must open what earlier ones stored, and finish the jobs that they left."""

from pathlib import Path

import pytest
from sqlalchemy import delete

from db import control, jobs, keys, tables
from db.backup import restore
from db.submit import Idempotency, submit_job
from tests.store.helpers import execute, new
from tests.support.stack import OWNER, open_stack
from tripfold.check.verify import plan_faults
from tripfold.model.problem import Problem


@pytest.mark.slow
@pytest.mark.parametrize("version", ["0.1.0"])
def test_an_earlier_store_opens_and_its_jobs_finish(backend, version):
    with open_stack(backend, TRIPFOLD_LEASE_SECONDS="3") as stack:
        store = stack.store
        execute(store, delete(tables.api_keys))
        assert restore(store, Path(__file__).parent / "dumps" / f"{version}.backup") == 9
        assert [key.owner for key in keys.list_keys(store)] == [OWNER]
        found = jobs.list_jobs(store, OWNER).items
        assert {job.state for job in found} == {
            "scheduled",
            "queued",
            "running",
            "succeeded",
            "failed",
            "cancelled",
        }
        assert submit_job(store, OWNER, new(), idempotency=Idempotency("night", "body")).name == "succeeded"
        before = {job.id: jobs.get_plan(store, OWNER, job.id) for job in found if job.progress.revision}

        for job in found:
            if job.state in ("failed", "cancelled"):
                control.retry_job(store, OWNER, job.id)
            elif job.state == "scheduled":
                control.stop_job(store, OWNER, job.id)
        stack.start_worker()
        for job in found:
            assert stack.wait(job.id, 280).state == "succeeded"
            plan = jobs.get_plan(store, OWNER, job.id)
            assert plan_faults(Problem.load(jobs.get_problem(store, OWNER, job.id)), plan) == []
            assert plan.total_time <= before.get(job.id, plan).total_time
