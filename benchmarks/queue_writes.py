"""What an 8-hour job writes to disk in its second minute, on SQLite and on PostgreSQL.

    python -m benchmarks.queue_writes [sqlite] [postgres] --kind pallets --packages 10000

One worker of two slots solves it. The figure is what Linux counts as sent to storage by all processes of the
worker, the broker and the database: checkpoints, parts, results, plans, heartbeats and logs alike. PostgreSQL
is made to write its tables at both ends of the minute, which it otherwise does only every five.
"""

import argparse
import sys
import time
from contextlib import nullcontext, suppress
from pathlib import Path

import psutil

from benchmarks.generate import KINDS, sample
from db import control
from tests.support.processes import wait_for
from tests.support.servers import Postgres
from tests.support.stack import OWNER, Stack, open_stack
from tripfold.model.problem import Problem

MOST_BYTES_PER_SECOND = 300_000
MINUTE = 60


def written(stack: Stack) -> int:
    """Bytes so far. Those of a child that has ended count for its parent."""
    if stack.postgres:
        with stack.store.connect() as connection:
            connection.exec_driver_sql("CHECKPOINT")
    total = 0
    for server in filter(None, (*stack.workers, stack.broker, stack.postgres)):
        for process in server.family():
            with suppress(psutil.NoSuchProcess):
                total += process.io_counters().write_bytes
    return total


def measure(problem: Problem, algorithm: str, database: str) -> float:
    """Print the figures of one job, and return its bytes a second."""
    with (
        Postgres(durable=True) if database == "postgres" else nullcontext() as postgres,
        open_stack(postgres, TRIPFOLD_PRELOAD=algorithm) as stack,
    ):
        stack.start_worker(2)
        job_id = stack.submit(problem, algorithm=algorithm, time_limit=8 * 3600)
        wait_for(lambda: stack.job(job_id).started_at, "the job to start")
        time.sleep(MINUTE)
        before, first, began = written(stack), stack.job(job_id).progress, time.monotonic()
        time.sleep(MINUTE)
        rate, job = (written(stack) - before) / (time.monotonic() - began), stack.job(job_id)
        if job.done or not rate:
            sys.exit(f"nothing to measure: the job is {job.state}, or /tmp is not on a disk")
        with stack.broker.client() as client:
            peak = client.info("memory")["used_memory_peak"]
        last = control.stop_job(stack.store, OWNER, job_id).progress
    print(
        f"{database}: {rate / 1e6:.3f} MB/s, {rate * 8 * 3600 / 1e9:.1f} GB a night; "
        f"{last.parts_done - first.parts_done} parts and {last.revision - first.revision - 1} plans "
        f"in the minute; best {last.best:,.1f}, bound {last.lower_bound:,.1f}; broker {peak / 1e6:.0f} MB"
    )
    return rate


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("databases", nargs="*", default=["sqlite", "postgres"])
    parser.add_argument("--kind", choices=list(KINDS), default="pallets")
    parser.add_argument("--packages", type=int, default=10_000)
    parser.add_argument("--problem", type=Path, help="problem JSON, in place of a generated one")
    parser.add_argument("--algorithm", default="auto")
    given = parser.parse_args()
    if unknown := set(given.databases) - {"sqlite", "postgres"}:
        parser.error(f"{unknown.pop()} is neither sqlite nor postgres")
    if given.problem:
        problem = Problem.from_json(given.problem.read_bytes())
    else:
        problem = sample(given.kind, given.packages, 1).to_problem()
    rates = [measure(problem, given.algorithm, database) for database in given.databases]
    sys.exit(max(rates) > MOST_BYTES_PER_SECOND)


if __name__ == "__main__":
    main()
