"""The library's speed and memory, as ratios within one run. Exits with 1 if a target is missed."""

import argparse
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

from benchmarks.command import solve_file
from benchmarks.generate import KINDS, sample
from tripfold.model.options import Options
from tripfold.planning.engine import Engine, warm_up
from tripfold.planning.solving import solve
from tripfold.solvers.paper.fes import first_fit

MILLION = 1_000_000


class Figure(NamedTuple):
    what: str
    value: float
    most: float | None
    detail: str

    @property
    def missed(self) -> bool:
        return self.most is not None and self.value > self.most


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median time of `work`."""
    taken = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        taken.append(time.perf_counter() - began)
    return statistics.median(taken)


def fes_seconds(kind: str, count: int, repeats: int) -> tuple[float, float]:
    """FES itself, from unsorted arrays to each package's trip; and `solve`, with its plan and check."""
    problem = sample(kind, count).to_problem()
    alone = seconds(partial(first_fit, Engine(problem, Options()).instance), repeats)
    return alone, seconds(partial(solve, problem, algorithm="fes"), max(1, repeats // 3))


def fes(kind: str) -> Iterator[Figure]:
    sort = seconds(partial(np.argsort, sample(kind, MILLION).time, kind="stable"), 3)
    timings = zip(
        ("FES", "whole `solve`"), fes_seconds(kind, MILLION, 3), fes_seconds(kind, 100_000, 9), strict=True
    )
    for name, large, small in timings:
        alone = name == "FES"
        yield Figure(
            f"{name} / argsort, 1,000,000",
            large / sort,
            15 if alone else 10,
            f"{large:.2f} s / {sort:.3f} s",
        )
        yield Figure(
            f"{name}, 1,000,000 / 100,000",
            large / small,
            16 if alone else 13,
            f"{large:.2f} s / {small:.3f} s",
        )


def _peak_of_solve(kind: str) -> float:
    solve(sample(kind, MILLION).to_problem(), algorithm="fes")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def memory(kind: str) -> Iterator[Figure]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        peak = fresh.submit(_peak_of_solve, kind).result()
    yield Figure("whole `solve`, 1,000,000, peak MB", peak, 500, "with the problem and numba")
    _, taken, peak = solve_file(kind, MILLION, "csv", ["--algorithm", "fes"])
    yield Figure("`tripfold solve` on 1,000,000 rows, peak MB", peak, 1000, f"{taken:.1f} s")


def pfes(kind: str) -> Iterator[Figure]:
    problem = sample(kind, 10_000).to_problem()
    one = seconds(partial(first_fit, Engine(problem, Options()).instance), 51)
    plan = solve(problem, algorithm="pfes", parallel=2, time_limit=3600)
    detail = f"{plan.seconds:.1f} s / {10_000 * one:.0f} s, {plan.stop_reason}"
    yield Figure("PFES, all k / 10,000 FES runs", plan.seconds / (10_000 * one), 0.25, detail)


def bdp(kind: str) -> Iterator[Figure]:
    problem = sample(kind, 10_000).to_problem()
    plan = solve(problem, algorithm="bdp", parallel=2, time_limit=10)
    above = 100 * (plan.total_time / solve(problem, algorithm="fes").total_time - 1)
    most = 1 if kind in ("parcels", "freight") else -3
    yield Figure("BDP against FES at 10,000, %", above, most, f"{plan.seconds:.1f} s, {plan.stop_reason}")


# Memory comes first, while this process is still small.
MEASURES = {measure.__name__: measure for measure in (memory, fes, pfes, bdp)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    args = parser.parse_args()
    warm_up("fes", "pfes", "bdp")
    print("| what | kind | measured | at most | from |\n|---|---|--:|--:|---|")
    missed = False
    for name in (name for name in MEASURES if name in args.only):
        for kind in args.kinds:
            for figure in MEASURES[name](kind):
                target = "" if figure.most is None else f"{figure.most:g}{' MISSED' * figure.missed}"
                print(
                    f"| {figure.what} | {kind} | {figure.value:.3g} | {target} | {figure.detail} |",
                    flush=True,
                )
                missed |= figure.missed
    sys.exit(missed)


if __name__ == "__main__":
    main()
