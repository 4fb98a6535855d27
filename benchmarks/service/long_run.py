"""One long job through the service, with a worker killed on the way.

A case is KIND-PACKAGES of benchmarks.fleet_generate or benchmarks.route_generate, or a problem's JSON file.
Two workers of one slot solve it, on PostgreSQL and Redis. One is killed outright, and is replaced.
"Memory" is the proportional set size of both workers, and "written" the bytes that they and PostgreSQL passed
to `write`. Unlike the disk's own count, that holds while a second such run shares the machine.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks import fleet_generate, route_generate
from db import jobs
from tests.support.processes import wait_for
from tests.support.servers import Postgres
from tests.support.stack import OWNER, Stack, open_stack
from tripfold import Problem, plan_faults

MINUTE = 60


def problem_of(case: str) -> Problem:
    if case.endswith(".json"):
        return Problem.from_json(Path(case).read_bytes())
    kind, packages = case.split("-")
    generate = fleet_generate.generate if kind in fleet_generate.KINDS else route_generate.generate
    return Problem.from_dict(generate(kind, int(packages)))


class Watched:
    def __init__(self, stack: Stack, job_id: str) -> None:
        self._stack, self._job_id = stack, job_id
        self._written: dict[int, int] = {}  # By process, so that a killed one still counts.

    def _workers(self) -> Iterator[psutil.Process]:
        return (process for worker in self._stack.workers for process in worker.family())

    def report(self, minute: float, note: str = "") -> None:
        stack, memory = self._stack, 0
        assert stack.postgres is not None
        for process in self._workers():
            with suppress(psutil.NoSuchProcess):
                memory += process.memory_full_info().pss
        # A child that has ended counts for its parent, so only the living are added up.
        self._written[0] = 0
        for process in stack.postgres.family():
            with suppress(psutil.NoSuchProcess):
                self._written[0] += process.io_counters().write_chars
        for process in self._workers():
            with suppress(psutil.NoSuchProcess):
                self._written[process.pid] = process.io_counters().write_chars
        with stack.broker.client() as client:
            redis = client.info("memory")["used_memory"]
        at = stack.job(self._job_id).progress
        sizes = " | ".join(f"{size / 1e6:,.0f}" for size in (memory, redis, sum(self._written.values())))
        figures = f"{at.best:,.1f} | {at.lower_bound:,.1f} | {at.gap:.2%}"
        print(f"| {minute:.0f}{note} | {figures} | {sizes} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--minutes", type=int, default=30)
    parser.add_argument("--kill-at", type=int, default=8, help="the minute in which a worker is killed")
    given = parser.parse_args()
    problem = problem_of(given.case)
    with Postgres(durable=True) as postgres, open_stack(postgres, TRIPFOLD_PRELOAD="auto") as stack:
        doomed, _ = stack.start_worker(), stack.start_worker()
        job_id = stack.submit(problem, time_limit=given.minutes * MINUTE)
        wait_for(lambda: stack.job(job_id).progress.revision, "a first plan")
        began, watched, minute = time.monotonic(), Watched(stack, job_id), 0
        print("| minute | plan | bound | gap | memory, MB | Redis, MB | written, MB |\n|--:|" + "--:|" * 6)
        while not stack.job(job_id).done:
            if time.monotonic() - began >= minute * MINUTE:
                watched.report(minute, ", kill" * (minute == given.kill_at))
                if minute == given.kill_at:
                    doomed.kill()
                    stack.start_worker()
                minute += 1
            time.sleep(1)
        watched.report((time.monotonic() - began) / MINUTE, ", end")
        job = stack.job(job_id)
        faults = plan_faults(problem, jobs.get_plan(stack.store, OWNER, job_id))
    ending = job.error or job.stop_reason
    print(f"{job.state} ({ending}) after {job.progress.parts_done:,} parts, with {len(faults)} faults")
    sys.exit(job.state != "succeeded" or bool(faults))


if __name__ == "__main__":
    main()
