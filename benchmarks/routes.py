"""The search for routes. A case is KIND-STOPS, of benchmarks.route_generate.

python -m benchmarks.routes rivals     # beside PyVRP alone and VROOM at equal time; needs the extra `bench`
python -m benchmarks.routes methods    # with PyVRP alone in the parts, with the annealer alone, and with both
python -m benchmarks.routes large      # the whole command on 20,000 stops, with its peak memory
python -m benchmarks.routes workers    # 1,000 stops through the service, on one worker and on two
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest import mock

from benchmarks.route_generate import Document, generate
from benchmarks.route_rivals import pyvrp_alone, vroom_alone
from tripfold import Plan, Problem, plan_faults, solve
from tripfold.cores import cores
from tripfold.planning.scoring import Draft, score


def document_of(case: str) -> Document:
    kind, stops = case.split("-")
    return generate(kind, int(stops))


def heading(*columns: str) -> None:
    print(f"| case | {' | '.join(columns)} |\n|---|" + "--:|" * len(columns))


def line(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def cost_of(plan: Plan, beside: Plan | None = None) -> str:
    if plan.unassigned:
        return f"{sum(left.quantity for left in plan.unassigned)} left behind"
    assert plan.cost is not None
    return f"{plan.cost / beside.cost - 1:+.2%}" if beside and beside.cost else f"{plan.cost:,.1f}"


def judged(problem: Problem, drafts: list[Draft] | None, ours: Plan) -> str:
    if drafts is None:
        return "lacks a rule"
    left = set(problem.table.ids).difference(*(draft.packages for draft in drafts))
    plan, faults = score(problem, drafts, [(name, None) for name in sorted(left)], print)
    return f"invalid: {faults[0]}" if faults else cost_of(plan, ours)


def rivals(cases: list[str], seconds: float) -> None:
    heading("tripfold's cost", "PyVRP alone", "VROOM", "VROOM's seconds")
    for case in cases:
        problem = Problem.from_dict(document_of(case))
        ours, pyvrp = solve(problem, time_limit=seconds), pyvrp_alone(problem, seconds, cores())
        began = time.monotonic()
        vroom = vroom_alone(problem, seconds, cores())
        took = f"{time.monotonic() - began:.1f}"
        line(case, cost_of(ours), judged(problem, pyvrp, ours), judged(problem, vroom, ours), took)


def methods(cases: list[str], seconds: float) -> None:
    from tripfold.solvers.routing import part

    heading("cost with both", "PyVRP alone in the parts", "the annealer alone")
    for case in cases:
        problem = Problem.from_dict(document_of(case))
        both, others = solve(problem, time_limit=seconds), []
        for share in (1.0, 0.0):
            with mock.patch.object(part, "PYVRP", part.Turns(share, share, share, share)):
                others.append(cost_of(solve(problem, time_limit=seconds), both))
        line(case, cost_of(both), *others)


def large(cases: list[str], seconds: float) -> None:
    heading("cost", "gap", "trips", "faults", "seconds", "whole command", "peak MB")
    for case in cases:
        document = document_of(case)
        with tempfile.TemporaryDirectory() as folder:
            orders, written = Path(folder, "problem.json"), Path(folder, "plan.json")
            orders.write_text(json.dumps(document))
            command = [str(Path(sys.executable).with_name("tripfold")), "solve", str(orders), "--json"]
            began = time.monotonic()
            with written.open("wb") as output:
                child = subprocess.Popen([*command, "--time-limit", str(seconds)], stdout=output)
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
            took, plan = time.monotonic() - began, Plan.from_dict(json.loads(written.read_text()))
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        quality = (
            cost_of(plan),
            f"{plan.gap:.1%}",
            len(plan.trips),
            len(plan_faults(Problem.from_dict(document), plan)),
        )
        line(case, *quality, f"{plan.seconds:.1f}", f"{took:.1f}", f"{peak:,.0f}")


def workers(cases: list[str], seconds: float) -> None:
    from benchmarks.service.queue_scaling import solve_all
    from tests.support.servers import Postgres
    from tests.support.stack import open_stack

    problems, results = {case: Problem.from_dict(document_of(case)) for case in cases}, []
    with Postgres(durable=True) as postgres, open_stack(postgres, TRIPFOLD_PRELOAD="auto") as stack:
        for _ in range(2):
            stack.start_worker()
            results.append(solve_all(stack, problems, time_limit=seconds))
    heading("cost on one worker", "on two", "change", "workers that the jobs show")
    for case in cases:
        one, two = (result[case].progress.best or 0 for result in results)
        shown = " and ".join(str(len(result[case].workers)) for result in results)
        line(case, f"{one:,.1f}", f"{two:,.1f}", f"{two / one - 1:+.2%}", shown)


# Each with its usual cases and seconds.
BENCHMARKS: dict[str, tuple[Callable[[list[str], float], None], str, float]] = {
    "rivals": (rivals, "loads-200 loads-1000 windows-200 windows-1000 reloads-200 reloads-1000", 10),
    "methods": (methods, "loads-1000 windows-200 windows-1000 reloads-200", 10),
    "large": (large, "loads-20000 windows-20000", 60),
    "workers": (workers, "loads-1000 windows-1000 reloads-1000", 10),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("benchmark", choices=list(BENCHMARKS))
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--time-limit", type=float)
    given = parser.parse_args()
    run, usual_cases, usual_seconds = BENCHMARKS[given.benchmark]
    run(given.cases or usual_cases.split(), given.time_limit or usual_seconds)
