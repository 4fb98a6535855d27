"""Every way that a job or a run can end writes its deliveries, in the same commit."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event, update

from db import control, tables
from db.errors import Conflict, NotFound
from db.queue import leases, states, sweep
from db.store import Store
from db.submit import submit_run
from db.upkeep import schema
from db.upkeep.backup import backup, restore
from db.upkeep.purge import purge
from db.webhooks import endpoints, sending
from tests.store.helpers import OWNER, add, add_finished, claim, count, execute, finish, new, save, soon
from tripfold.client.webhooks import EVENT_TYPES, Attempt, new_secret

DELIVERED = Attempt(at=datetime(2030, 1, 1, tzinfo=UTC), status=204)
REFUSED = Attempt(at=datetime(2030, 1, 1, tzinfo=UTC), status=500, error="it answered 500")


def subscribe(store, owner=OWNER, events=EVENT_TYPES):
    """Nothing here sends."""
    return endpoints.create_webhook(store, owner, "http://127.0.0.1/hook", events, new_secret()).id


def deliveries(store, webhook, owner=OWNER):
    return endpoints.list_deliveries(store, owner, webhook, limit=1000).items[::-1]


def announced(store, webhook, owner=OWNER):
    return [(each.type, each.subject) for each in deliveries(store, webhook, owner)]


def stop(store, job_id):
    save(store, claim(store))
    control.stop_job(store, OWNER, job_id)


def reach_finish_by(store, job_id):
    save(store, claim(store))
    execute(store, update(tables.jobs).values(deadline=1))
    sweep.close_overdue(store)


def lose_lease(store, job_id):
    claim(store, seconds=-1)
    sweep.expire_leases(store, max_attempts=1)


def lose_slot(store, job_id):
    sweep.release_dead_slot(store, claim(store).slot, "SIGKILL", max_attempts=1)


ENDINGS = {
    "solved": (lambda store, _: finish(store, claim(store)), "succeeded"),
    "stopped": (stop, "succeeded"),
    "finish_by": (reach_finish_by, "succeeded"),
    "cancelled": (lambda store, job_id: control.cancel_job(store, OWNER, job_id), "cancelled"),
    "error": (lambda store, _: leases.give_up(store, claim(store), "MemoryError", 1), "failed"),
    "lease": (lose_lease, "failed"),
    "slot": (lose_slot, "failed"),
}


def test_each_way_of_ending_announces_the_job_and_its_run(store):
    for name, (end, state) in ENDINGS.items():
        webhook, run = subscribe(store), submit_run(store, OWNER, name, [new("only")])
        end(store, run.jobs[0].id)
        assert announced(store, webhook) == [(f"job.{state}", run.jobs[0].id), (f"run.{state}", run.id)], name
        of_job, of_run = (json.loads(sending.claim(store, 60).body) for _ in range(2))
        assert (of_job["data"]["name"], of_job["data"]["state"]) == ("only", state)
        assert (of_run["data"]["name"], of_run["data"]["summary"]["states"]) == (name, {state: 1})
        assert of_job["timestamp"] == of_run["timestamp"] == of_job["data"]["finished_at"]
        endpoints.delete_webhook(store, OWNER, webhook)


def test_an_ending_that_is_rolled_back_announces_nothing(store):
    webhook, job_id = subscribe(store), add(store)
    with pytest.raises(ZeroDivisionError), store.transaction() as connection:
        states.cancel(connection, states.lock_job(connection, job_id))
        raise ZeroDivisionError
    assert announced(store, webhook) == []


def test_only_the_owners_webhooks_that_asked_for_it_are_told(store):
    others, picky = subscribe(store, "bob"), subscribe(store, events=["job.cancelled"])
    add_finished(store)
    job_id = control.cancel_job(store, OWNER, add(store)).id
    control.cancel_job(store, OWNER, job_id)  # A repeated request.
    assert (announced(store, others, "bob"), announced(store, picky)) == ([], [("job.cancelled", job_id)])


def test_an_owner_without_webhooks_pays_no_statement_for_them(store):
    subscribe(store, "bob")
    statements = []
    event.listen(store.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    add_finished(store)
    assert [text.split()[0] for text in statements if "webhook" in text] == ["UPDATE"]


def test_a_run_is_announced_when_its_last_job_ends_and_again_after_a_retry(store):
    webhook = subscribe(store, events=["run.failed", "run.succeeded"])
    run = submit_run(store, OWNER, None, [new(), new()])
    leases.give_up(store, claim(store), "MemoryError", 1)
    assert announced(store, webhook) == []
    finish(store, claim(store))
    control.retry_run(store, OWNER, run.id)
    finish(store, claim(store))
    assert announced(store, webhook) == [("run.failed", run.id), ("run.succeeded", run.id)]


def test_a_run_whose_jobs_end_at_once_is_announced_once(store):
    webhook = subscribe(store, events=["run.cancelled"])
    runs = [submit_run(store, OWNER, None, [new()] * 4) for _ in range(10)]
    together = threading.Barrier(4)

    def cancel(job):
        together.wait()
        control.cancel_job(store, OWNER, job.id)

    with ThreadPoolExecutor(4) as pool:
        for run in runs:
            list(pool.map(cancel, run.jobs))
    assert announced(store, webhook) == [("run.cancelled", run.id) for run in runs]


def test_a_webhook_that_is_deleted_as_a_job_ends_fails_neither(store):
    with ThreadPoolExecutor(2) as pool:
        for _ in range(20):
            webhook, job_id = subscribe(store), add(store)
            ending = pool.submit(control.cancel_job, store, OWNER, job_id)
            pool.submit(endpoints.delete_webhook, store, OWNER, webhook).result()
            assert ending.result().state == "cancelled"
    assert count(store, tables.deliveries) == 0


def test_senders_never_share_a_delivery(store):
    subscribe(store)
    control.cancel_run(store, OWNER, submit_run(store, OWNER, None, [new()] * 19).id)
    with ThreadPoolExecutor(4) as pool:
        claimed = [held.id for held in pool.map(lambda _: sending.claim(store, 600), range(40)) if held]
    assert len(claimed) == len(set(claimed)) == 20


def test_the_claim_of_a_sender_that_fell_silent_runs_out_and_its_late_word_is_ignored(store):
    webhook = subscribe(store)
    add_finished(store)
    silent, next_one = sending.claim(store, -1), sending.claim(store, 600)
    assert (next_one.id, next_one.failures) == (silent.id, 0)
    sending.record(store, silent, REFUSED, None)
    sending.record(store, next_one, DELIVERED, None)
    [delivery] = deliveries(store, webhook)
    assert (delivery.state, delivery.attempts, delivery.next_attempt_at) == ("delivered", [DELIVERED], None)


def test_a_failed_attempt_waits_for_its_time_unless_its_owner_asks(store):
    webhook = subscribe(store)
    add_finished(store)
    sending.record(store, held := sending.claim(store, 600), REFUSED, 3600)
    assert sending.claim(store, 600) is None
    assert deliveries(store, webhook)[0].next_attempt_at > soon(1800)
    with pytest.raises(NotFound):
        endpoints.redeliver(store, "bob", webhook, held.id)
    endpoints.redeliver(store, OWNER, webhook, held.id)
    assert sending.claim(store, 600).body == held.body


def test_an_owner_has_a_limited_number_of_webhooks(store):
    for _ in range(endpoints.MOST_WEBHOOKS):
        subscribe(store)
    with pytest.raises(Conflict, match="delete one"):
        subscribe(store)
    subscribe(store, "bob")


def test_a_purge_takes_old_deliveries_but_none_that_is_pending(store):
    webhook = subscribe(store)
    _, waiting = add_finished(store), add_finished(store)
    sending.record(store, sending.claim(store, 600), DELIVERED, None)
    purge(store, timedelta(days=1))
    assert len(announced(store, webhook)) == 2
    for table, column in ((tables.jobs, "finished_at"), (tables.deliveries, "created_at")):
        execute(store, update(table).values({column: soon(-2 * 86_400)}))
    purge(store, timedelta(days=1), dry_run=True)
    assert len(announced(store, webhook)) == 2
    assert purge(store, timedelta(days=1)) == 2
    assert announced(store, webhook) == [("job.succeeded", waiting)]
    assert sending.backlog(store).attempts == {"delivered": 1, "retried": 0, "failed": 0}


def test_a_restored_store_has_the_webhooks_and_sends_what_was_pending(store, tmp_path):
    with closing(Store(f"sqlite:///{tmp_path}/first.db")) as first:
        schema.migrate(first)
        webhook = subscribe(first)
        add_finished(first)
        sending.record(first, held := sending.claim(first, 600), REFUSED, 0)
        backup(first, tmp_path / "backup")
        restore(store, tmp_path / "backup")
        assert deliveries(store, webhook) == deliveries(first, webhook)
    again = sending.claim(store, 600)
    assert (again.id, again.body, again.secret, again.failures) == (held.id, held.body, held.secret, 1)
    add_finished(store)
    assert len(deliveries(store, webhook)) == 2
