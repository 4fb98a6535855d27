from datetime import timedelta

import pytest
from sqlalchemy import update

from db import control, jobs, runs, tables
from db.errors import Conflict, NotFound
from db.queue import states
from db.submit import submit_run
from db.upkeep import metrics
from db.upkeep.purge import purge
from tests.store.helpers import (
    OWNER,
    add,
    add_finished,
    claim,
    count,
    execute,
    finish,
    job,
    new,
    plan,
    save,
    soon,
)


def test_stop_needs_no_worker_once_there_is_a_plan(store):
    job_id = add(store)
    save(store, claim(store))
    stopped = control.stop_job(store, OWNER, job_id)
    assert (stopped.state, stopped.stop_reason) == ("succeeded", "stopped")
    assert jobs.get_plan(store, OWNER, job_id).stop_reason == "stopped"
    assert (count(store, tables.trips), count(store, tables.tasks)) == (1, 0)
    assert control.stop_job(store, OWNER, job_id) == stopped


def test_an_ending_prepared_before_a_better_plan_arrived_keeps_the_better(store):
    job_id = add(store)
    save(store, claim(store), best=plan(100))
    end = states.prepare_ending(store, job_id, "stopped")
    save(store, claim(store), best=plan(92))
    with store.transaction() as connection:
        end(connection, states.lock_job(connection, job_id))
    assert jobs.get_plan(store, OWNER, job_id).total_time == 92


@pytest.mark.parametrize("start_in", [None, 3600])
def test_a_job_stopped_before_its_start_goes_first_and_ends_with_its_first_plan(store, start_in):
    add(store, priority=100)
    job_id = add(store, start_at=start_in and soon(start_in))
    assert control.stop_job(store, OWNER, job_id).state == "queued"
    assert save(store, claim(store)) == 0
    assert job(store, job_id).stop_reason == "stopped"


def test_what_the_state_forbids_is_refused(store):
    finished, waiting = add_finished(store), add(store)
    for change, job_id in (
        (control.cancel_job, finished),
        (control.retry_job, finished),
        (control.retry_job, waiting),
        (control.delete_job, waiting),
    ):
        with pytest.raises(Conflict, match=job(store, job_id).state):
            change(store, OWNER, job_id)
    assert control.cancel_job(store, OWNER, waiting) == control.cancel_job(store, OWNER, waiting)
    with pytest.raises(Conflict):
        control.stop_job(store, OWNER, waiting)
    with pytest.raises(Conflict, match="was cancelled before it had a plan"):
        jobs.get_plan(store, OWNER, waiting)


def test_a_retried_job_keeps_its_start_time(store):
    job_id = add(store, start_at=soon(3600))
    control.cancel_job(store, OWNER, job_id)
    assert control.retry_job(store, OWNER, job_id).state == "scheduled"
    assert claim(store) is None


def test_a_run_is_changed_job_by_job(store):
    def of(run):
        return [member.state for member in run.jobs]

    run_id = submit_run(store, OWNER, None, [new()] * 3).id
    finish(store, claim(store))
    save(store, claim(store))
    with pytest.raises(Conflict, match="2 unfinished"):
        control.delete_run(store, OWNER, run_id)
    assert of(control.cancel_run(store, OWNER, run_id)) == ["succeeded", "cancelled", "cancelled"]
    assert of(control.retry_run(store, OWNER, run_id)) == ["succeeded", "queued", "queued"]
    assert of(control.stop_run(store, OWNER, run_id)) == ["succeeded", "succeeded", "queued"]
    save(store, claim(store))
    control.delete_run(store, OWNER, run_id)
    assert [table.name for table in tables.metadata.sorted_tables if count(store, table)] == ["tallies"]


def test_a_run_goes_with_its_last_job(store):
    run = control.cancel_run(store, OWNER, submit_run(store, OWNER, None, [new()] * 2).id)
    control.delete_job(store, OWNER, run.jobs[0].id)
    assert len(runs.get_run(store, OWNER, run.id).jobs) == 1
    control.delete_job(store, OWNER, run.jobs[1].id)
    with pytest.raises(NotFound):
        runs.get_run(store, OWNER, run.id)


def test_purge_takes_only_what_ended_long_ago_and_runs_only_whole(store):
    add_finished(store)
    control.cancel_run(store, OWNER, submit_run(store, OWNER, None, [new()] * 2).id)
    open_run = submit_run(store, OWNER, None, [new()] * 2)
    finish(store, claim(store))
    ended = update(tables.jobs).where(tables.jobs.c.finished_at.is_not(None))
    execute(store, ended.values(finished_at=soon(-3 * 86400)))
    recent = add(store)
    control.cancel_job(store, OWNER, recent)

    assert purge(store, timedelta(days=4)) == purge(store, timedelta.max) == 0
    assert purge(store, timedelta(days=2), dry_run=True) == 3
    assert purge(store, timedelta(days=2)) == 3
    assert {j.id for j in jobs.list_jobs(store, OWNER).items} == {recent, *(j.id for j in open_run.jobs)}
    assert count(store, tables.runs) == 1
    assert metrics.snapshot(store).finished == {"succeeded": 2, "failed": 0, "cancelled": 3}
