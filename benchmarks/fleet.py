"""How good `auto` is under a fleet's rules: its first plan, its last, and how much of that is proved."""

import argparse
import resource
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import tripfold
from benchmarks.fleet_generate import KINDS, generate
from tripfold.model.plan import Progress
from tripfold.model.problem import Problem

COLUMNS = ("problem", "first plan", "left", "after", "last plan", "left", "gap", "after")


def _cases(args: argparse.Namespace) -> Iterator[tuple[str, list[Problem]]]:
    """Each row's name, and its problem for each seed."""
    if args.folder:
        for path in sorted(args.folder.glob("*.json")):
            yield path.stem, [Problem.from_json(path.read_bytes())] * args.seeds
        return
    for kind in args.kinds:
        for packages in args.packages:
            seeds = range(1, args.seeds + 1)
            yield f"{kind}, {packages:,}", [Problem.from_dict(generate(kind, packages, s)) for s in seeds]


def _measure(problem: Problem, seed: int, time_limit: float, parallel: int | None) -> tuple[float, ...]:
    seen: list[Progress] = []
    plan = tripfold.solve(problem, progress=seen.append, seed=seed, time_limit=time_limit, parallel=parallel)
    first, last = seen[0], seen[-1]
    return first.best, first.unassigned, first.seconds, last.best, last.unassigned, plan.gap, plan.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--packages", nargs="+", type=int, default=[100, 2000])
    parser.add_argument("--folder", type=Path, help="solve each problem JSON in it, not generated problems")
    parser.add_argument("--seeds", type=int, default=1, help="each row is the mean of this many")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--parallel", type=int)
    args = parser.parse_args()
    if args.folder and not any(args.folder.glob("*.json")):
        parser.error(f"there is no .json file in {args.folder}")
    print("|", " | ".join(COLUMNS), "|\n|---|" + "--:|" * (len(COLUMNS) - 1))
    row = "| {} | {:,.1f} | {:g} | {:.2f} s | {:,.1f} | {:g} | {:.2%} | {:.1f} s |"
    for name, problems in _cases(args):
        runs = [
            _measure(problem, seed, args.time_limit, args.parallel) for seed, problem in enumerate(problems)
        ]
        print(row.format(name, *map(fmean, zip(*runs, strict=True))), flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"\nPeak memory: {peak:,.0f} MB")


if __name__ == "__main__":
    main()
