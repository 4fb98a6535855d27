"""What each of `auto`'s methods is worth for one kind of vehicle: how much longer plans get without it.

Work is counted, not timed, so the figures are the same on any machine and under any load. Each problem and
seed is solved with every method, and again without each method that the first run used.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.generate import KINDS, sample
from tripfold import Options, Plan, Problem
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.batching.portfolio.chooser import Choice, Chooser
from tripfold.solvers.batching.portfolio.methods import Method

GENERATED = [f"{kind}-{count}" for count in (200, 1000) for kind in KINDS] + ["opposed-3000", "pallets-5000"]
PARALLEL = 2
NO_LIMIT = 1e6  # seconds
RESAMPLES = 10_000
ALL = "all"


class Run(NamedTuple):
    family: str
    problem: str
    seed: int
    without: str  # the names of methods, joined by +; or empty
    total_time: float
    lower_bound: float
    rounds: int


def problems(sources: list[str], seed: int) -> Iterator[tuple[str, str, Problem]]:
    """The family, name and problem. Each seed draws new generated problems."""
    for source in sources:
        path = Path(source)
        if path.exists():
            for file in sorted(path.glob("*.json")) if path.is_dir() else [path]:
                given = json.loads(file.read_text())
                yield file.parent.name, file.stem, Problem(given["packages"], given["vehicles"])
        else:
            kind, count = source.split("-")
            family = f"generated, {count if int(count) <= 1000 else 'larger'}"
            yield family, source, sample(kind, int(count), seed).to_problem()


def search(problem: Problem, seed: int, rounds: int, without: set[Method]) -> tuple[Plan, set[Method], int]:
    """The plan, the methods that were chosen, and the rounds. The parts run in turn, on one thread."""
    suitable, choose, used = Chooser.suitable, Chooser.choose, set()

    def others(chooser: Chooser) -> list[Method]:
        # The plain beam search suits any problem, so it stands in where nothing else is left.
        return [method for method in suitable(chooser) if method not in without] or [Method.BEAM]

    def noted(chooser: Chooser, random: np.random.Generator) -> Choice:
        choice = choose(chooser, random)
        used.add(choice.method)
        return choice

    engine, budget = Engine(problem, Options(seed=seed, max_iterations=rounds)), Budget(NO_LIMIT)
    with mock.patch.object(Chooser, "suitable", others), mock.patch.object(Chooser, "choose", noted):
        state = engine.start(budget)
        while not engine.stop_reason(state, 0, NO_LIMIT):
            parts = engine.split(state, Pace(PARALLEL, 0, NO_LIMIT))
            state = engine.merge(state, [engine.run_part(part, budget) for part in parts])
    return engine.plan(state, None, 0), used, state.rounds


def runs(sources: list[str], seeds: range, rounds: int, variants: list[str]) -> Iterator[Run]:
    for seed in seeds:
        for family, name, problem in problems(sources, seed):
            plan, used, taken = search(problem, seed, rounds, set())
            yield Run(family, name, seed, "", plan.total_time, plan.lower_bound, taken)
            for variant in variants:
                if (without := {Method[each] for each in variant.split("+")}) & used:
                    plan, _, taken = search(problem, seed, rounds, without)
                    yield Run(family, name, seed, variant, plan.total_time, plan.lower_bound, taken)


def cell(changes: list[float]) -> str:
    """The mean, its 95% bootstrap interval, and the number of pairs."""
    if not changes:
        return "not used"
    means = np.random.default_rng(0).choice(changes, (RESAMPLES, len(changes))).mean(axis=1)
    low, high = np.quantile(means, [0.025, 0.975])
    return f"{np.mean(changes):+.3f} [{low:+.3f}, {high:+.3f}] ({len(changes)})"


def table(found: list[Run]) -> str:
    """By family: the percent by which plans are longer without a method, over the runs that used it."""
    whole = {(run.family, run.problem, run.seed): run.total_time for run in found if not run.without}
    changes: dict[tuple[str, str], list[float]] = defaultdict(list)
    for run in found:
        change = 100 * (run.total_time / whole[run.family, run.problem, run.seed] - 1)
        changes[run.family, run.without].append(change)
        changes[ALL, run.without].append(change)
    methods = sorted({run.without for run in found} - {""})
    rows = [["without", *methods], ["---", *["--:"] * len(methods)]]
    for family in [*dict.fromkeys(run.family for run in found), ALL]:
        rows.append([family, *(cell(changes[family, method]) for method in methods)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help="JSON files of one-vehicle problems, or folders of them")
    parser.add_argument("--generated", nargs="*", default=GENERATED, metavar="KIND-PACKAGES")
    optional = [method.name for method in Method if method != Method.BEAM]
    parser.add_argument("--without", nargs="+", default=optional, metavar="METHOD[+METHOD]")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=7, help="of each run")
    parser.add_argument("--runs", type=Path, help="also write each run to this file, as a line of JSON")
    given = parser.parse_args()
    found = []
    for run in runs(given.generated + given.problems, range(1, given.seeds + 1), given.rounds, given.without):
        found.append(run)
        if given.runs:
            given.runs.write_text("".join(json.dumps(each._asdict()) + "\n" for each in found))
    print(table(found))


if __name__ == "__main__":
    main()
