import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select, update

from db import control, jobs, tables
from db.errors import Conflict, LeaseLost
from db.queue import leases, rounds, slots, sweep
from db.queue.plans import prepare_plan
from db.upkeep import metrics
from tests.store.helpers import OWNER, SOLVER, add, claim, count, execute, finish, job, kinds, plan, save


def test_each_task_is_claimed_once(store):
    ids = {add(store) for _ in range(12)}
    with ThreadPoolExecutor(6) as pool:
        claimed = [lease.job_id for lease in pool.map(lambda n: claim(store, f"w:{n}"), range(18)) if lease]
    assert sorted(claimed) == sorted(ids)


def test_exactly_the_last_part_wins_the_merge(store):
    job_id = add(store)
    assert save(store, claim(store), parts=6) == 6
    parts = [claim(store, f"w:{n}") for n in range(6)][::-1]
    with ThreadPoolExecutor(6) as pool:
        won = list(pool.map(lambda lease: rounds.finish_part(store, lease, lease.part.upper()), parts))
    assert sum(won) == 1
    winner = parts[won.index(True)]
    assert rounds.finish_part(store, winner, b"sent again after a lost answer")
    assert rounds.read_round(store, winner) == (b"state", [b"PART%d" % n for n in range(6)])
    assert (job(store, job_id).progress.parts_done, len(job(store, job_id).workers)) == (6, 7)


def test_a_plan_that_follows_its_checkpoint_is_no_part(store):
    job_id = add(store)
    control.stop_job(store, OWNER, job_id)  # Which has to wait for that plan.
    new = rounds.Round(b"state", 1, SOLVER, [b"part"], 2, plan_to_follow=True)
    assert rounds.save_round(store, claim(store), new, None) == 2
    writer, solver = sorted((claim(store), claim(store)), key=lambda lease: bool(lease.part))
    assert not rounds.finish_part(store, solver, b"result")
    assert rounds.finish_plan(store, writer, prepare_plan(plan(), final=False), 30)
    assert (rounds.begin(store, writer).job.plan_due, rounds.read_round(store, writer)[1]) == (
        30,
        [b"result"],
    )
    assert (job(store, job_id).progress.best, job(store, job_id).progress.parts_done) == (100, 1)


def test_result_trips_and_state_come_in_one_commit(store):
    job_id = add(store)
    save(store, claim(store), parts=1)
    lease = claim(store)
    rounds.finish_part(store, lease, b"")
    finish(store, lease)
    assert jobs.get_plan(store, OWNER, job_id) == plan(95, reason="completed")
    assert json.loads(jobs.get_plan_json(store, OWNER, job_id))["total_time"] == 95
    assert kinds(store, job_id) == ["queued", "running", "improved", "improved", "succeeded"]
    assert (job(store, job_id).progress.fes_total_time, job(store, job_id).progress.revision) == (100, 2)
    with store.connect() as connection:
        trips = connection.execute(select(tables.trips)).all()
    assert trips == [(job_id, 1, "van\t1", 1, 0, 95, 2.5, 3, ["007", 'Ž"\\\n'], "1", {}, None, None, None, 0)]
    assert count(store, tables.tasks) == count(store, tables.checkpoints) == 0
    figures = metrics.snapshot(store)
    assert (figures.finished["succeeded"], figures.solve_seconds) == (1, 2)
    assert (dict(figures.solve_buckets)[1], dict(figures.solve_buckets)[10]) == (0, 1)


@pytest.mark.parametrize("loss", ["expired", "cancelled", "deleted", "cancelled and retried"])
def test_a_lost_lease_can_write_nothing(store, loss):
    job_id = add(store)
    stale = claim(store, seconds=-1)
    if loss == "expired":
        assert sweep.expire_leases(store, 5) == [job_id]
    else:
        control.cancel_job(store, OWNER, job_id)
    if loss == "deleted":
        control.delete_job(store, OWNER, job_id)
        add(store)
    if loss == "cancelled and retried":
        control.retry_job(store, OWNER, job_id)
    successor = claim(store)  # The same slot name, so that only the attempt tells them apart.

    assert not leases.renew(store, stale, 60)
    for write in (
        lambda: save(store, stale),
        lambda: finish(store, stale),
        lambda: rounds.finish_part(store, stale, b""),
        lambda: rounds.finish_plan(store, stale, prepare_plan(plan(), final=False), 0),
        lambda: rounds.drop_round(store, stale),
        lambda: rounds.replace_problem(store, stale, b""),
        lambda: leases.postpone(store, stale, "cause", 1),
        lambda: leases.give_up(store, stale, "cause", 1),
    ):
        with pytest.raises(LeaseLost):
            write()
    assert count(store, tables.plans) == 0
    assert loss == "cancelled" or leases.renew(store, successor, 60)


