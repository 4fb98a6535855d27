"""The faults that the chaos run injects. Each one leaves the service whole again."""

import random
import signal
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from tests.support.probes import process_of, running_tasks
from tests.support.processes import Process
from tests.support.stack import Stack

LEASE_SECONDS = 3


def _worker(stack: Stack, rng: random.Random) -> Process:
    return rng.choice([worker for worker in stack.workers if worker.running])


def _restart(worker: Process) -> None:
    ready = worker.output().count('"slot ready"')
    worker.start().wait_until(lambda: worker.output().count('"slot ready"') > ready, "a worker", 600)


def kill_slot(stack: Stack, rng: random.Random) -> None:
    ours = {process.pid for worker in stack.workers for process in worker.family()}
    for task in running_tasks(stack):
        with suppress(psutil.NoSuchProcess):
            if (slot := process_of(task.slot)).pid in ours:
                slot.kill()
                return


def kill_worker(stack: Stack, rng: random.Random) -> None:
    worker = _worker(stack, rng)
    worker.kill()
    _restart(worker)


def terminate_worker(stack: Stack, rng: random.Random) -> None:
    worker = _worker(stack, rng)
    worker.stop(signal.SIGTERM)
    _restart(worker)


def hang_up_worker(stack: Stack, rng: random.Random) -> None:
    _worker(stack, rng).signal_all(signal.SIGHUP)


def freeze_worker(stack: Stack, rng: random.Random) -> None:
    with _worker(stack, rng).frozen():
        time.sleep(LEASE_SECONDS + 1)


def kill_broker(stack: Stack, rng: random.Random) -> None:
    stack.broker.kill()
    time.sleep(rng.uniform(0, 1))
    stack.broker.start()


def wipe_broker(stack: Stack, rng: random.Random) -> None:
    stack.broker.wipe()


def freeze_broker(stack: Stack, rng: random.Random) -> None:
    with stack.broker.frozen():
        time.sleep(rng.uniform(1, 4))


def fail_over_broker(stack: Stack, rng: random.Random) -> None:
    with stack.broker.demoted():
        time.sleep(rng.uniform(0.5, LEASE_SECONDS + 1))


def duplicate_messages(stack: Stack, rng: random.Random) -> None:
    stack.publisher.wake(rng.randint(10, 100))


def crash_database(stack: Stack, rng: random.Random) -> None:
    assert stack.postgres is not None
    stack.postgres.crash()
    time.sleep(rng.uniform(0, LEASE_SECONDS + 1))
    stack.postgres.start()


def make_database_read_only(stack: Stack, rng: random.Random) -> None:
    assert stack.postgres is not None
    with stack.postgres.read_only(stack.database_url):
        time.sleep(rng.uniform(1, LEASE_SECONDS + 2))


def kill_api(stack: Stack, rng: random.Random) -> None:
    stack.api.kill()
    stack.start_api()


def kill_everything(stack: Stack, rng: random.Random) -> None:
    for process in (*stack.workers, stack.api, stack.broker):
        process.kill()
    if stack.postgres is not None:
        stack.postgres.crash()
        stack.postgres.start()
    for process in (stack.broker, stack.api, *stack.workers[1:]):
        process.start()
    _restart(stack.workers[0])
    stack.start_api()


Fault = Callable[[Stack, random.Random], None]
NEED_POSTGRES: list[Fault] = [crash_database, make_database_read_only]
FAULTS: list[Fault] = [
    kill_slot,
    kill_worker,
    terminate_worker,
    hang_up_worker,
    freeze_worker,
    kill_broker,
    wipe_broker,
    freeze_broker,
    fail_over_broker,
    duplicate_messages,
    *NEED_POSTGRES,
    kill_api,
    kill_everything,
]
