"""The algorithms by name, and which problems each can take. Loads numba only when one is asked for."""

import importlib
import threading
from collections.abc import Iterator
from typing import get_args

from tripfold.model.errors import Fault, InputError
from tripfold.model.numbers import NEVER
from tripfold.model.options import AlgorithmName, Options
from tripfold.model.problem import Problem
from tripfold.solvers.core.rounds import Algorithm

ALGORITHMS: tuple[AlgorithmName, ...] = get_args(AlgorithmName)

_warm: set[str] = set()
_warming = threading.Lock()


def algorithm_class(name: AlgorithmName) -> type[Algorithm]:
    module = "tripfold.solvers.auto" if name == "auto" else f"tripfold.solvers.paper.{name}"
    found: type[Algorithm] = getattr(importlib.import_module(module), name.capitalize())
    return found


def warm_up(*names: AlgorithmName) -> None:
    """Compile, or load from the cache, the kernels of these algorithms; of all, if none is named."""
    with _warming:
        for name in names or ALGORITHMS:
            if name not in _warm:
                algorithm_class(name).warm_up()
                _warm.add(name)


def check_supported(problem: Problem, options: Options, now: float | None = None) -> None:
    """Raise InputError if the chosen algorithm would have to ignore a rule of the problem."""
    if options.algorithm == "auto":
        return
    faults = [
        Fault(f"{options.algorithm} cannot honour {rule}; use the algorithm auto", field=field)
        for field, rule in _rules(problem, now)
    ]
    if faults:
        raise InputError(faults)


def _rules(problem: Problem, now: float | None) -> Iterator[tuple[str, str]]:
    """The rules in force that the paper's algorithms do not know."""
    table, vehicles = problem.table, problem.vehicles
    in_force = {
        "release": table.release > 0,
        "due": table.due != NEVER,
        "group": table.group.codes != table.group.codes[:1],
        "together": table.together.codes >= 0,
    }
    for name, rows in in_force.items():
        if rows.any():
            yield f"packages[{rows.argmax()}].{name}", f"`{name}`"
    for code, names in enumerate(table.vehicles.names):
        if len(set(names)) < len(vehicles):
            yield f"packages[{(table.vehicles.codes == code).argmax()}].vehicles", "`vehicles`"
            break
    for name in ("size", "weight", "max_packages", "shift_start", "turnaround"):
        other = next((i for i, v in enumerate(vehicles) if getattr(v, name) != getattr(vehicles[0], name)), 0)
        if other:
            yield f"vehicles[{other}].{name}", f"vehicles that differ in `{name}`"
    ending = [number for number, vehicle in enumerate(vehicles) if vehicle.shift_end is not None]
    if ending:
        yield f"vehicles[{ending[0]}].shift_end", "`shift_end`"
    if problem.objective != "total_time":
        yield "objective", f"the objective `{problem.objective}`"
    if now is not None:
        yield "now", "trips that have already left"
