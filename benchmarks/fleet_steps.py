"""The fleet search's steps in a second of one core. It counts processor time, so other work hardly shows."""

import argparse
import time

import numpy as np

from benchmarks.fleet_generate import KINDS, generate
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.rounds import Pace
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet.lns.search import Span
from tripfold.solvers.fleet.planner import FleetSearch


def _measure(problem: Problem, steps: int) -> tuple[float, float, int]:
    """One whole cooling from the first plan: its steps a second, its objective, and the items it leaves."""
    instance = Encoding(problem).instance
    search = FleetSearch(instance, Options())
    with Budget(3600) as budget:
        state = search.start(None, budget)
        span = Span(begins=0, ends=1, heat=1, seconds=0, steps=steps, bound=0)
        part = search.split(state, Pace(1, 0, 3600))[0] | {"span": np.array(span, np.float64)}
        began = time.process_time()
        result = search.run(part, budget)
        seconds = time.process_time() - began
    best = search.merge(state, [result]).best
    objective = score(instance, best).objective * instance.objective_step
    return steps / seconds, float(objective), int((best.trip < 0).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--packages", nargs="+", type=int, default=[100, 2000])
    parser.add_argument("--steps", type=int, default=100_000)
    args = parser.parse_args()
    FleetSearch.warm_up()
    print("| problem | steps a second | plan | left |\n|---|--:|--:|--:|")
    for kind in args.kinds:
        for packages in args.packages:
            speed, objective, left = _measure(Problem.from_dict(generate(kind, packages)), args.steps)
            print(f"| {kind}, {packages:,} | {speed:,.0f} | {objective:,.1f} | {left} |", flush=True)


if __name__ == "__main__":
    main()
