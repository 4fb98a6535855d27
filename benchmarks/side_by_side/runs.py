"""One run of one algorithm on one problem, and the file in which runs are kept."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
from pydantic import BaseModel, TypeAdapter

from tripfold.model.errors import InputError
from tripfold.model.options import Options
from tripfold.model.plan import NO_ROOM
from tripfold.model.problem import Problem
from tripfold.planning.engine import Engine, State
from tripfold.planning.solving import solve
from tripfold.solvers.core.schedule import in_turn, score
from tripfold.solvers.paper.base import by_item, leaders, ranked
from tripfold.solvers.paper.fes import fit

NAMES = {"fes": "FES", "pfes": "PFES", "sa": "SA", "bdp": "BDP", "auto": "auto", "cp_sat": "CP-SAT"}


class Case(BaseModel, frozen=True):
    """Runs on the same case are compared. `group` is the kind or the folder, `name` the problem in it."""

    group: str
    packages: int
    name: str
    seed: int
    time_limit: float


class Run(BaseModel):
    case: Case
    algorithm: str
    objective: float
    bound: float
    seconds: float
    left: int = 0  # units left behind though they might go, which makes the objective incomparable
    own_plan: bool = True  # False where CP-SAT found none, so that its hint stands
    trace: list[tuple[float, float]]  # the seconds and the objective of each improvement


RUNS = TypeAdapter(list[Run])


def load(path: Path) -> list[Run]:
    return RUNS.validate_json(path.read_bytes()) if path.exists() else []


def save(path: Path, runs: list[Run]) -> None:
    draft = path.with_name(f"{path.name}.new")
    draft.write_bytes(RUNS.dump_json(runs))
    draft.replace(path)


def measure(problem: Problem, case: Case, algorithm: str, parallel: int) -> Run | None:
    """None if the algorithm cannot take the problem."""
    try:
        if algorithm == "cp_sat":
            return _cp_sat(problem, case, parallel)
        trace: list[tuple[float, float]] = []
        plan = solve(
            problem,
            algorithm=algorithm,
            time_limit=case.time_limit,
            seed=case.seed,
            parallel=parallel,
            progress=lambda step: trace.append((step.seconds, step.best)),
        )
    except InputError:
        return None
    return Run(
        case=case,
        algorithm=algorithm,
        objective=getattr(plan, plan.objective),
        bound=plan.lower_bound,
        seconds=plan.seconds,
        left=sum(left.quantity for left in plan.unassigned if left.reason == NO_ROOM),
        trace=[step for number, step in enumerate(trace) if not number or step[1] != trace[number - 1][1]],
    )


def _cp_sat(problem: Problem, case: Case, parallel: int) -> Run | None:
    """CP-SAT has the whole time limit for its search; building its model is free."""
    engine = Engine(problem, Options(algorithm="fes"))
    instance = engine.instance
    if not len(instance):
        return None
    order, items = ranked(instance)
    hint = leaders(fit(items))
    given = {
        "measures": [items.size.tolist(), items.weight.tolist(), [1] * len(hint)],
        "limits": items.limits,
        "time": items.time.tolist(),
        "hint": hint.tolist(),
        "time_limit": case.time_limit,
        "parallel": parallel,
        "seed": case.seed,
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("cp_sat.py"))]
    answer = json.loads(subprocess.check_output(command, input=json.dumps(given), text=True))
    candidates = [hint] if answer["leaders"] is None else [hint, np.array(answer["leaders"], np.int32)]
    schedules = [in_turn(instance, by_item(order, trip)) for trip in candidates]
    totals = [score(instance, schedule).total_time for schedule in schedules]
    service = int(instance.items.service.sum())
    # Its plan goes through the same check as ours.
    state = State(schedules[totals.index(min(totals))], bound=math.floor(answer["bound"]) + service)
    plan = engine.plan(state, None, answer["seconds"])
    found = [(at, round(value) + service) for at, value in answer["improvements"]]
    return Run(
        case=case,
        algorithm="cp_sat",
        objective=plan.total_time,
        bound=plan.lower_bound,
        seconds=plan.seconds,
        own_plan=answer["leaders"] is not None,
        trace=[(at, float(min(total, totals[0]) * instance.tick)) for at, total in [(0, totals[0]), *found]],
    )
