"""A plan as people read it: its trips, what is late, what stays behind, what changed, and its figures."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from rich.console import RenderableType

from services.cli.views import terminal, trip_view
from services.cli.views.terminal import Block, Cell, text
from services.cli.views.trip_view import first, listing
from tripfold import display
from tripfold.display import clock, counted, totals
from tripfold.display.shown import ShownPlan

if TYPE_CHECKING:
    from tripfold.model.plan import Changes, Place, Plan
    from tripfold.model.problem import Problem


def show(plan: Plan, problem: Problem | None, *, trips: bool, full: bool) -> None:
    """The figures come last, where they stay in sight. Without the problem, trips are not listed."""
    shown = None if problem is None else ShownPlan(plan, problem)
    day = None if problem is None else problem.day
    blocks: list[Block] = []
    if trips and plan.trips:
        blocks += trip_view.blocks(shown, full) if shown else [listing(None, [], [], len(plan.trips), "trip")]
    if plan.changes is not None:
        blocks.append(_changes(plan.changes, day, full))
    if plan.late:
        blocks.append(_late(plan, shown, full))
    if plan.unassigned:
        blocks.append(_unassigned(plan, shown, full))
    terminal.show(*blocks, terminal.facts(_figures(plan, shown, day)))


def _figures(plan: Plan, shown: ShownPlan | None, day: date | None) -> Iterator[tuple[str, Cell]]:
    def style(objective: str) -> str:
        return "bold" if plan.objective == objective else ""

    units = totals.units_of(plan)
    vehicles = len({(trip.vehicle, trip.unit) for trip in plan.trips})
    summary = text(f"{counted(units.carried, 'package')} in {counted(len(plan.trips), 'trip')}", "bold")
    if vehicles > 1:
        summary.append(f" on {counted(vehicles, 'vehicle')}")
    if units.behind:
        summary.append(f", {units.behind:,} unassigned", "yellow")
    yield "Plan", summary
    if plan.late:
        yield "Late", text(totals.lateness(plan), "yellow")
    if totals.has_cost(plan):
        parts = totals.cost_words(plan)
        yield "Cost", text("").append(display.money(plan.cost), style("cost")).append(parts and f" ({parts})")
    yield "Total time", text(display.total_time(plan.total_time), style("total_time"))
    if plan.driving_time is not None:
        distance = f"{totals.distance(plan.km)} in " if plan.km else ""
        yield "Driving", distance + display.duration(plan.driving_time)
    if plan.legs == "estimate":
        yield "Legs", f"estimated{f' from {shown.estimate}' if shown else ''}"
    if plan.objective == "makespan" or plan.makespan != plan.total_time:
        yield (
            "Last return",
            text(shown.clock(plan.makespan) if shown else clock(plan.makespan), style("makespan")),
        )
    proof = text("optimal", "bold green") if plan.optimal else text(display.gap_words(plan))
    words = display.objective if plan.optimal else display.bound
    yield "Lower bound", text(f"{words(plan.lower_bound, plan.objective, day)}, ") + proof
    if plan.fes_total_time and plan.objective == "total_time" and plan.fes_total_time > plan.total_time:
        saved = plan.fes_total_time - plan.total_time
        share = display.percent(saved / plan.fes_total_time)
        yield "Saves", text(f"{display.total_time(saved)} on FES, {share}", "green")
    if plan.algorithm != "given":  # a plan that `check` scored
        ending = display.stop_reason(plan.stop_reason)
        yield "Search", f"{plan.algorithm} {ending} after {display.elapsed(plan.seconds)}"


def _late(plan: Plan, shown: ShownPlan | None, full: bool) -> RenderableType:
    title, rows = text("Late", "bold yellow"), list[list[Cell]]()
    if shown is None:
        for late in first(sorted(plan.late, key=lambda late: -late.minutes), full):
            rows.append([late.package, f"{late.quantity:,}", display.duration(late.minutes)])
        return listing(title, ["Package~", ">Units", ">Late by"], rows, len(plan.late), "package")
    for index, line in first(shown.late_lines, full):
        due = shown.clock(shown.table.value("due", line.row))
        rows.append([line.id, f"{line.units:,}", plan.trips[index].id, due, display.duration(line.late)])
    return listing(
        title, ["Package~", ">Units", ">Trip", ">Due", ">Late by"], rows, len(shown.late_lines), "package"
    )


def _unassigned(plan: Plan, shown: ShownPlan | None, full: bool) -> RenderableType:
    ranked = shown if shown and "priority" in shown.rules else None
    rows: list[list[Cell]] = [
        [
            left.package,
            f"{left.quantity:,}",
            *([str(ranked.table.priority[ranked.row_of[left.package]])] if ranked else []),
            display.reason(left.reason),
            left.detail,
        ]
        for left in first(plan.unassigned, full)
    ]
    headers = ["Package~", ">Units", *([">Priority"] if ranked else []), "Reason", "Why~"]
    return listing(text("Unassigned", "bold yellow"), headers, rows, len(plan.unassigned), "package")


def _changes(changes: Changes, day: date | None, full: bool) -> RenderableType:
    def place(at: Place | None) -> str:
        return "unassigned" if at is None else f"{at.vehicle} #{at.unit} at {clock(at.start, day)}"

    title = text(f"Changes at {clock(changes.now, day)}: ", "bold") + text(
        f"{counted(changes.departed, 'trip')} had left, {counted(len(changes.added), 'package')} added, "
        f"{len(changes.removed):,} removed, {len({move.package for move in changes.moved}):,} moved",
        "not bold",
    )
    rows: list[list[Cell]] = [
        [move.package, f"{move.quantity:,}", place(move.before), place(move.after)]
        for move in first(changes.moved, full)
    ]
    return listing(title, ["Moved~", ">Units", "From~", "To~"], rows, len(changes.moved), "move")
