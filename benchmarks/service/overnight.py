"""A run of many depots against a `finish_by`, on two workers of one slot each, PostgreSQL and Redis.

    python -m benchmarks.service.overnight --depots 200 --orders 500 --minutes 5

The depots are of all four kinds, and every fifth has a mixed fleet with release times.
"""

import argparse
import statistics
import sys
from datetime import UTC, datetime, timedelta

from benchmarks.generate import KINDS, sample
from db import jobs
from tests.support.probes import events
from tests.support.servers import Postgres
from tests.support.stack import OWNER, Stack, open_stack
from tripfold.check.verify import plan_faults
from tripfold.client.jobs import Run
from tripfold.model.problem import Problem


def depot(number: int, orders: int) -> Problem:
    data = sample(list(KINDS)[number % len(KINDS)], orders, number).to_dict()
    if number % 5 == 0:
        [van] = data["vehicles"]
        data["vehicles"] = [
            van | {"count": 3},
            van | {"id": "large", "size": 2 * van["size"], "turnaround": 15},
        ]
        for index, package in enumerate(data["packages"]):
            package["release"] = 120 * (index % 3)
    return Problem.from_dict(data)


def report(stack: Stack, run: Run, problems: dict[str, Problem]) -> bool:
    """Print how the run went. True if every job had a valid plan stored in time."""
    assert run.finish_by is not None
    in_time = [
        job
        for job in run.jobs
        if job.state == "succeeded"
        and job.finished_at is not None
        and job.finished_at <= run.finish_by
        and not plan_faults(problems[job.name or ""], jobs.get_plan(stack.store, OWNER, job.id))
    ]
    print(f"{len(in_time)} of {len(run.jobs)} valid plans were stored in time")
    if len(in_time) < len(run.jobs):
        return False
    firsts = {job.id: events(stack, job.id, "improved")[0] for job in run.jobs}
    unproved = {job_id: (first.best or 0) - (first.lower_bound or 0) for job_id, first in firsts.items()}
    spare = run.finish_by - max(job.finished_at or run.finish_by for job in run.jobs)
    all_planned = max(first.at for first in firsts.values()) - run.created_at
    print(f"first plans took {all_planned.total_seconds():.1f} s; {spare.total_seconds():.1f} s were spare")
    left = (run.summary.best or 0) - (run.summary.lower_bound or 0)
    print(f"unproved minutes: {sum(unproved.values()):.0f} at first, {left:.0f} at the end")
    ranked = [job.progress.seconds for job in sorted(run.jobs, key=lambda job: unproved[job.id])]
    quarter = max(1, len(ranked) // 4)
    least, most = statistics.mean(ranked[:quarter]), statistics.mean(ranked[-quarter:])
    print(f"seconds a job: {most:.1f} in the quarter with most unproved, {least:.1f} in that with least")
    return True


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--depots", type=int, default=200)
    parser.add_argument("--orders", type=int, default=500)
    parser.add_argument("--minutes", type=float, default=5)
    given = parser.parse_args()
    problems = {f"depot {number}": depot(number, given.orders) for number in range(given.depots)}
    with Postgres(durable=True) as postgres, open_stack(postgres, TRIPFOLD_PRELOAD="auto") as stack:
        stack.start_worker()
        stack.start_worker()
        stack.start_api()
        with stack.client() as client:
            finish_by = datetime.now(UTC) + timedelta(minutes=given.minutes)
            run = client.wait_run(client.submit_run(problems, finish_by=finish_by))
        sys.exit(not report(stack, run, problems))


if __name__ == "__main__":
    main()
