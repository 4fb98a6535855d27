"""A peer for the benchmarks: OR-Tools CP-SAT on one kind of vehicle, hinted with the FES plan.

The model is the usual compact one for batching: packages by falling time, and a Boolean for each
pair of a leader and a later package that fit together, so it has no symmetric solutions. This file runs
as a process of its own and imports nothing of tripfold, as OR-Tools and highspy each bundle a HiGHS.
It reads JSON from standard input and prints each package's trip, with the bound and the improvements.
"""

import json
import sys
import time
from typing import Any

from ortools.sat.python import cp_model

# CP-SAT runs its full portfolio, neighbourhood searches included, only from eight workers up.
WORKERS = 8


class Improvements(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]  # OR-Tools is untyped here
    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.found.append((self.wall_time, self.objective_value))


def build(given: dict[str, Any]) -> tuple[Any, list[dict[int, Any]]]:
    """The model, and for each package the variable that puts it on each possible leader's trip."""
    measures = list(zip(given["measures"], given["limits"], strict=True))
    model, count = cp_model.CpModel(), len(given["time"])
    choices: list[dict[int, Any]] = [{} for _ in range(count)]
    for leader in range(count):
        later = range(leader + 1, count)
        riders = [i for i in later if all(need[leader] + need[i] <= limit for need, limit in measures)]
        for package in (leader, *riders):
            choices[package][leader] = model.new_bool_var("")
            model.add_hint(choices[package][leader], given["hint"][package] == leader)
        leads, rides = choices[leader][leader], [choices[i][leader] for i in riders]
        for ride in rides:
            model.add_implication(ride, leads)
        for need, limit in measures:
            needs = [need[i] for i in riders]
            if need[leader] + sum(needs) > limit:
                model.add(cp_model.LinearExpr.weighted_sum(rides, needs) <= (limit - need[leader]) * leads)
    for choice in choices:
        model.add_exactly_one(choice.values())
    model.minimize(cp_model.LinearExpr.weighted_sum([choices[i][i] for i in range(count)], given["time"]))
    return model, choices


def main() -> None:
    given = json.load(sys.stdin)
    began = time.monotonic()
    model, choices = build(given)
    solver, improvements, building = cp_model.CpSolver(), Improvements(), time.monotonic() - began
    solver.parameters.max_time_in_seconds = given["time_limit"]
    solver.parameters.num_workers = max(WORKERS, given["parallel"])
    solver.parameters.random_seed = given["seed"]
    # By default, presolve alone outlasts a short time limit from 200 packages up.
    solver.parameters.symmetry_level = solver.parameters.cp_model_probing_level = 0
    solver.parameters.max_presolve_iterations = 1
    status = solver.solve(model, improvements)
    leaders = None
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        leaders = [
            next(leader for leader, ride in choice.items() if solver.value(ride)) for choice in choices
        ]
    elif status != cp_model.UNKNOWN:
        sys.exit(f"CP-SAT ended with {solver.status_name(status)}: {model.validate()}")
    answer = {"leaders": leaders, "bound": solver.best_objective_bound, "improvements": improvements.found}
    json.dump(answer | {"seconds": solver.wall_time, "building": building}, sys.stdout)


if __name__ == "__main__":
    main()
