"""What the service costs a small job, against bare Celery in the same run.

    python -m benchmarks.service.queue_small

Each job is FES on 200 packages. It goes through the Python client, HTTP, a durable commit and a worker with
two slots. Latency ends when the client holds the plan; throughput, when the last plan is stored.
"""

import argparse
import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

from benchmarks.generate import KINDS, sample
from benchmarks.service.queue_bare import bare_celery, round_trip_seconds, tasks_per_second
from db.upkeep import metrics
from tests.support.processes import wait_for
from tests.support.servers import Postgres
from tests.support.stack import Stack, open_stack
from tripfold.model.problem import Problem

TURNS = 3


def latency(stack: Stack, problem: Problem, times: int) -> float:
    seconds = []
    with stack.client() as client:
        for _ in range(times):
            began = time.perf_counter()
            client.plan(client.wait(client.submit(problem, algorithm="fes")))
            seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def throughput(stack: Stack, problems: Sequence[Problem], count: int) -> float:
    done = metrics.snapshot(stack.store).finished["succeeded"]
    with stack.client() as client, ThreadPoolExecutor(3) as pool:
        began = time.perf_counter()
        list(pool.map(lambda n: client.submit(problems[n % len(problems)], algorithm="fes"), range(count)))
        wait_for(lambda: not metrics.count_unfinished(stack.store), "the jobs", 300, pause=0.01)
        seconds = time.perf_counter() - began
    return (metrics.snapshot(stack.store).finished["succeeded"] - done) / seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=200, help="in each turn")
    parser.add_argument("--stores", nargs="+", choices=["postgres", "sqlite"], default=["postgres", "sqlite"])
    given = parser.parse_args()
    problems = {kind: sample(kind, 200, 1).to_problem() for kind in KINDS}

    for name in given.stores:
        with (
            bare_celery() as (app, broker),
            Postgres(durable=True) if name == "postgres" else nullcontext() as postgres,
            open_stack(postgres, TRIPFOLD_MAX_REQUESTS_PER_SECOND="100000") as stack,
        ):
            stack.api.start()
            stack.start_worker(2)
            stack.start_api()
            throughput(stack, list(problems.values()), 20)  # Opens the connections, and fills the caches.
            for kind, problem in problems.items():
                trip, seconds = round_trip_seconds(app, 100), latency(stack, problem, 21)
                print(f"{name}, {kind}: {1000 * seconds:.1f} ms, {seconds / trip:.1f} round trips")
            # By turns, because a shared machine's speed drifts.
            turns = [
                (
                    tasks_per_second(app, broker, 5 * given.jobs),
                    throughput(stack, list(problems.values()), given.jobs),
                )
                for _ in range(TURNS)
            ]
            bare, ours = map(statistics.mean, zip(*turns, strict=True))
            print(f"{name}: {ours:.0f} jobs a second, 1/{bare / ours:.1f} of bare Celery's {bare:.0f} tasks")


if __name__ == "__main__":
    main()
