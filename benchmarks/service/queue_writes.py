"""What an 8-hour job writes to disk in its second minute, on SQLite and on PostgreSQL.

    python -m benchmarks.service.queue_writes [sqlite] [postgres] [none] --kind pallets --packages 10000

One worker of two slots solves it. Everything counts: checkpoints, parts, results, plans, heartbeats and logs.
PostgreSQL is made to write its tables at both ends of the minute, which it otherwise does only every five.
`none` is the same search in this process, with nothing stored: the plan to compare the others with.
There are three counters, all Linux's:

- `disk`: the sectors that the device was given, the file system's journal included. This is the figure that
  must stay under 0.3 MB/s. It counts other programs too, so run nothing else.
- `files`: the bytes that the worker and the database passed to `write`.
- `dirtied`: their `write_bytes`, as iotop shows. Where the page cache has large folios, this counts a whole
  folio for each small write to PostgreSQL's log, though only the changed blocks go to the disk.
"""

import argparse
import os
import sys
import threading
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import tripfold
from benchmarks.generate import KINDS, sample
from db import control
from tests.support.processes import wait_for
from tests.support.servers import Postgres
from tests.support.stack import OWNER, Stack, open_stack
from tripfold.model.options import AlgorithmName
from tripfold.model.problem import Problem
from tripfold.solvers.registry import warm_up

MOST_BYTES_PER_SECOND = 300_000
MINUTE = 60
NIGHT = 8 * 3600
DATABASES = ("sqlite", "postgres", "none")
SECTOR_BYTES, SECTORS_WRITTEN = 512, 6


class Written(NamedTuple):
    disk: float
    files: float
    dirtied: float


def written(stack: Stack) -> Written:
    """Bytes so far. Those of a child that has ended count for its parent."""
    if stack.postgres:
        with stack.store.connect() as connection:
            connection.exec_driver_sql("CHECKPOINT")
    os.sync()
    device = stack.folder.stat().st_dev
    counters = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat")
    if not counters.exists():
        sys.exit(f"{stack.folder} is not on a block device, so its writes cannot be counted")
    files = dirtied = 0
    for server in filter(None, (*stack.workers, stack.broker, stack.postgres)):
        for process in server.family():
            with suppress(psutil.NoSuchProcess):
                counted = process.io_counters()
                files += 0 if server is stack.broker else counted.write_chars  # It writes to sockets so.
                dirtied += counted.write_bytes
    return Written(SECTOR_BYTES * int(counters.read_text().split()[SECTORS_WRITTEN]), files, dirtied)


def measure(problem: Problem, algorithm: str, database: str) -> float:
    """Print the figures of one job, and return its bytes a second to disk."""
    with (
        Postgres(durable=True) if database == "postgres" else nullcontext() as postgres,
        open_stack(postgres, TRIPFOLD_PRELOAD=algorithm) as stack,
    ):
        stack.start_worker(2)
        job_id = stack.submit(problem, algorithm=algorithm, time_limit=NIGHT)
        wait_for(lambda: stack.job(job_id).started_at, "the job to start")
        time.sleep(MINUTE)
        before, first, began = written(stack), stack.job(job_id).progress, time.monotonic()
        time.sleep(MINUTE)
        seconds = time.monotonic() - began
        rate = Written(*((end - start) / seconds for start, end in zip(before, written(stack), strict=True)))
        if (job := stack.job(job_id)).done:
            sys.exit(f"nothing to measure: the job ended early ({job.stop_reason or job.error})")
        with stack.broker.client() as client:
            peak = client.info("memory")["used_memory_peak"]
        last = control.stop_job(stack.store, OWNER, job_id).progress
    print(
        f"{database}: disk {rate.disk / 1e6:.3f} MB/s ({rate.disk * NIGHT / 1e9:.1f} GB a night), "
        f"files {rate.files / 1e6:.3f}, dirtied {rate.dirtied / 1e6:.3f}; "
        f"{last.parts_done - first.parts_done} parts and {last.revision - first.revision - 1} plans "
        f"in the minute; best {last.best:,.1f}, bound {last.lower_bound:,.1f} after {last.seconds:.0f} s; "
        f"broker {peak / 1e6:.0f} MB"
    )
    return rate.disk


def search_alone(problem: Problem, algorithm: AlgorithmName) -> None:
    warm_up(algorithm)
    stop = threading.Event()
    threading.Timer(2 * MINUTE, stop.set).start()
    plan = tripfold.solve(problem, algorithm=algorithm, time_limit=NIGHT, parallel=2, stop=stop)
    best = getattr(plan, plan.objective)
    print(f"none: best {best:,.1f}, bound {plan.lower_bound:,.1f} after {plan.seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("databases", nargs="*", default=DATABASES)
    parser.add_argument("--kind", choices=list(KINDS), default="pallets")
    parser.add_argument("--packages", type=int, default=10_000)
    parser.add_argument("--problem", type=Path, help="problem JSON, in place of a generated one")
    parser.add_argument("--algorithm", default="auto")
    given = parser.parse_args()
    if unknown := set(given.databases) - set(DATABASES):
        parser.error(f"{unknown.pop()} is none of {', '.join(DATABASES)}")
    if given.problem:
        problem = Problem.from_json(given.problem.read_bytes())
    else:
        problem = sample(given.kind, given.packages, 1).to_problem()
    rates = [measure(problem, given.algorithm, each) for each in given.databases if each != "none"]
    if "none" in given.databases:
        search_alone(problem, given.algorithm)
    sys.exit(max(rates, default=0) > MOST_BYTES_PER_SECOND)


if __name__ == "__main__":
    main()
