from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta, timezone

import pytest
from sqlalchemy.exc import IntegrityError

from db import control, jobs, runs, submit, tables
from db.errors import AmbiguousId, Conflict, IdempotencyMismatch, NotFound, QueueFull
from db.submit import Idempotency, NewJob, Timing, submit_job, submit_run
from tests.store.helpers import OWNER, add, add_finished, claim, count, finish, job, new, soon
from tripfold.model.errors import InputError


def test_a_job_reads_back_as_submitted(store):
    start = soon(3600).astimezone(timezone(timedelta(hours=5, minutes=30)))
    made = submit_job(store, OWNER, new("Žilina\0", seed=3), Timing(7, start, start + timedelta(hours=1)))
    assert job(store, made.id) == made
    assert (made.state, made.name, made.options, made.priority) == (
        "scheduled",
        "Žilina\ufffd",
        {"seed": 3},
        7,
    )
    assert made.start_at == start
    assert abs(made.created_at - soon(0)) < timedelta(minutes=1)
    assert jobs.get_problem(store, OWNER, made.id) == b"problem"
    with pytest.raises(Conflict, match="is scheduled and has no plan yet"):
        jobs.get_plan(store, OWNER, made.id)


def test_one_idempotency_key_makes_one_job_even_at_once(store):
    def send(owner=OWNER, body="a"):
        return submit_job(store, owner, new(), idempotency=Idempotency("key", body), max_queued=1).id

    with ThreadPoolExecutor(6) as pool:
        [made] = set(pool.map(send, [OWNER] * 6))
    with pytest.raises(IdempotencyMismatch):
        send(body="b")
    with pytest.raises(IdempotencyMismatch):
        submit_run(store, OWNER, None, [new()], idempotency=Idempotency("key", "a"))
    assert send("bob") != made
    assert count(store, tables.jobs) == count(store, tables.tasks) == 2


def test_the_queued_limit_holds_under_a_race(store):
    def send(_):
        try:
            return bool(submit_job(store, OWNER, new(), max_queued=3))
        except QueueFull as error:
            assert "TRIPFOLD_MAX_QUEUED_JOBS" in str(error)
            return False

    add_finished(store)
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(send, range(8))) == 3
    assert submit_job(store, "bob", new(), max_queued=3)


def test_a_run_is_stored_whole_or_not_at_all(store):
    with pytest.raises(QueueFull):
        submit_run(store, OWNER, "night", [new()] * 3, max_queued=2)
    with pytest.raises(IntegrityError):
        submit_run(store, OWNER, "night", [new(), NewJob(None, 1)])
    assert count(store, tables.jobs) == count(store, tables.runs) == 0

    names = [f"depot {n}" for n in range(30)]
    key = Idempotency("night", "a")
    run = submit_run(store, OWNER, "night", [new(name) for name in names], idempotency=key)
    assert [member.name for member in run.jobs] == names
    assert submit_run(store, OWNER, "night", [new()], idempotency=key) == run

    finish(store, claim(store))
    [listed], _ = runs.list_runs(store, OWNER)
    assert sorted(listed.tallies) == [
        ("queued", None, 29, 58, 0, 0, 0, 0, 0, 0, 0, 0, None, None, None),
        (
            "succeeded",
            "total_time",
            1,
            2,
            1,
            0,
            95,
            90,
            95,
            1,
            0,
            0,
            None,
            None,
            job(store, run.jobs[0].id).finished_at,
        ),
    ]


def test_pages_are_newest_first_and_steady_while_jobs_arrive(store):
    finished = add_finished(store)
    run = submit_run(store, OWNER, None, [new()] * 4)
    add(store, owner="bob")
    first = jobs.list_jobs(store, OWNER, limit=3)
    add(store)
    second = jobs.list_jobs(store, OWNER, limit=3, before=first.next)
    assert [j.id for j in first.items + second.items] == [*(j.id for j in reversed(run.jobs)), finished]
    assert second.next is None
    assert [j.id for j in jobs.list_jobs(store, OWNER, state="succeeded").items] == [finished]
    assert len(jobs.list_jobs(store, OWNER, run=run.id[:8]).items) == 4
    for cursor in ("", "x", "-1", "9" * 30, "²"):
        with pytest.raises(InputError, match="cursor"):
            jobs.list_jobs(store, OWNER, before=cursor)


def test_a_prefix_is_unique_among_the_owners_own_jobs(store, monkeypatch):
    ids = iter(["abc0000000000000", "abcfffffffffffff", "abd0000000000000", "abd1111111111111"])
    monkeypatch.setattr(submit, "new_id", lambda: next(ids))
    for owner in (OWNER, OWNER, OWNER, "bob"):
        add(store, owner=owner)
    assert job(store, "ABD").id == "abd0000000000000"
    assert job(store, "abcf").id == "abcfffffffffffff"
    with pytest.raises(AmbiguousId):
        job(store, "abc")
    for text in ("", "%", "a_", "abd1", "abc0000000000000a", "\0"):
        with pytest.raises(NotFound):
            job(store, text)


def test_another_owner_finds_nothing(store):
    job_id, run_id = add_finished(store), submit_run(store, OWNER, None, [new()]).id
    reads = [
        jobs.get_job,
        jobs.get_plan,
        jobs.get_plan_json,
        jobs.get_problem,
        jobs.list_events,
        runs.get_run,
    ]
    changes = [call for name, call in vars(control).items() if name.endswith(("_job", "_run"))]
    public = [call for call in changes if call.__module__ == "db.control" and call.__name__[0] != "_"]
    assert len(public) == 8
    for call in reads + public:
        with pytest.raises(NotFound):
            call(store, "bob", run_id if call.__name__.endswith("run") else job_id)
    with pytest.raises(NotFound):
        jobs.list_jobs(store, "bob", run=run_id)
    assert jobs.list_jobs(store, "bob").items == runs.list_runs(store, "bob")[0] == []


def test_ended_reports_final_and_deleted_jobs(store):
    finished, waiting = add_finished(store), add(store)
    assert jobs.ended(store, [finished, waiting, "gone"]) == {finished, "gone"}
    assert jobs.ended(store, []) == set()
