"""Redis fails over, by hand and by Sentinel, and workers are sent the signals that operators send."""

import os
import pty
import re
import shutil
import signal
import sys
from contextlib import closing

import pytest

from tests.faults.helpers import (
    checks,
    command,
    problem,
    submit_endless,
    submit_small,
    wait_for_a_round,
    wait_for_slots,
    wait_until_all_slots_work,
)
from tests.support.certificates import Authority
from tests.support.fixtures import need
from tests.support.probes import events, freeze_in, running_tasks
from tests.support.processes import wait_for
from tests.support.sentinels import PASSWORD, SENTINEL_PASSWORD, open_group
from tests.support.stack import Stack, open_stack
from workers.address import broker_address
from workers.publisher import Publisher

pytestmark = pytest.mark.slow

HEALTHY = {"database": "ok", "broker": "ok", "workers": "ok"}


@pytest.fixture(scope="module")
def shared(postgres):
    with open_stack(postgres, TRIPFOLD_PRELOAD="fes,pfes") as stack:
        stack.api.start()
        stack.start_worker(2)
        stack.start_api()
        yield stack


@pytest.fixture
def stack(shared):
    """With one worker of two slots, which no test may end or make replace a slot."""
    wait_for_slots(shared, 2)
    family = shared.workers[0].family()
    yield shared
    shared.cancel_all()
    assert shared.workers[0].family() == family


def test_an_idle_worker_rides_out_a_failover_and_does_not_look_healthy_meanwhile(stack):
    with stack.client(patience=0) as client:
        with stack.broker.demoted():
            assert checks(stack)["broker"] == "read-only"
            checked = command(stack, "worker", "--check")
            assert (checked.returncode, "the broker is read-only" in checked.stderr) == (1, True)
            wait_for(lambda: checks(stack)["workers"] == "none", "the slots to withdraw")
            accepted = client.submit(problem(50), algorithm="fes")
        assert client.wait(accepted, 60).state == "succeeded"
    wait_for(lambda: checks(stack) == HEALTHY, "readiness")
    assert command(stack, "worker", "--check").returncode == 0
    assert "Traceback" not in stack.logs()


@pytest.mark.parametrize("parallel", [1, 2], ids=["one slot busy", "all slots busy"])
def test_a_busy_worker_keeps_its_job_through_a_failover_and_then_uses_all_slots(stack, parallel):
    job_id = submit_endless(stack, parallel=parallel)
    wait_for(lambda: len(running_tasks(stack)) == parallel, "the slots to be busy")
    with stack.broker.demoted():
        wait_for_slots(stack, 0)
    wait_for_a_round(stack, job_id)
    assert stack.wait(submit_small(stack)).state == "succeeded"
    assert events(stack, job_id, "interrupted", "handed_back") == []
    stack.cancel_all()
    wait_until_all_slots_work(stack, submit_endless(stack), 2)


def test_failovers_in_quick_succession_under_a_stream_of_jobs_cost_no_slot(stack):
    worker, accepted = stack.workers[0], []
    for _ in range(8):
        lost = worker.output().count("Connection to broker lost")
        accepted += [submit_small(stack) for _ in range(10)]
        with stack.broker.demoted():
            wait_for(lambda lost=lost: worker.output().count("Connection to broker lost") > lost, "the loss")
        stack.wait(accepted[-1])
    assert {stack.wait(job_id).state for job_id in accepted} == {"succeeded"}
    wait_until_all_slots_work(stack, submit_endless(stack), 2)


def test_sighup_changes_nothing_for_a_busy_worker(stack):
    job_id = submit_endless(stack, parallel=1)
    stack.workers[0].signal_all(signal.SIGHUP)
    wait_for_a_round(stack, job_id)
    assert stack.wait(submit_small(stack)).state == "succeeded"
    assert events(stack, job_id, "interrupted", "handed_back") == []
    stack.cancel_all()
    wait_until_all_slots_work(stack, submit_endless(stack), 2)


