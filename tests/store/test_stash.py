"""Rounds kept in Redis. One slot's steps are made by hand, so that Redis can fail between any two."""

import random
from contextlib import closing
from functools import cache

import pytest
from sqlalchemy import select

import tripfold
from benchmarks.generate import sample
from db import control, jobs, tables
from db.queue import leases, rounds
from db.queue.plans import with_shown_bound
from db.submit import submit_job
from tests.store.helpers import OWNER, add, claim, plan, save
from tests.support.fixtures import need
from tests.support.servers import Broker, missing_programs
from tests.support.stack import new_job
from tripfold.model.plan import Unassigned
from tripfold.planning.engine import solver_version
from workers.address import broker_address
from workers.publisher import Publisher
from workers.solving import pacing
from workers.solving.engines import Engines
from workers.solving.heartbeat import Watch
from workers.solving.steps import Step
from workers.stash import Stash

pytestmark = pytest.mark.servers

PROBLEM = sample("pallets", 3000, 1).to_problem()
OPTIONS = {"algorithm": "bdp", "parallel": 2, "max_iterations": 4, "time_limit": 3600}


@cache
def undisturbed():
    return tripfold.solve(PROBLEM, **OPTIONS).model_dump(exclude={"seconds"})


class Slot:
    def __init__(self, store, broker, publisher):
        self.store, self.broker = store, broker
        self._stash, self._engines = Stash(publisher), Engines(store)
        self.job_id = submit_job(store, OWNER, new_job(PROBLEM, **OPTIONS)).id

    def step(self):
        lease = leases.claim(self.store, "host/w:1", solver_version(), 60)
        if lease:
            Step(self.store, self._stash, self._engines, Watch(lease)).run()
        return bool(lease)

    def finish(self, between=lambda: None):
        """Every plan on the way is at least as good as the one before, and the last is that of `solve`."""
        shown = []
        while self.step():
            shown.append(jobs.get_plan(self.store, OWNER, self.job_id).total_time)
            assert len(shown) < 200, "the job does not advance"
            between()
        assert shown == sorted(shown, reverse=True)
        found = jobs.get_plan(self.store, OWNER, self.job_id)
        assert found.model_dump(exclude={"seconds"}) == undisturbed()

    def read(self, *columns):
        with self.store.connect() as connection:
            return [value for row in connection.execute(select(*columns)) for value in row if value]

    def documents(self):
        return self.read(tables.tasks.c.part, tables.tasks.c.result)

    def keys(self):
        with self.broker.client() as client:
            return client.keys("tripfold:round:*")


@pytest.fixture
def slot(store, monkeypatch):
    need("redis-server" not in missing_programs(), "redis-server")
    # These rounds are over so soon that the clock would decide which of them is a checkpoint.
    monkeypatch.setattr(pacing, "checkpoint_due", lambda used, size: used + 3600)
    with Broker(embedded=False) as broker, closing(Publisher(broker_address(broker.settings()))) as publisher:
        yield Slot(store, broker, publisher)


def test_between_checkpoints_sql_gets_only_tickets_and_redis_only_one_round(slot):
    checkpoints = set()

    def look():
        checkpoints.update(slot.read(tables.checkpoints.c.document))
        assert max(map(len, slot.documents()), default=0) <= 1000 and len(slot.keys()) <= 1

    slot.finish(look)
    assert len(checkpoints) == 1 and slot.keys() == []


def test_a_checkpoint_that_is_due_is_written(slot, monkeypatch):
    monkeypatch.setattr(pacing, "checkpoint_due", lambda used, size: used)
    checkpoints = set()
    slot.finish(lambda: checkpoints.update(slot.read(tables.checkpoints.c.document)))
    assert len(checkpoints) == OPTIONS["max_iterations"]


@pytest.mark.parametrize("share", [0.3, 1])
def test_a_redis_that_keeps_losing_everything_changes_no_plan(slot, share):
    rng = random.Random(1)
    slot.finish(lambda: rng.random() < share and slot.broker.wipe())


@pytest.mark.parametrize("lost", [tables.jobs.c.stashed, tables.tasks.c.part, tables.tasks.c.result])
def test_one_lost_document_changes_no_plan(slot, lost):
    for _ in range(6):  # The first plan, two rounds, and one part of the third.
        slot.step()
    [ticket] = slot.read(lost)
    with slot.broker.client() as client:
        assert client.hdel(*ticket.split()[1:])
    slot.finish()


def test_a_job_goes_on_without_redis(slot):
    for _ in range(4):
        slot.step()
    slot.broker.kill()
    slot.finish()


def test_half_of_a_small_redis_is_left_for_messages(slot):
    with slot.broker.client() as client:
        client.config_set("maxmemory", int(1.5 * client.info("memory")["used_memory"]))
    slot.step()
    assert slot.keys() == [] and len(slot.documents()) == 2
    slot.finish()


def test_a_retry_resumes_from_the_stash_and_what_a_stop_leaves_expires(slot):
    for _ in range(5):
        slot.step()
    control.cancel_job(slot.store, OWNER, slot.job_id)
    [key] = slot.keys()
    with slot.broker.client() as client:
        assert client.ttl(key) > 0
    control.retry_job(slot.store, OWNER, slot.job_id)
    slot.finish()
    assert jobs.get_job(slot.store, OWNER, slot.job_id).progress.parts_done == 2 * OPTIONS["max_iterations"]


def test_a_bound_that_was_shown_is_kept_for_the_same_packages(store):
    add(store)
    save(store, claim(store), best=plan(100, 95))
    job = rounds.begin(store, claim(store)).job
    assert with_shown_bound(plan(100, 90), job) == plan(100, 95)
    assert with_shown_bound(plan(95, 90), job).optimal
    fewer = plan(92, 90).model_copy(update={"unassigned": [Unassigned("A", 1, "no_room", "")]})
    assert with_shown_bound(fewer, job) == fewer


@pytest.mark.parametrize("size", [100, 10**6, 10**9])
@pytest.mark.parametrize("used", [0.1, 60, 30_000])
def test_less_than_a_minute_and_half_of_the_search_is_ever_at_stake(size, used):
    assert used < pacing.checkpoint_due(used, size) <= min(2 * used, used + 55)
    assert used < pacing.plan_due(used, size, 0) <= min(1.11 * used, used + 55)
