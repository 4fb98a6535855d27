"""What each of `auto`'s methods is worth: how much longer plans get without it."""

import argparse
from unittest import mock

import numpy as np

from benchmarks.generate import sample
from tripfold import Problem, solve
from tripfold.solvers.batching import methods

METHODS = {
    "guided filling": [methods.GUIDED],
    "annealing": [methods.ANNEAL],
    "ruin and recreate": [methods.REFILL, methods.POLISH],
    "diving and covering": [methods.DIVE, methods.REDIVE],
}


def many_equal(seed: int) -> Problem:
    """2,000 packages of 20 times and 20 sizes."""
    sizes, times = np.random.default_rng(seed).integers(1, 21, (2, 2000)).tolist()
    packages = [{"id": str(i), "size": sizes[i] + 8, "time": times[i]} for i in range(2000)]
    return Problem(packages, [{"id": "oven", "size": 50}])


def total_without(left_out: list[int], problem: Problem, time_limit: float) -> float:
    apt = methods.Chooser.apt
    with mock.patch.object(
        methods.Chooser, "apt", lambda *given: [m for m in apt(*given) if m not in left_out] or [methods.FILL]
    ):
        return solve(problem, time_limit=time_limit).total_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    cases = (("parcels", 200), ("freight", 200), ("pallets", 1000), ("opposed", 1000), ("freight", 1000))
    problems = {f"{kind}, {count:,}": sample(kind, count, given.seed).to_problem() for kind, count in cases}
    print("| without |", " | ".join(METHODS), "|\n|---|" + "--:|" * len(METHODS))
    for name, problem in (problems | {"many equal": many_equal(given.seed)}).items():
        whole = total_without([], problem, given.time_limit)
        changes = (total_without(each, problem, given.time_limit) / whole - 1 for each in METHODS.values())
        print(f"| {name} |", " | ".join(f"{change:+.2%}" for change in changes), "|", flush=True)


if __name__ == "__main__":
    main()