def test_slots_whose_worker_has_stopped_listening_do_not_look_healthy(stack):
    main = stack.workers[0].family()[0]
    main.suspend()
    try:
        wait_for_slots(stack, 0)
        assert checks(stack) == HEALTHY | {"workers": "none"}
        assert command(stack, "worker", "--check").returncode == 1
    finally:
        main.resume()
    assert stack.wait(submit_small(stack)).state == "succeeded"


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGQUIT], ids=["hang-up", "quit"])
def test_a_worker_on_a_terminal_hands_its_work_back_when_told_to_go(number):
    ours, theirs = pty.openpty()
    with open_stack(TRIPFOLD_PRELOAD="pfes") as stack, open(ours, "rb"), open(theirs, "wb"):
        # If the tests run under nohup, the worker would inherit that.
        heeding = "import os, signal, sys; signal.signal(1, signal.SIG_DFL); os.execvp('sh', sys.argv[1:])"
        on_terminal = [sys.executable, "-c", heeding, "sh", "-c", f'exec "$@" 2>{os.ttyname(theirs)}', "sh"]
        worker = stack.start_worker(wait=False, prefix=on_terminal)
        job_id = submit_endless(stack)
        assert worker.stop(number) == 0
        assert (running_tasks(stack), events(stack, job_id, "interrupted")) == ([], [])
        wait_for_slots(stack, 0)


def test_a_slot_that_dies_during_a_failover_is_replaced_and_nothing_is_leaked(postgres):
    with open_stack(postgres, TRIPFOLD_PRELOAD="pfes") as stack, stack.broker.client() as redis:
        worker = stack.start_worker(2)
        job_id, main = submit_endless(stack), worker.family()[0]
        doomed, _ = freeze_in(stack, job_id, "part")
        descriptors = main.num_fds()
        with stack.broker.demoted():
            worker.wait_until(lambda: "waiting for the broker" in worker.output(), "the worker to wait")
            doomed.kill()
            tries = redis.info()["total_connections_received"]
            wait_for(lambda: redis.info()["total_connections_received"] > tries + 24, "many tries")
        wait_for(lambda: events(stack, job_id, "interrupted"), "the loss to show")
        wait_for(lambda: worker.output().count('"slot ready"') == 3, "a new slot", 240)
        wait_until_all_slots_work(stack, job_id, 2)
        wait_for(lambda: main.num_fds() <= descriptors + 2, "the connections to be closed")


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    need(shutil.which("redis-sentinel") and shutil.which("openssl"), "redis-sentinel and openssl")
    with open_group(Authority(tmp_path_factory.mktemp("certificates"))) as group:
        yield group


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        ({"sentinel_password": None}, "TRIPFOLD_SENTINEL_PASSWORD"),
        ({"sentinel_password": "wrong"}, "TRIPFOLD_SENTINEL_PASSWORD"),
        ({"broker_ca_file": None}, "not trusted"),
    ],
)
def test_sentinels_that_refuse_us_or_are_not_trusted_are_named(group, wrong, fault):
    with closing(Publisher(broker_address(group.settings().model_copy(update=wrong)))) as publisher:
        assert fault in publisher.fault()


def test_one_sentinel_is_enough_to_find_the_master(group):
    settings = group.settings()
    settings.broker_url = re.sub(r",[^/]*", "", settings.broker_url)
    with closing(Publisher(broker_address(settings))) as publisher:
        assert publisher.fault() is None


def test_the_url_of_a_sentinel_given_as_that_of_a_master_is_explained(group):
    url = f"rediss://:{SENTINEL_PASSWORD}@127.0.0.1:{group.sentinels[0].port}"
    address = broker_address(group.settings().model_copy(update={"broker_url": url}))
    with closing(Publisher(address)) as publisher:
        assert "redis+sentinel://" in publisher.fault()


@pytest.mark.timeout(600)
def test_the_service_follows_sentinel_from_a_killed_master_and_back_from_a_frozen_one(group):
    def works_without(old):
        accepted = client.submit(problem(50), algorithm="fes")
        wait_for(lambda: group.master() is not old, "the failover", 120, pause=0.1)
        assert client.wait(accepted, 120).state == "succeeded"
        wait_for(lambda: checks(stack) == HEALTHY, "readiness")
        wait_until_all_slots_work(stack, job_id, 2)

    with closing(Stack(group.master(), env={"TRIPFOLD_PRELOAD": "fes,pfes"}, via=group.settings())) as stack:
        stack.api.start()
        worker = stack.start_worker(2)
        stack.start_api()
        job_id = submit_endless(stack)
        with stack.client(patience=0) as client:
            first = group.master()
            first.kill()
            works_without(first)

            first.start()
            group.wait_until_whole()
            group.sentinels[0].kill()  # The first in the URL. The other two are a quorum.
            second = group.master()
            with second.frozen():
                works_without(second)
        assert command(stack, "worker", "--check").returncode == 0
        assert (worker.running, events(stack, job_id, "interrupted", "handed_back")) == (True, [])
        assert not any(secret in stack.logs() for secret in (PASSWORD, "master%401", SENTINEL_PASSWORD))
