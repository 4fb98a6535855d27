"""What one part costs the shared servers, and what a round costs the one slot that merges it.

    python -m benchmarks.service.queue_costs

All figures are CPU time or bytes, for `auto` on 10,000 packages. The columns for many workers
are arithmetic, for workers of one slot that are always busy.
"""

import time
from typing import NamedTuple

from sqlalchemy import text

from benchmarks.generate import sample
from tests.support.processes import Process
from tests.support.servers import Postgres
from tests.support.stack import Stack, open_stack
from tripfold.model.documents import pack, unpack
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, Pace, warm_up

# A young job has small parts and stores many plans; an old one has large parts. Seconds since its start.
WINDOWS = ((0, 20), (60, 120))
WORKERS = (100, 1000)


def cpu_seconds(server: Process) -> float:
    return sum(sum(member.cpu_times()[:4]) for member in server.family())


class Usage(NamedTuple):
    parts: float
    database_cpu: float
    log_bytes: float
    broker_cpu: float
    broker_bytes: float


def usage(stack: Stack, job_id: str) -> Usage:
    assert stack.postgres is not None
    with stack.store.connect() as connection:
        logged = connection.execute(text("SELECT pg_current_wal_lsn() - '0/0'")).scalar_one()
    with stack.broker.client() as client:
        traffic = client.info("stats")
    sent = traffic["total_net_input_bytes"] + traffic["total_net_output_bytes"]
    parts = stack.job(job_id).progress.parts_done
    return Usage(parts, cpu_seconds(stack.postgres), float(logged), cpu_seconds(stack.broker), sent)


def print_table(part: Usage, seconds: float) -> None:
    def cpu(label: str, each: float) -> list[str]:
        return [label, f"{1000 * each:.1f} ms", *(f"{each * many / seconds:.2f} cores" for many in WORKERS)]

    def data(label: str, each: float) -> list[str]:
        return [
            label,
            f"{each / 1e3:,.0f} kB",
            *(f"{each * many / seconds / 1e6:,.1f} MB/s" for many in WORKERS),
        ]

    for row in (
        ["", "One part", *(f"{many:,} workers" for many in WORKERS)],
        ["---", *["--:"] * (1 + len(WORKERS))],
        cpu("PostgreSQL, CPU", part.database_cpu),
        data("PostgreSQL, write-ahead log", part.log_bytes),
        cpu("Redis, CPU", part.broker_cpu),
        data("Redis, traffic", part.broker_bytes),
    ):
        print(f"| {' | '.join(row)} |")


def servers(problem: Problem) -> None:
    with Postgres(durable=True) as postgres, open_stack(postgres, TRIPFOLD_PRELOAD="auto") as stack:
        stack.start_worker(2)
        job_id, began = stack.submit(problem, time_limit=8 * 3600), time.monotonic()
        for window in WINDOWS:
            ends = []
            for second in window:
                time.sleep(max(0, began + second - time.monotonic()))
                ends.append(usage(stack, job_id))
            spent = Usage(*(after - before for before, after in zip(*ends, strict=True)))
            each = Usage(*(figure / spent.parts for figure in spent))
            length = 2 * (window[1] - window[0]) / spent.parts
            print(f"\nSeconds {window[0]} to {window[1]}: a part lasts {length:.2f} s. Upkeep is included.\n")
            print_table(each, length)
        stack.cancel_all()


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
