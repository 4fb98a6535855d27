"""FES, PFES, SA, BDP, auto and CP-SAT at equal time, over several seeds, as Markdown tables and a plot."""

import argparse
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import product
from pathlib import Path

from benchmarks.generate import KINDS, sample
from benchmarks.side_by_side.report import Report
from benchmarks.side_by_side.runs import NAMES, Case, load, measure, save
from tripfold.cores import cores
from tripfold.model.errors import InputError
from tripfold.model.problem import Problem

PAPER_SIZES = [50, 100, 200, 300, 500, 1000, 2000, 5000, 10_000]
EXTRA = 'pip install ".[bench]"'


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    add("--sizes", nargs="+", type=int, default=[50, 200, 1000, 10_000])
    add(
        "--paper", action="store_true", help="the paper's table: parcels, at its nine sizes from 50 to 10,000"
    )
    add("--folder", type=Path, help="take every problem .json under this folder, and generate none")
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], help="of the generator and of the solvers")
    add("--time-limit", type=float, default=10, help="seconds for each run (default: 10)")
    add("--parallel", type=int, default=cores())
    add("--algorithms", nargs="+", choices=NAMES, help="run only these; the tables add the saved runs")
    add(
        "--cp-sat-most",
        type=int,
        default=500,
        help="packages; its model grows with their square (default: 500)",
    )
    add("--results", type=Path, help="a JSON file that keeps the runs; those already in it are not repeated")
    add("--again", action="store_true", help="repeat and replace the saved runs of the chosen algorithms")
    add("--plot", type=Path, help="draw the convergence into this .png or .svg")
    add("--plot-size", type=int, default=1000, help="the number of packages to plot (default: 1000)")
    args = parser.parse_args()
    if args.paper:
        args.kinds, args.sizes = ["parcels"], PAPER_SIZES
    if min(*args.sizes, *args.seeds) < 0 or not 0 < args.time_limit < 1e9 or args.parallel < 1:
        parser.error("sizes and seeds cannot be negative, and the time limit and --parallel must be positive")
    if args.folder and not any(args.folder.rglob("*.json")):
        parser.error(f"there is no .json file under {args.folder}")
    if args.plot and not find_spec("matplotlib"):
        parser.error(f"--plot needs matplotlib: {EXTRA}")
    if args.algorithms is None:
        args.algorithms = [name for name in NAMES if name != "cp_sat" or find_spec("ortools")]
        if "cp_sat" not in args.algorithms:
            print(f"Leaving out CP-SAT, which needs OR-Tools: {EXTRA}", file=sys.stderr)
    elif "cp_sat" in args.algorithms and not find_spec("ortools"):
        parser.error(f"cp_sat needs OR-Tools: {EXTRA}")
    return args


def cases(args: argparse.Namespace) -> Iterator[tuple[Case, Problem]]:
    def case(group: str, name: str, problem: Problem, seed: int) -> tuple[Case, Problem]:
        return Case(
            group=group, packages=problem.units, name=name, seed=seed, time_limit=args.time_limit
        ), problem

    if args.folder is None:
        for kind, size, seed in product(args.kinds, args.sizes, args.seeds):
            yield case(kind, f"{size}-{seed}", sample(kind, size, seed).to_problem(), seed)
        return
    for path in sorted(args.folder.resolve().rglob("*.json")):
        try:
            problem = Problem.from_json(path.read_bytes())
        except InputError as error:
            print(f"Leaving out {path}, which is no problem: {error}", file=sys.stderr)
            continue
        for seed in args.seeds:
            yield case(path.parent.name, str(path.relative_to(args.folder.resolve())), problem, seed)


def main() -> None:
    args = arguments()
    runs = {(run.case, run.algorithm): run for run in (load(args.results) if args.results else [])}
    wanted: list[Case] = []
    for case, problem in cases(args):
        wanted.append(case)
        for algorithm in args.algorithms:
            too_large = algorithm == "cp_sat" and case.packages > args.cp_sat_most
            if too_large or ((case, algorithm) in runs and not args.again):
                continue
            if run := measure(problem, case, algorithm, args.parallel):
                runs[case, algorithm] = run
                figures = f"{run.objective:,.1f} in {run.seconds:.2f} s"
                print(f"{case.group} {case.name}, seed {case.seed}, {algorithm}: {figures}", file=sys.stderr)
                if args.results:
                    save(args.results, list(runs.values()))
    shown = [runs[key] for key in product(dict.fromkeys(wanted), NAMES) if key in runs]
    if not shown:
        sys.exit("None of the chosen algorithms can take any of these problems.")
    report = Report(shown, list(runs.values()))
    print(report.markdown())
    if args.plot:
        report.plot(args.plot, args.plot_size)


if __name__ == "__main__":
    main()