def test_a_renewed_lease_does_not_expire(store):
    add(store)
    assert leases.renew(store, claim(store, seconds=-1), 60)
    assert sweep.expire_leases(store, 5) == []


def test_the_stored_plan_never_gets_worse(store):
    job_id = add(store)
    save(store, claim(store), parts=1, best=plan(100))
    save(store, claim(store), parts=1, best=plan(120))
    assert jobs.get_plan(store, OWNER, job_id).total_time == 100
    finish(store, claim(store), total=110)
    final = jobs.get_plan(store, OWNER, job_id)
    assert (final.total_time, final.stop_reason, job(store, job_id).state) == (100, "completed", "succeeded")


def test_attempts_are_bounded_and_the_plan_is_kept(store):
    job_id = add(store)
    save(store, claim(store), parts=1)
    for _ in range(5):
        claim(store)
        assert leases.hand_back(store, "host/w") == 1  # These cost no attempt.
    assert leases.give_up(store, claim(store), "MemoryError", 3)
    claim(store, seconds=-1)
    sweep.expire_leases(store, 3)
    claim(store)
    sweep.release_dead_slot(store, "host/w:1", "signal 11", 3)

    assert job(store, job_id).error == "gave up after 3 attempts: worker process host/w:1 died (signal 11)"
    assert jobs.get_plan(store, OWNER, job_id).total_time == 100
    assert metrics.snapshot(store).lease_expiries == 2
    assert claim(store) is None

    assert control.retry_job(store, OWNER, job_id).error is None
    assert rounds.read_round(store, claim(store)) == (b"state", [])


def test_a_postponed_task_waits_without_a_slot_or_a_message(store):
    job_id = add(store)
    leases.postpone(store, claim(store), "OSRM is away", 3600)
    assert (claim(store), sweep.survey(store).waiting, kinds(store, job_id)[-1]) == (None, 0, "postponed")
    execute(store, update(tables.tasks).values(not_before=tables.tasks.c.not_before - 3600))
    assert (sweep.survey(store).waiting, claim(store).attempt) == (1, 2)


def test_a_worker_hands_back_only_its_own_tasks(store):
    add(store), add(store)
    mine, other = claim(store, "host/w:1"), claim(store, "host/w2:1")
    assert leases.hand_back(store, "host/w") == 1
    assert (leases.renew(store, mine, 60), leases.renew(store, other, 60)) == (False, True)


def test_a_part_is_left_to_its_own_version_while_that_has_a_slot(store):
    add(store)
    save(store, claim(store))
    slots.report_ready(store, "host/old:1", SOLVER)
    assert (slots.count_on_host(store, "host"), slots.count_on_host(store, "hos")) == (1, 0)
    assert claim(store, solver="v2") is None
    slots.forget(store, "host/old")
    rounds.drop_round(store, lease := claim(store, solver="v2"))
    assert (rounds.read_round(store, lease)[1], count(store, tables.tasks)) == ([], 1)


def test_a_job_ends_once_whoever_races_for_it(store):
    def attempt(action):
        try:
            action()
        except (Conflict, LeaseLost):
            return

    for _ in range(10):
        job_id = add(store)
        save(store, claim(store))
        first, second = claim(store), claim(store, seconds=-1)
        actions = [
            lambda lease=first: finish(store, lease),
            lambda lease=second: rounds.finish_part(store, lease, b""),
            lambda job_id=job_id: control.stop_job(store, OWNER, job_id),
            lambda job_id=job_id: control.cancel_job(store, OWNER, job_id),
            lambda: sweep.expire_leases(store, 1),
        ]
        with ThreadPoolExecutor(5) as pool:
            list(pool.map(attempt, actions))
        endings = [kind for kind in kinds(store, job_id) if kind in ("succeeded", "failed", "cancelled")]
        assert endings == [job(store, job_id).state]
    assert count(store, tables.tasks) == 0


def test_parts_side_by_side_count_once_and_waiting_not_at_all():
    assert rounds.covered([(10, 12), (11, 13), (11.5, 11.6), (100, 101)]) == 4
    assert rounds.covered([]) == 0
