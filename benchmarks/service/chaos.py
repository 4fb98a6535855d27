"""Mixed jobs through the API under seeded random faults, then an audit of the store.

    python -m benchmarks.service.chaos --jobs 1000 --seed 1

It starts its own servers, and exits with 1 if a job was lost, stuck, finished twice, wrongly planned, or
not announced to a webhook.
"""

import argparse
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import func, select

from benchmarks.generate import KINDS, sample
from benchmarks.service.chaos_faults import FAULTS, LEASE_SECONDS, NEED_POSTGRES, Fault
from db import jobs
from db.errors import NotFound
from db.tables import trips
from db.upkeep import metrics
from db.webhooks.endpoints import create_webhook
from db.webhooks.sending import backlog
from tests.support.probes import events, ready_slots, running_tasks
from tests.support.processes import wait_for
from tests.support.receiver import Received, Receiver
from tests.support.servers import Postgres
from tests.support.stack import OWNER, Stack, open_stack
from tripfold.check.verify import plan_faults
from tripfold.client.client import Client
from tripfold.client.errors import ConflictError
from tripfold.client.jobs import FINAL_STATES, Job
from tripfold.client.webhooks import EVENT_TYPES
from tripfold.model.problem import Problem
from tripfold.solvers.registry import ALGORITHMS

VERDICTS = ("lost", "stuck", "doubly finished", "invalid", "misannounced")
PATIENCE = 600
REFUSED_SHARE = 0.2


@dataclass(frozen=True)
class Order:
    """One request: a job, or a run if it has several problems. `then` is what its owner does next."""

    problems: Mapping[str, Problem]
    options: dict[str, Any]
    delays: dict[str, float]
    then: str | None


def draw_orders(rng: random.Random, first: int, count: int, algorithms: Sequence[str]) -> Iterator[Order]:
    """Requests for `count` jobs in all, named by their numbers from `first`."""
    end = first + count
    while first < end:
        size = min(rng.choice([1] * 9 + [3]), end - first)
        problems = {
            f"job {number}": sample(
                rng.choice(list(KINDS)), rng.choice([5, 50, 200, 200, 1000, 3000]), number
            ).to_problem()
            for number in range(first, first + size)
        }
        options = {"algorithm": rng.choice(algorithms), "time_limit": rng.choice([0.1, 0.3, 1])}
        options |= {"priority": rng.choice([0, 0, 0, -1, 1]), "seed": first}
        delays = rng.choice([{}] * 8 + [{"start_at": 2.0}, {"finish_by": 20.0}])
        yield Order(problems, options, delays, rng.choice([None] * 18 + ["stop", "cancel"]))
        first += size


def place(client: Client, order: Order) -> dict[str, Problem]:
    """Send a request until it is accepted. Returns the problem of each job that it made."""
    instants: dict[str, Any] = {
        name: datetime.now(UTC) + timedelta(seconds=delay) for name, delay in order.delays.items()
    }
    if len(order.problems) > 1:
        accepted = client.submit_run(order.problems, **order.options, **instants).jobs
    else:
        [(name, problem)] = order.problems.items()
        accepted = [client.submit(problem, name=name, **order.options, **instants)]
    if order.then:
        with suppress(ConflictError):
            getattr(client, order.then)(accepted[0])
    return {job.id: order.problems[job.name or ""] for job in accepted}


def audit(stack: Stack, accepted: Mapping[str, Problem]) -> Counter[str]:
    """Count the accepted jobs by verdict, and the sound ones by state."""
    names = Counter(job.name for job in jobs.list_jobs(stack.store, OWNER, limit=10**6).items)
    counts: Counter[str] = Counter()
    for job_id, problem in accepted.items():
        try:
            job = stack.job(job_id)
        except NotFound:
            counts["lost"] += 1
            continue
        counts["interruptions"] += len(events(stack, job_id, "interrupted", "handed_back"))
        if not job.done:
            counts["stuck"] += 1
        elif names[job.name] > 1 or [event.kind for event in events(stack, job_id, *FINAL_STATES)] != [
            job.state
        ]:
            counts["doubly finished"] += 1
        else:
            counts[job.state if _is_sound(stack, job, problem) else "invalid"] += 1
    return counts


def listen(receiver: Receiver, seed: int) -> dict[str, Any]:
    """The events that will arrive, by id. They are verified at once, as a long run outlasts a signature."""
    heard: dict[str, Any] = {}
    moods = random.Random(seed)

    def answer(request: Received) -> int:
        if moods.random() < REFUSED_SHARE:
            return 503
        heard[request.headers["webhook-id"]] = receiver.verified(request)
        return 204

    receiver.answer = answer
    return heard


