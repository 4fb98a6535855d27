"""What one part costs the shared servers, and what a round costs the one slot that merges it.

    python -m benchmarks.queue_costs

All figures are CPU time or bytes, for `auto` on 10,000 packages. docs/architecture.md works out from them
where many workers meet a limit.
"""

import time

from sqlalchemy import text

from benchmarks.generate import sample
from tests.support.processes import Process
from tests.support.servers import Postgres
from tests.support.stack import Stack, open_stack
from tripfold.model.documents import pack, unpack
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, Pace, warm_up

SECONDS = 20


def cpu_seconds(server: Process) -> float:
    return sum(sum(member.cpu_times()[:4]) for member in server.family())


def usage(stack: Stack) -> tuple[float, float, float]:
    """CPU seconds of PostgreSQL and of Redis, and bytes of write-ahead log, so far."""
    assert stack.postgres is not None
    with stack.store.connect() as connection:
        written = connection.execute(text("SELECT pg_current_wal_lsn() - '0/0'")).scalar_one()
    return cpu_seconds(stack.postgres), cpu_seconds(stack.broker), float(written)


def servers(problem: Problem) -> None:
    with Postgres(durable=True) as postgres, open_stack(postgres, TRIPFOLD_PRELOAD="auto") as stack:
        stack.start_worker(2)
        before = usage(stack)
        job_id = stack.submit(problem, time_limit=SECONDS)
        while not (job := stack.job(job_id)).done:
            time.sleep(2)  # Seldom, so that the polling is not what is measured.
        database, broker, written = (b - a for a, b in zip(before, usage(stack), strict=True))
    parts = job.progress.parts_done
    print(f"{parts} parts of {2 * job.progress.seconds / parts:.2f} s; each, all upkeep included:")
    print(f"  PostgreSQL {1000 * database / parts:.1f} ms and {written / parts / 1000:.0f} kB of log")
    print(f"  Redis {1000 * broker / parts:.1f} ms")


def merging(problem: Problem, parallel: int) -> None:
    engine = Engine(problem, Options())
    with Budget(1) as budget:
        state = engine.start(budget)
    results = []
    for part in engine.split(state, Pace(parallel, 1, 3600)):
        with Budget(0.005) as budget:
            results.append(pack(engine.run_part(part, budget)))
    checkpoint = engine.dump(state)
    began = time.process_time()
    state = engine.merge(engine.load(checkpoint, resume=True), [unpack(result) for result in results])
    parts = [pack(part) for part in engine.split(state, Pace(parallel, 2, 3600))]
    engine.dump(state)
    seconds = time.process_time() - began
    print(f"{parallel} slots: merging {len(results)} parts, splitting {len(parts)}: {1000 * seconds:.0f} ms")


def main() -> None:
    problem = sample("pallets", 10_000, 1).to_problem()
    warm_up("auto")
    servers(problem)
    for parallel in (2, 100, 1000):
        merging(problem, parallel)


if __name__ == "__main__":
    main()
