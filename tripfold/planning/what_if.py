"""The same orders with another fleet, and whether the difference between the two plans is a real one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, Field

from tripfold.model.plan import Plan
from tripfold.model.problem import Problem
from tripfold.model.schema import Objective, ProblemDocument, Vehicle, validated
from tripfold.model.table import Labels
from tripfold.planning.replanning.kept import units_of

Verdict = Literal["better", "worse", "same", "open", "other_packages"]


class Difference(BaseModel):
    """The second plan's figures less the first's."""

    objective: Objective
    change: float = Field(description="In the objective")
    least: float | None = Field(description="The best plans of the two differ by this or more")
    most: float | None = Field(description="And by this or less. Both are null if the packages differ")
    verdict: Verdict = Field(
        description="`better`, `worse` and `same` are proved. `open`: by the bounds, either may be better"
    )
    total_time: float
    cost: float
    trips: int
    vehicles: int = Field(description="Units that make a trip")
    unassigned: int = Field(description="Units left behind")


def with_fleet(problem: Problem, vehicles: Iterable[Vehicle | Mapping[str, Any]]) -> Problem:
    """A package that was tied to some vehicles stays tied to those of them that are still there."""
    fleet = tuple(validated(ProblemDocument, {"packages": [], "vehicles": list(vehicles)}).vehicles)
    ids, table = {vehicle.id for vehicle in fleet}, problem.table
    lists = Labels.of(
        None if own is None else tuple(n for n in own if n in ids) for own in table.vehicles.values()
    )
    return problem.replace(table=replace(table, vehicles=lists), vehicles=fleet)


def warm_start_for(problem: Problem, plan: Plan) -> Plan:
    """`plan` with each trip whose unit is gone on an idle unit, the roomiest first, as far as they go."""
    counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
    used = {(trip.vehicle, trip.unit) for trip in plan.trips}
    gone = sorted(unit for unit in used if unit[1] > counts.get(unit[0], 0))
    gone.sort(key=lambda unit: -max((t.size, t.weight) for t in plan.trips if (t.vehicle, t.unit) == unit)[0])
    roomy = sorted(problem.vehicles, key=lambda v: [-(limit or float("inf")) for limit in (v.size, v.weight)])
    idle = ((v.id, unit + 1) for v in roomy for unit in range(v.count) if (v.id, unit + 1) not in used)
    heir = dict(zip(gone, idle, strict=False))
    places = [heir.get((trip.vehicle, trip.unit), (trip.vehicle, trip.unit)) for trip in plan.trips]
    trips = [replace(trip, vehicle=v, unit=unit) for trip, (v, unit) in zip(plan.trips, places, strict=True)]
    return plan.model_copy(update={"trips": trips})


def difference(first: Plan, second: Plan) -> Difference:
    """Both plans must have the same objective."""
    old, new = getattr(first, first.objective), getattr(second, first.objective)
    least, most = second.lower_bound - old, new - first.lower_bound
    alike = first.objective == second.objective and units_of(first.trips) == units_of(second.trips)
    verdict: Verdict = "better" if most < 0 else "worse" if least > 0 else "same" if least == most else "open"
    return Difference(
        objective=first.objective,
        change=round(new - old, 9),
        least=round(least, 9) if alike else None,
        most=round(most, 9) if alike else None,
        verdict=verdict if alike else "other_packages",
        total_time=round(second.total_time - first.total_time, 9),
        cost=round(second.cost - first.cost, 9),
        trips=len(second.trips) - len(first.trips),
        vehicles=_units_used(second) - _units_used(first),
        unassigned=sum(e.quantity for e in second.unassigned) - sum(e.quantity for e in first.unassigned),
    )


def _units_used(plan: Plan) -> int:
    return len({(trip.vehicle, trip.unit) for trip in plan.trips})
