"""What workers do when nothing goes wrong."""

import json
from datetime import timedelta

import pytest
from sqlalchemy import update

import tripfold
from db import control, jobs, runs, tables
from db.submit import NewJob, Timing, submit_job, submit_run
from tests.faults.helpers import problem, submit_endless, submit_small, wait_for_a_round
from tests.store.helpers import count, execute, soon
from tests.support.probes import events, running_tasks
from tests.support.processes import wait_for
from tests.support.stack import OWNER, new_job, open_stack
from tripfold.check.verify import plan_faults
from tripfold.model.problem import Problem
from tripfold.planning.replanning.orders import merge_orders


@pytest.fixture(scope="module")
def shared(backend):
    with open_stack(backend, TRIPFOLD_PRELOAD="fes,pfes,bdp") as stack:
        # The workers' current folder, as a user's might be.
        for name in ("db", "workers", "migrations", "tripfold", "billiard"):
            (stack.folder / name).mkdir()
            (stack.folder / name / "__init__.py").write_text("raise SystemExit('shadowed')")
        stack.start_worker(2)
        yield stack


@pytest.fixture
def stack(shared):
    yield shared
    shared.cancel_all()


def plan_of(stack, job_id):
    assert stack.wait(job_id).state == "succeeded"
    return jobs.get_plan(stack.store, OWNER, job_id)


@pytest.mark.parametrize("algorithm", ["bdp", "pfes"])
def test_parts_spread_over_processes_and_give_the_plan_of_solve(stack, algorithm):
    options = {"algorithm": algorithm, "parallel": 4, "max_iterations": 3, "time_limit": 600}
    expected = tripfold.solve(problem(4000, "opposed"), **options)

    def shared_by_two():
        job_id = stack.submit(problem(4000, "opposed"), **options)
        assert plan_of(stack, job_id).model_dump(exclude={"seconds"}) == expected.model_dump(
            exclude={"seconds"}
        )
        assert stack.job(job_id).progress.parts_done >= 4
        return len(stack.job(job_id).workers) == 2

    # On a busy machine, one slot may be through with so short a job before the other wakes.
    wait_for(shared_by_two, "a job that both slots solved")


def test_no_packages_give_an_empty_plan(stack):
    plan = plan_of(stack, stack.submit(Problem([], [{"id": "van", "size": 1}]), algorithm="fes"))
    assert (plan.trips, plan.total_time, plan.optimal) == ([], 0, True)


@pytest.mark.slow
def test_small_jobs_pass_long_ones_which_stop_and_cancel_at_once(stack):
    long_jobs = [submit_endless(stack) for _ in range(3)]
    wait_for(lambda: len(running_tasks(stack)) == 2, "both slots to be busy")
    assert stack.wait(submit_small(stack)).state == "succeeded"
    assert not any(stack.job(job_id).done for job_id in long_jobs)

    stopped = control.stop_job(stack.store, OWNER, long_jobs[0])
    plan = jobs.get_plan(stack.store, OWNER, stopped.id)
    assert (stopped.state, plan.stop_reason, plan.total_time) == (
        "succeeded",
        "stopped",
        stopped.progress.best,
    )
    assert plan_faults(problem(40_000), plan) == []

    cancelled = control.cancel_job(stack.store, OWNER, long_jobs[1])
    control.cancel_job(stack.store, OWNER, long_jobs[2])
    control.retry_job(stack.store, OWNER, cancelled.id)
    assert wait_for_a_round(stack, cancelled.id).seconds > cancelled.progress.seconds
    assert stack.job(stopped.id) == stopped


def test_a_job_waits_for_its_start_and_the_wait_is_not_solving_time(stack):
    new = new_job(problem(40_000), algorithm="pfes", time_limit=1)
    job = stack.wait(submit_job(stack.store, OWNER, new, Timing(start_at=soon(2))).id)
    start = job.start_at - timedelta(milliseconds=1)
    assert (job.stop_reason, job.started_at >= start) == ("time_limit", True)
    assert 0.5 < job.progress.seconds <= (job.finished_at - start).total_seconds()
    assert [event.kind for event in events(stack, job.id)][:3] == ["scheduled", "queued", "running"]


