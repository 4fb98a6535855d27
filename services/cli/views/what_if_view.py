"""Two plans of the same orders side by side, and whether their difference is proved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold import display
from tripfold.display import totals
from tripfold.display.verdicts import verdict

if TYPE_CHECKING:
    from tripfold.client.edits import Comparison
    from tripfold.model.plan import Plan


def show(comparison: Comparison, first: Plan, second: Plan) -> None:
    jobs, plans = (comparison.first, comparison.second), (first, second)
    rows: list[list[Cell]] = [
        ["Job", *(job.id for job in jobs), ""],
        ["Name", *(job.name or "" for job in jobs), ""],
        *_figures(first, second),
        [
            "Lower bound",
            *(text(display.bound(plan.lower_bound, plan.objective), "dim") for plan in plans),
            "",
        ],
    ]
    terminal.show(
        terminal.table(["", ">First~", ">What if~", ">Change"], rows),
        text(verdict(comparison.difference), "bold"),
        *([text(comparison.note)] if comparison.note else []),
    )


def _figures(first: Plan, second: Plan) -> Iterator[list[Cell]]:
    plans = first, second

    def row(label: str, old: float, new: float, words: Callable[[float], str] = display.number) -> list[Cell]:
        change = round(new - old, 6)
        return [
            label,
            words(old),
            words(new),
            f"{'+' if change > 0 else '-'}{words(abs(change))}" if change else "",
        ]

    before, after = map(totals.units_of, plans)
    yield row("Packages carried", before.carried, after.carried)
    yield row("Unassigned", before.behind, after.behind)
    if before.late or after.late:
        yield row("Late", before.late, after.late)
    yield row("Trips", len(first.trips), len(second.trips))
    used = [
        Counter(vehicle for vehicle, _ in {(trip.vehicle, trip.unit) for trip in plan.trips})
        for plan in plans
    ]
    yield row("Vehicles used", used[0].total(), used[1].total())
    for vehicle in sorted(used[0] | used[1]):
        yield row(f"  {vehicle}", used[0][vehicle], used[1][vehicle])
    if any(map(totals.has_cost, plans)):
        yield row("Cost", first.cost, second.cost, display.money)
    yield row("Total time", first.total_time, second.total_time, display.minutes)
    if first.km and second.km:
        yield row("Distance", first.km, second.km, totals.distance)
    *_, later = row("", first.makespan, second.makespan, display.duration)
    yield ["Last return", display.clock(first.makespan), display.clock(second.makespan), later]
