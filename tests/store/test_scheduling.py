from collections import Counter

import pytest
from sqlalchemy import update

from db import jobs, tables
from db.queue import rounds, sweep
from db.queue.ranking import PRIORITY_SECONDS
from db.submit import Timing, submit_run
from db.upkeep import metrics
from tests.store.helpers import OWNER, add, claim, execute, job, let_tasks_wait, new, plan, save, soon


def test_higher_priority_goes_first_then_the_older(store):
    low, first, second, high = (add(store, priority=priority) for priority in (-1, 0, 0, 1))
    assert [claim(store).job_id for _ in range(4)] == [high, first, second, low]


def test_priority_outweighs_length(store):
    urgent = add(store, priority=1, time_limit=86400)
    save(store, claim(store), parts=1)
    add(store)
    assert claim(store).job_id == urgent


def test_nothing_starves(store):
    low = add(store, priority=-2)
    let_tasks_wait(store, 2 * PRIORITY_SECONDS + 1)
    add(store)
    figures = metrics.snapshot(store)
    assert (figures.queue_depth, figures.jobs["queued"], metrics.count_unfinished(store)) == (2, 2, 2)
    assert figures.oldest_waiting_seconds == pytest.approx(2 * PRIORITY_SECONDS, abs=60)
    assert claim(store).job_id == low


def test_every_round_of_a_short_job_passes_the_waiting_parts_of_long_ones(store):
    for _ in range(10):
        add(store, time_limit=3600)
        save(store, claim(store))
    let_tasks_wait(store, 60)
    short = add(store)
    for _ in range(3):
        lease = claim(store)
        assert lease.job_id == short
        save(store, lease, parts=1)


def test_a_scheduled_job_waits_for_its_start(store):
    later, past = add(store, start_at=soon(3600)), add(store, start_at=soon(-1))
    assert sweep.release_scheduled(store) == []
    assert (claim(store).job_id, claim(store)) == (past, None)
    execute(store, update(tables.jobs).values(start_at=soon(-1)))
    assert (sweep.release_scheduled(store), sweep.release_scheduled(store)) == ([later], [])
    assert claim(store).job_id == later


def test_finish_by_ends_a_job_with_a_plan_and_hurries_one_without(store):
    planned = add(store, finish_by=soon(1))
    save(store, claim(store))
    early = add(store, finish_by=soon(3600))
    save(store, claim(store))
    add(store, priority=100)
    unplanned = add(store, priority=-100, finish_by=soon(-5))

    found = sweep.survey(store)
    assert (found.due, found.overdue, found.unhurried, found.expired, found.waiting) == (0, 1, 1, 0, 6)
    assert sweep.close_overdue(store) == [planned]
    assert jobs.get_plan(store, OWNER, planned).stop_reason == "time_limit"
    assert job(store, early).state == "running"
    sweep.hurry_unplanned(store)
    assert claim(store).job_id == unplanned


def test_a_run_gets_first_plans_first_and_then_time_by_unproved_minutes(store):
    run = submit_run(store, OWNER, None, [new()] * 3, Timing(finish_by=soon(3600)))
    bounds = {member.id: bound for member, bound in zip(run.jobs, (100, 700, 900), strict=True)}
    order, seconds = [], Counter()
    for _ in range(3 + 65):
        lease = claim(store)
        order.append(lease.job_id)
        seconds[lease.job_id] += 4
        if lease.kind == "part":
            rounds.finish_part(store, lease, b"")
        let_tasks_wait(store, 2)  # As if the round had taken one of two slots for four seconds.
        save(store, lease, parts=1, best=plan(1000, bounds[lease.job_id]), seconds=seconds[lease.job_id])
    assert order[:3] == list(bounds)
    most, middle, least = (order[3:].count(job_id) for job_id in bounds)
    assert most > 1.8 * middle and middle > 1.8 * least > 0
