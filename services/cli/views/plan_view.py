"""A plan as people read it: its trips, what is late, what stays behind, what changed, and its figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

from rich.console import RenderableType

from services.cli.views import changes_view, terminal, trip_view
from services.cli.views.long_lists import first, listing
from services.cli.views.terminal import Block, Cell, text
from tripfold import display
from tripfold.display import clock, counted, totals
from tripfold.display.shown import ShownPlan
from tripfold.model.plan import is_returned_copy

if TYPE_CHECKING:
    from tripfold.model.plan import Outage, Plan
    from tripfold.model.problem import Problem


def show(
    plan: Plan, problem: Problem | None, *, trips: bool, full: bool, earlier: Plan | None = None
) -> None:
    """The figures come last, where they stay in sight. Without the problem, trips are not listed."""
    shown = None if problem is None else ShownPlan(plan, problem)
    blocks: list[Block] = []
    if trips and plan.trips:
        blocks += trip_view.blocks(shown, full) if shown else [listing(None, [], [], len(plan.trips), "trip")]
    if plan.changes is not None:
        blocks.append(changes_view.block(plan, plan.changes, shown, earlier, full))
    if plan.late:
        blocks.append(_late(plan, shown, full))
    if plan.unassigned:
        blocks.append(_unassigned(plan, shown, full))
    method = _method(plan, shown, None if problem is None else problem.day)
    terminal.show(*blocks, terminal.facts(_figures(plan, shown)), terminal.how_it_was_planned(method))


def show_trips(plan: Plan, problem: Problem, ids: Sequence[str]) -> None:
    terminal.show(*trip_view.in_full(ShownPlan(plan, problem), ids))


def _figures(plan: Plan, shown: ShownPlan | None) -> Iterator[tuple[str, Cell]]:
    time = shown.clock if shown else clock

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
    if plan.objective == "makespan" or plan.makespan != plan.total_time:
        yield "Last return", text(time(plan.makespan), style("makespan"))
    for out in plan.out_of_service:
        yield "Out of service", _outage(out, plan, time(out.since))


def _outage(out: Outage, plan: Plan, since: str) -> Cell:
    """Until something has come back, the plan takes all on a trip that was cut short as delivered."""
    unit = out.vehicle if out.unit is None else f"{out.vehicle} #{out.unit}"
    words = text("").append(text(f"{unit} since {since}", "yellow"))
    cut = [trip for trip in plan.trips if out.covers(trip) and trip.start < out.since < trip.end]
    if open_ := [trip.id for trip in cut if not any(map(is_returned_copy, trip.packages))]:
        words.append(
            text(f", during trip {' and '.join(open_)}; `replan --returned ID` brings back its orders")
        )
    return words


def _method(plan: Plan, shown: ShownPlan | None, day: date | None) -> Iterator[tuple[str, Cell]]:
    if plan.legs == "estimate":
        yield "Legs", f"estimated{f' from {shown.estimate}' if shown else ''}"
    proof = text("optimal", "bold green") if plan.optimal else text(display.gap_words(plan))
    words = display.objective if plan.optimal else display.bound
    yield "Lower bound", text(f"{words(plan.lower_bound, plan.objective, day)}, ") + proof
    if plan.fes_total_time and plan.objective == "total_time" and plan.fes_total_time > plan.total_time:
        saved = plan.fes_total_time - plan.total_time
        share = display.percent(saved / plan.fes_total_time)
        yield "Saves", text(f"{display.total_time(saved)} on FES, {share}", "green")
    if plan.algorithm != "given":  # one that was edited, or made elsewhere
        ending = display.stop_reason(plan.ending)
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
