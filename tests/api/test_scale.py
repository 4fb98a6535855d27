from sqlalchemy import event

from benchmarks.service.api import fill
from db import jobs
from tests.support.stack import OWNER, open_stack


def steps_of_status_and_lists(count):
    """Instructions of SQLite's virtual machine, which unlike time are the same on every run."""
    with open_stack() as stack:
        job, steps = fill(stack, count), []

        @event.listens_for(stack.store.engine, "checkout")
        def count_steps(connection, *_):
            connection.set_progress_handler(lambda: steps.append(1), 1)

        jobs.get_job(stack.store, OWNER, job)
        jobs.get_job(stack.store, OWNER, job[:10])
        for filters in ({}, {"before": "500"}, {"state": "scheduled"}, {"state": "failed"}):
            jobs.list_jobs(stack.store, OWNER, **filters)
        return len(steps)


def test_status_and_lists_do_no_more_work_in_a_larger_store():
    assert 0 < steps_of_status_and_lists(10_000) <= 1.1 * steps_of_status_and_lists(1_000)
