"""Two plans of the same orders, figure by figure and vehicle by vehicle."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from services.dashboard.views.plan_view import PlanView
from tripfold import display
from tripfold.display import totals
from tripfold.display.loads import Measure


class Row(NamedTuple):
    label: str
    first: str
    second: str
    change: str


class Use(NamedTuple):
    """A vehicle of one of the fleets, and what its plan asks of it."""

    limits: str
    units: int
    used: int
    trips: int


def rows(first: PlanView, second: PlanView) -> list[Row]:
    def row(label: str, figure: Callable[[PlanView], float], words: Callable[[float], str]) -> Row:
        change = round(figure(second) - figure(first), 6)
        size = (display.duration if words == first.clock else words)(abs(change))
        signed = ("+" if change > 0 else "\N{MINUS SIGN}") + size if change else ""
        return Row(label, words(figure(first)), words(figure(second)), signed)

    listed = [
        row("Stays behind", lambda view: totals.units_of(view.plan).behind, display.number),
        row("Trips", lambda view: len(view.plan.trips), display.number),
        row("Vehicles used", lambda view: len(view.units), display.number),
        row("Total time", lambda view: view.plan.total_time, display.duration),
        row("Last return", lambda view: view.plan.makespan, first.clock),
    ]
    if first.routes:
        listed.append(row("Distance", lambda view: view.plan.km or 0, totals.distance))
    if first.plan.late or second.plan.late:
        listed.append(row("Late", lambda view: totals.units_of(view.plan).late, display.number))
    if totals.has_cost(first.plan) or totals.has_cost(second.plan):
        listed.append(row("Cost", lambda view: view.plan.cost, display.money))
    return listed


def fleets(first: PlanView, second: PlanView) -> list[tuple[str, Use | None, Use | None]]:
    """By vehicle; those that differ come first."""
    old, new = _uses(first), _uses(second)
    names = sorted(old | new, key=lambda name: first.vehicles.get(name) == second.vehicles.get(name))
    return [(name, old.get(name), new.get(name)) for name in names]


def _uses(view: PlanView) -> dict[str, Use]:
    used = Counter(each.vehicle.id for each in view.units)
    trips = Counter(trip.vehicle for trip in view.plan.trips)
    loads = [Measure.of(name, view.table) for name in view.table.dimensions]
    return {
        name: Use(
            " · ".join(load.words(most) for load in loads if (most := vehicle.limit(load.name)) is not None),
            vehicle.count,
            used[name],
            trips[name],
        )
        for name, vehicle in view.vehicles.items()
    }