def test_a_job_that_stops_gaining_ends_and_says_so(stack):
    job_id = stack.submit(problem(40_000), algorithm="pfes", time_limit=8 * 3600, stall_limit=0.001)
    plan = plan_of(stack, job_id)
    assert (stack.job(job_id).stop_reason, plan.stop_reason, plan.stalled) == ("stalled", "completed", True)


def test_a_job_that_starts_after_finish_by_still_gets_a_plan(stack):
    plan = plan_of(stack, stack.submit(problem(4000), algorithm="pfes", finish_by=soon(-60)))
    assert plan.stop_reason == "time_limit"
    assert plan_faults(problem(4000), plan) == []


@pytest.mark.slow
def test_a_run_ends_by_its_time_and_one_failed_job_does_not_sink_it(stack):
    endless = new_job(problem(40_000), algorithm="pfes")
    members = [endless, NewJob(b"damaged", 1, {"algorithm": "fes"}), endless, endless]
    run = submit_run(stack.store, OWNER, None, members, Timing(finish_by=soon(8)))
    stack.publisher.wake(4)
    for member in run.jobs:
        stack.wait(member.id)
    ended = runs.get_run(stack.store, OWNER, run.id).jobs
    assert [job.stop_reason for job in ended] == ["time_limit", None, "time_limit", "time_limit"]
    assert (ended[1].state, "not a tripfold document" in ended[1].error) == ("failed", True)


def test_a_linked_job_keeps_the_trips_that_have_left(stack):
    before = problem(30)
    first = stack.submit(before, algorithm="fes")
    old = plan_of(stack, first)
    now = old.trips[3].start + 0.5
    orders = Problem([{"id": "late", "size": 0, "weight": 0, "time": 5}], before.vehicles)
    merged = merge_orders(before, old, now, orders)
    new = NewJob(
        merged.dump(), len(merged.table), {"max_iterations": 1}, parent=first, warm_start=old, now=now
    )
    linked = submit_job(stack.store, OWNER, new)
    stack.wait(linked.id, seconds=280)  # No message is sent: the sweeper has to notice it.
    plan = plan_of(stack, linked.id)
    assert (linked.parent, plan.trips[:4], plan.changes.added) == (first, old.trips[:4], ["late"])


def test_parts_of_another_version_are_dropped_and_split_again(stack):
    job_id = submit_endless(stack, parallel=6, max_iterations=10**6)

    def spoil():
        waiting = update(tables.tasks).where(tables.tasks.c.state == "waiting")
        execute(stack.store, waiting.values(solver="older", part=b"means nothing to this version"))
        return "split again" in stack.logs()

    wait_for(spoil, "the round to be dropped", pause=0.2)
    wait_for_a_round(stack, job_id)
    assert events(stack, job_id, "interrupted", "failed") == []


def test_duplicate_messages_change_nothing(stack):
    stack.publisher.wake(30)
    job = stack.wait(submit_small(stack))
    trips = count(stack.store, tables.trips)
    stack.publisher.wake(30)
    wait_for(lambda: stack.publisher.backlog() == 0, "the messages to be taken")
    assert [event.kind for event in events(stack, job.id)] == ["queued", "running", "improved", "succeeded"]
    assert (stack.job(job.id), count(stack.store, tables.trips)) == (job, trips)


def test_logs_are_json_lines_with_job_ids(stack):
    job_id = stack.wait(submit_small(stack)).id

    def messages():
        entries = [json.loads(line) for line in stack.logs().split("\n")[:-1]]
        return [entry["message"] for entry in entries if entry.get("job") == job_id]

    wait_for(lambda: messages() == ["job started", "job succeeded"], "the job's log lines")