def count_misannounced(stack: Stack, announced: Mapping[str, Any]) -> int:
    """Endings that did not reach the receiver under exactly one id, and deliveries of what never ended."""
    with suppress(TimeoutError):
        wait_for(lambda: not backlog(stack.store).pending, "the deliveries", 240, pause=0.05)
    ended = [job for job in jobs.list_jobs(stack.store, OWNER, limit=10**6).items if job.done]
    with stack.client(patience=PATIENCE) as client:
        expected = Counter((f"job.{job.state}", job.id) for job in ended)
        expected.update((f"run.{each.state}", each.id) for each in client.runs() if each.done)
    heard = Counter((event["type"], event["data"]["id"]) for event in announced.values())
    return (expected - heard).total() + (heard - expected).total()


def _is_sound(stack: Stack, job: Job, problem: Problem) -> bool:
    if not job.progress.revision:
        return job.state != "succeeded"
    plan = jobs.get_plan(stack.store, OWNER, job.id)
    bests = [event.best or 0 for event in events(stack, job.id, "improved")]
    with stack.store.connect() as connection:
        rows = connection.scalar(select(func.count()).where(trips.c.job_id == job.id))
    return (
        not plan_faults(problem, plan)
        and bests == sorted(bests, reverse=True)
        and bests[-1] == plan.total_time == job.progress.best
        and rows == (len(plan.trips) if job.state == "succeeded" else 0)
    )


def run(stack: Stack, count: int, faults: int, seed: int, algorithms: Sequence[str]) -> dict[str, Problem]:
    """Submit `count` jobs in batches, with a fault in each, and wait for them. Returns those accepted."""
    rng = random.Random(seed)
    kinds = [fault for fault in FAULTS if stack.postgres or fault not in NEED_POSTGRES]
    deck: list[Fault] = []
    accepted: dict[str, Problem] = {}
    stack.api.start()
    stack.start_worker(wait=False)
    stack.start_worker()
    stack.start_api()
    with stack.client(patience=PATIENCE) as client, ThreadPoolExecutor(2) as pool:
        for batch in range(faults):
            first, end = count * batch // faults, count * (batch + 1) // faults
            placed = [
                pool.submit(place, client, order)
                for order in draw_orders(rng, first, end - first, algorithms)
            ]
            deck = deck or rng.sample(kinds, len(kinds))  # So that every kind comes up.
            time.sleep(rng.uniform(0, 0.3))
            with suppress(TimeoutError):
                wait_for(lambda: running_tasks(stack), "a task to strike", 3, pause=0.005)
            print(f"jobs {first}-{end - 1}: {deck[-1].__name__}", file=sys.stderr)
            deck.pop()(stack, rng)
            for request in placed:
                accepted |= request.result()
            _drain(stack, to=count // faults)
            _require_all_workers(stack)
    _drain(stack, to=0)
    return accepted


def _require_all_workers(stack: Stack) -> None:
    """One worker can finish every job, which would hide that a fault has cost the other."""

    def all_ready() -> bool:
        ready = {int(name.rpartition(":")[2]) for name in ready_slots(stack)}
        return all(any(each.pid in ready for each in worker.family()) for worker in stack.workers)

    wait_for(all_ready, "every worker to be ready again", PATIENCE)


def _drain(stack: Stack, to: int) -> None:
    with suppress(TimeoutError):  # The audit counts what is left as stuck.
        wait_for(lambda: metrics.count_unfinished(stack.store) <= to, "jobs to end", 240, pause=0.05)


def chaos(count: int, faults: int, seed: int, embedded: bool, algorithms: Sequence[str]) -> Counter[str]:
    """The whole exercise, on servers of its own."""
    settings = {"TRIPFOLD_LEASE_SECONDS": str(LEASE_SECONDS), "TRIPFOLD_PRELOAD": ",".join(algorithms)}
    with ExitStack() as servers:
        receiver = servers.enter_context(Receiver())
        announced = listen(receiver, seed)
        settings |= {
            "TRIPFOLD_WEBHOOK_HOSTS": receiver.host,
            "TRIPFOLD_WEBHOOK_TIMEOUT_SECONDS": str(LEASE_SECONDS),
            "TRIPFOLD_WEBHOOK_RETRY_SECONDS": ",".join(["0.5"] * 30),
        }
        postgres = None if embedded else servers.enter_context(Postgres())
        stack = servers.enter_context(open_stack(postgres, **settings))
        create_webhook(stack.store, OWNER, receiver.url, EVENT_TYPES, receiver.secret)
        counts = audit(stack, run(stack, count, faults, seed, algorithms))
        counts["misannounced"] = count_misannounced(stack, announced)
        counts["announcements"] = len(announced)
        return counts


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--faults", type=int, default=2 * len(FAULTS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--embedded", action="store_true", help="SQLite and the embedded broker")
    parser.add_argument("--algorithms", nargs="+", choices=ALGORITHMS, default=ALGORITHMS)
    given = parser.parse_args()
    counts = chaos(given.jobs, given.faults, given.seed, given.embedded, given.algorithms)
    for name in (*FINAL_STATES, "interruptions", "announcements", *VERDICTS):
        print(f"{name:16}{counts[name]:6}")
    sys.exit(any(counts[verdict] for verdict in VERDICTS))


if __name__ == "__main__":
    main()
