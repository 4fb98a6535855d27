"""tripfold groups packages into vehicle trips of least total time, with a proved bound.

Only the names in `__all__` are public. Each is imported on first use, so that a client stays light.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tripfold.client import Client
    from tripfold.errors import Fault, InputError, TripfoldError
    from tripfold.files import read_problem, write_plan
    from tripfold.jobs import Event, Job, Run
    from tripfold.model import Package, Vehicle
    from tripfold.options import Options
    from tripfold.plan import Plan, Progress, Trip, Unassigned
    from tripfold.problem import Problem
    from tripfold.replan import merge_orders
    from tripfold.service_errors import (
        AuthenticationError,
        ConflictError,
        NotFoundError,
        ServiceError,
        TooLargeError,
        TooManyError,
        UnavailableError,
    )
    from tripfold.solving import solve
    from tripfold.verify import plan_faults

_EXPORTS = {
    "client": ("Client",),
    "errors": ("Fault", "InputError", "TripfoldError"),
    "files": ("read_problem", "write_plan"),
    "jobs": ("Event", "Job", "Run"),
    "model": ("Package", "Vehicle"),
    "options": ("Options",),
    "plan": ("Plan", "Progress", "Trip", "Unassigned"),
    "problem": ("Problem",),
    "replan": ("merge_orders",),
    "service_errors": (
        "AuthenticationError",
        "ConflictError",
        "NotFoundError",
        "ServiceError",
        "TooLargeError",
        "TooManyError",
        "UnavailableError",
    ),
    "solving": ("solve",),
    "verify": ("plan_faults",),
}

__all__ = [
    "AuthenticationError",
    "Client",
    "ConflictError",
    "Event",
    "Fault",
    "InputError",
    "Job",
    "NotFoundError",
    "Options",
    "Package",
    "Plan",
    "Problem",
    "Progress",
    "Run",
    "ServiceError",
    "TooLargeError",
    "TooManyError",
    "Trip",
    "TripfoldError",
    "Unassigned",
    "UnavailableError",
    "Vehicle",
    "merge_orders",
    "plan_faults",
    "read_problem",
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
