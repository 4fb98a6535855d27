"""tripfold groups packages into vehicle trips of least total time, with a proved bound.

Only the names in `__all__` are public. Each is imported on first use, so that a client stays light.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tripfold.check.verify import plan_faults
    from tripfold.client.client import Client
    from tripfold.client.errors import (
        AuthenticationError,
        ConflictError,
        NotFoundError,
        ServiceError,
        TooLargeError,
        TooManyError,
        UnavailableError,
    )
    from tripfold.client.jobs import Event, Job, Run
    from tripfold.files import read_problem, write_plan
    from tripfold.model.errors import Fault, InputError, TripfoldError
    from tripfold.model.options import Options
    from tripfold.model.plan import Late, Plan, Progress, Stop, Trip, Unassigned
    from tripfold.model.problem import Problem
    from tripfold.model.schema import Changeover, Location, Package, Travel, Vehicle
    from tripfold.planning.editing import Edit, edit_plan
    from tripfold.planning.replanning.orders import merge_orders
    from tripfold.planning.replanning.revising import revise
    from tripfold.planning.solving import solve

_EXPORTS = {
    "client.client": ("Client",),
    "model.errors": ("Fault", "InputError", "TripfoldError"),
    "files": ("read_problem", "write_plan"),
    "client.jobs": ("Event", "Job", "Run"),
    "model.schema": ("Changeover", "Location", "Package", "Travel", "Vehicle"),
    "model.options": ("Options",),
    "model.plan": ("Late", "Plan", "Progress", "Stop", "Trip", "Unassigned"),
    "model.problem": ("Problem",),
    "planning.replanning.orders": ("merge_orders",),
    "client.errors": (
        "AuthenticationError",
        "ConflictError",
        "NotFoundError",
        "ServiceError",
        "TooLargeError",
        "TooManyError",
        "UnavailableError",
    ),
    "planning.editing": ("Edit", "edit_plan"),
    "planning.replanning.revising": ("revise",),
    "planning.solving": ("solve",),
    "check.verify": ("plan_faults",),
}

__all__ = [
    "AuthenticationError",
    "Changeover",
    "Client",
    "ConflictError",
    "Edit",
    "Event",
    "Fault",
    "InputError",
    "Job",
    "Late",
    "Location",
    "NotFoundError",
    "Options",
    "Package",
    "Plan",
    "Problem",
    "Progress",
    "Run",
    "ServiceError",
    "Stop",
    "TooLargeError",
    "TooManyError",
    "Travel",
    "Trip",
    "TripfoldError",
    "Unassigned",
    "UnavailableError",
    "Vehicle",
    "edit_plan",
    "merge_orders",
    "plan_faults",
    "read_problem",
    "revise",
    "solve",
    "write_plan",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("tripfold")
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(importlib.import_module(f"tripfold.{module}"), name)
    raise AttributeError(f"module 'tripfold' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
