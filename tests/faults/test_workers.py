"""Workers that are killed, frozen and shut down. The chaos test does the same to the embedded service."""

import signal

import pytest
from sqlalchemy import select, update

import tripfold
from db import jobs, tables
from db.queue.states import lock_job
from db.tables import checkpoints
from db.upkeep import metrics
from tests.faults.helpers import problem, submit_endless, submit_small, wait_for_a_round
from tests.store.helpers import execute
from tests.support.probes import events, freeze_in, ready_slots, running_tasks
from tests.support.processes import is_alive, wait_for
from tests.support.stack import OWNER, open_stack
from tripfold.check.verify import plan_faults
from tripfold.model.options import Options
from tripfold.planning.engine import Engine

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def shared(postgres):
    settings = {"TRIPFOLD_LEASE_SECONDS": "3", "TRIPFOLD_MAX_ATTEMPTS": "3", "TRIPFOLD_PRELOAD": "pfes"}
    with open_stack(postgres, **settings) as stack:
        yield stack


@pytest.fixture
def stack(shared):
    """With one worker of one slot."""
    for extra in [worker for worker in shared.workers if worker.running][1:]:
        extra.stop()
    if not any(worker.running for worker in shared.workers):
        shared.start_worker()
    yield shared
    shared.cancel_all()


def only_worker(stack):
    [worker] = [worker for worker in stack.workers if worker.running]
    return worker


def test_one_slot_finishes_a_job_of_many_parts_with_the_same_plan(stack):
    options = {"algorithm": "bdp", "parallel": 4, "max_iterations": 3, "time_limit": 600}
    job = stack.wait(stack.submit(problem(4000), **options))
    assert (len(job.workers), job.progress.parts_done > 3) == (1, True)
    assert jobs.get_plan(stack.store, OWNER, job.id).trips == tripfold.solve(problem(4000), **options).trips


def test_a_slot_killed_mid_part_and_mid_merge_changes_nothing_in_the_plan(stack):
    options = {"algorithm": "pfes", "parallel": 2, "max_iterations": 4, "time_limit": 600}
    job_id = stack.submit(problem(20_000), **options)
    for kind in ("part", "advance"):
        slot, _ = freeze_in(stack, job_id, kind)
        slot.kill()
        wait_for(
            lambda slot=slot: any(f":{slot.pid} " in e.detail for e in events(stack, job_id, "interrupted")),
            "it",
        )
    job = stack.wait(job_id)
    assert (job.state, job.progress.parts_done) == ("succeeded", 8)  # No finished part was done again.
    assert jobs.get_plan(stack.store, OWNER, job_id).trips == tripfold.solve(problem(20_000), **options).trips


@pytest.mark.parametrize("kind", ["part", "advance"])
def test_the_work_of_a_killed_worker_resumes_from_its_checkpoint(stack, kind):
    job_id = submit_endless(stack)
    wait_for_a_round(stack, job_id)
    worker = only_worker(stack)
    slot, _ = freeze_in(stack, job_id, kind)
    before, expiries = stack.job(job_id).progress, metrics.snapshot(stack.store).lease_expiries
    worker.stop(signal.SIGKILL)
    slot.kill()
    stack.start_worker()
    after = wait_for_a_round(stack, job_id)
    assert after.best <= before.best and after.seconds > before.seconds
    assert "stopped answering" in events(stack, job_id, "interrupted")[-1].detail
    assert metrics.snapshot(stack.store).lease_expiries > expiries


def test_killing_the_worker_and_the_broker_costs_search_but_not_the_plan_that_was_seen(stack):
    job_id, worker = stack.submit(problem(10_000), time_limit=3600), only_worker(stack)
    engine = Engine(problem(10_000), Options())

    def kill_if_the_plan_is_ahead_of_the_checkpoint():
        with stack.store.transaction() as connection:  # No round is committed while it holds the job.
            best = lock_job(connection, job_id).best
            kept = connection.scalar(select(checkpoints.c.document).where(checkpoints.c.job_id == job_id))
            if best and kept and best < engine.progress(engine.load(kept), 0).best:
                worker.kill()
                stack.broker.kill()
        return not worker.running

    wait_for(
        kill_if_the_plan_is_ahead_of_the_checkpoint, "a plan that is newer than the checkpoint", 240, 0.2
    )
    seen = jobs.get_plan(stack.store, OWNER, job_id)
    # With no time left, the search cannot find that plan again.
    execute(
        stack.store, update(tables.jobs).where(tables.jobs.c.id == job_id).values(options={"time_limit": 0.1})
    )
    stack.broker.start()
    stack.start_worker()
    assert stack.wait(job_id).state == "succeeded"
    final = jobs.get_plan(stack.store, OWNER, job_id)
    assert final.trips == seen.trips and final.lower_bound >= seen.lower_bound


def test_a_slot_frozen_past_its_lease_writes_nothing_when_it_wakes(stack):
    job_id = submit_endless(stack, parallel=1)
    worker = only_worker(stack)
    slot, task = freeze_in(stack, job_id, "part")
    wait_for(lambda: events(stack, job_id, "interrupted"), "the lease to expire")
    stack.start_worker()
    wait_for_a_round(stack, job_id)
    dropped = worker.output().count("work dropped")
    slot.resume()
    wait_for(lambda: worker.output().count("work dropped") > dropped, "the woken slot to be refused")
    assert task not in running_tasks(stack)
    wait_for_a_round(stack, job_id)
    assert plan_faults(problem(40_000), jobs.get_plan(stack.store, OWNER, job_id)) == []


def test_a_job_that_keeps_killing_its_slot_fails_with_the_cause_and_keeps_its_plan(stack):
    job_id = submit_endless(stack, parallel=1)
    while not stack.job(job_id).done:
        seen = len(events(stack, job_id, "interrupted", "failed"))
        freeze_in(stack, job_id, "part")[0].kill()
        wait_for(
            lambda seen=seen: len(events(stack, job_id, "interrupted", "failed")) > seen, "the loss to show"
        )
    job = stack.job(job_id)
    assert job.error.startswith("gave up after 3 attempts: worker process")
    assert any("SIGKILL" in event.detail for event in events(stack, job_id, "interrupted", "failed"))
    assert jobs.get_plan(stack.store, OWNER, job_id).total_time == job.progress.best
    assert stack.wait(submit_small(stack)).state == "succeeded"


def test_sigterm_hands_the_work_back_at_no_cost(stack):
    job_id = submit_endless(stack)
    worker = only_worker(stack)
    family = worker.family()
    _, task = freeze_in(stack, job_id, "part")  # As a slot deep in compiled code would be.
    assert task.slot in ready_slots(stack)
    assert worker.stop() == 0
    assert task.slot not in ready_slots(stack)
    assert running_tasks(stack) == []
    assert [event.kind for event in events(stack, job_id, "interrupted", "handed_back")] == ["handed_back"]
    wait_for(lambda: not any(map(is_alive, family)), "every process of the worker to end")

    stack.start_worker()
    [again] = wait_for(lambda: running_tasks(stack), "the work to resume")
    assert again.failures == task.failures == 0
    assert again.slot in ready_slots(stack)
