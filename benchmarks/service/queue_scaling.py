"""Two workers against one, each with one slot, on PostgreSQL and Redis.

python -m benchmarks.service.queue_scaling bdp     # time to the end, at 100,000 packages
python -m benchmarks.service.queue_scaling auto    # total time reached in 10 s, at 10,000 packages
"""

import argparse
import statistics
from typing import Any

from benchmarks.generate import KINDS, sample
from tests.support.servers import Postgres
from tests.support.stack import Stack, open_stack
from tripfold.client.jobs import Job
from tripfold.model.problem import Problem

CASES = {"bdp": (100_000, 3600), "auto": (10_000, 10)}


def solve_all(stack: Stack, problems: dict[str, Problem], **options: Any) -> dict[str, Job]:
    """One after the other, so that each has every worker to itself."""
    ended = {name: stack.wait(stack.submit(problem, **options), 3600) for name, problem in problems.items()}
    if failed := [job.error for job in ended.values() if job.state != "succeeded"]:
        raise SystemExit(failed[0])
    return ended


def wall_seconds(job: Job) -> float:
    assert job.finished_at is not None
    return (job.finished_at - job.created_at).total_seconds()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("algorithm", choices=list(CASES))
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    packages, time_limit = CASES[given.algorithm]
    problems = {kind: sample(kind, packages, given.seed).to_problem() for kind in given.kinds}

    results = []
    with Postgres(durable=True) as postgres, open_stack(postgres, TRIPFOLD_PRELOAD=given.algorithm) as stack:
        for _ in range(2):
            stack.start_worker()
            results.append(solve_all(stack, problems, algorithm=given.algorithm, time_limit=time_limit))

    changes = []
    for kind in problems:
        one, two = (result[kind] for result in results)
        assert one.progress.best and two.progress.best
        changes.append(two.progress.best / one.progress.best - 1)
        print(
            f"{kind:8} seconds {wall_seconds(one):5.1f} and {wall_seconds(two):5.1f},"
            f" speed-up {wall_seconds(one) / wall_seconds(two):.2f};"
            f" total time {one.progress.best:.0f} and {two.progress.best:.0f} ({changes[-1]:+.3%});"
            f" gap {one.progress.gap:.3%} and {two.progress.gap:.3%}; {two.progress.parts_done} parts"
        )
    print(f"mean change of total time: {statistics.mean(changes):+.3%}")


if __name__ == "__main__":
    main()
