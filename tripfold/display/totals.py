"""What a plan comes to. None of it needs the problem."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from tripfold.display.figures import counted, money, number
from tripfold.display.times import duration

if TYPE_CHECKING:
    from tripfold.model.plan import Plan

_COSTS = {"fixed": "vehicles", "late": "lateness"}


class Units(NamedTuple):
    carried: int
    behind: int
    late: int


def units_of(plan: Plan) -> Units:
    """A package that came back is carried once, however many trips list it."""
    from tripfold.model.plan import is_returned_copy

    loads = [trip.packages for trip in plan.trips]
    returned = sum(is_returned_copy(name) for load in loads for name in load) if plan.changes else 0
    return Units(
        sum(map(len, loads)) - returned,
        sum(entry.quantity for entry in plan.unassigned),
        sum(entry.quantity for entry in plan.late),
    )


def has_cost(plan: Plan) -> bool:
    return bool(plan.costs) or plan.objective == "cost"


def cost_parts(plan: Plan) -> dict[str, float]:
    """What the cost is made of, by the names that people see. Parts that came to nothing are left out."""
    return {_COSTS.get(name, name): cost for name, cost in plan.costs.items() if cost}


def cost_words(plan: Plan) -> str:
    return ", ".join(f"{name} {money(cost)}" for name, cost in cost_parts(plan).items())


def lateness(plan: Plan) -> str:
    """`3 packages, by up to 25 min`."""
    delays = {entry.minutes for entry in plan.late}
    longest = duration(max(delays))
    return f"{counted(units_of(plan).late, 'package')}, by {'up to ' if len(delays) > 1 else ''}{longest}"


def distance(km: float) -> str:
    return f"{number(round(km, 1) or km)} km"
