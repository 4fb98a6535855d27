"""How long the service takes to get over a fault, at the default lease.

It starts its own PostgreSQL, Redis, API and workers, and exits with 1 if a promise is missed.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable

from benchmarks.generate import sample
from db.upkeep.metrics import count_slots
from tests.support.probes import freeze_in, running_tasks
from tests.support.processes import wait_for
from tests.support.servers import Postgres
from tests.support.stack import Stack, open_stack

SMALL = sample("pallets", 50, 1).to_problem()
LARGE = sample("pallets", 40_000, 1).to_problem()


def timed(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


def start_long_job(stack: Stack) -> str:
    job_id = stack.submit(LARGE, algorithm="pfes", time_limit=3600)
    wait_for(lambda: stack.job(job_id).progress.revision, "a first plan")
    return job_id


def finish_small_job(stack: Stack) -> None:
    with stack.client() as client:
        client.wait(client.submit(SMALL, algorithm="fes"), 120)


def submit_to_frozen_broker(stack: Stack) -> float:
    with stack.client(patience=0) as client, stack.broker.frozen():
        return max(timed(lambda: client.submit(SMALL, algorithm="fes")) for _ in range(20))


def small_job_beside_long_ones(stack: Stack) -> float:
    for _ in range(3):
        start_long_job(stack)
    return timed(lambda: finish_small_job(stack))


def exit_on_sigterm(stack: Stack) -> float:
    freeze_in(stack, start_long_job(stack), "part")  # As a slot deep in compiled code would be.
    seconds = timed(stack.workers[-1].stop)
    stack.start_worker()
    return seconds


def resume_after_kill(stack: Stack) -> float:
    job_id, doomed = start_long_job(stack), stack.workers[-1]
    _, task = freeze_in(stack, job_id, "part")

    def resume() -> None:
        doomed.kill()
        stack.start_worker()
        wait_for(lambda: task not in running_tasks(stack), "the lease to run out")
        wait_for(lambda: running_tasks(stack, job_id), "the job to go on")

    return timed(resume)


def job_after_failover(stack: Stack) -> float:
    with stack.broker.demoted():
        wait_for(lambda: not count_slots(stack.store), "the slots to withdraw")
    return timed(lambda: finish_small_job(stack))


def job_after_read_only(stack: Stack) -> float:
    assert stack.postgres is not None
    with stack.postgres.read_only(stack.database_url):
        time.sleep(5)
    return timed(lambda: finish_small_job(stack))


# With the seconds that are promised, if any are.
MEASURES: dict[Callable[[Stack], float], int | None] = {
    submit_to_frozen_broker: 3,
    job_after_failover: None,
    job_after_read_only: None,
    small_job_beside_long_ones: 15,
    exit_on_sigterm: 5,
    resume_after_kill: 30,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs, missed = parser.parse_args().runs, False
    with Postgres() as postgres, open_stack(postgres, TRIPFOLD_PRELOAD="fes,pfes") as stack:
        stack.start_api()
        stack.start_worker()
        print(f"{'seconds':28}{'median':>8}{'worst':>8}{'promise':>9}")
        for measure, promise in MEASURES.items():
            times = []
            for _ in range(runs):
                finish_small_job(stack)
                wait_for(lambda: count_slots(stack.store), "a ready slot")
                times.append(measure(stack))
                stack.cancel_all()
            name = measure.__name__.replace("_", " ")
            print(f"{name:28}{statistics.median(times):8.2f}{max(times):8.2f}{promise or '':>9}")
            missed |= promise is not None and max(times) > promise
    sys.exit(missed)


if __name__ == "__main__":
    main()
