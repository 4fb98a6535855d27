"""The algorithms by name, and which problems each can take. Loads numba only when one is asked for."""

import importlib
import threading
from typing import get_args

from tripfold.model.errors import Fault, InputError
from tripfold.model.options import AlgorithmName, Options
from tripfold.model.problem import Problem
from tripfold.model.rules import rules_of
from tripfold.solvers import fleet, paper, routing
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
    name, advice = options.algorithm, "; use the algorithm auto"
    declared = paper.RULES
    if name == "auto":
        declared, advice = (routing.RULES, " with routes") if problem.roads else (fleet.RULES, "")
    faults = [
        Fault(f"{name} cannot honour {use.words}{advice}", field=use.field)
        for use in rules_of(problem, now)
        if use.rule not in declared
    ]
    if faults:
        raise InputError(faults)
