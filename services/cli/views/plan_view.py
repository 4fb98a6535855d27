"""A plan as people read it: its figures, what stays behind, what changed, and its trips."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from rich.console import Group, RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold.display import (
    clock,
    counted,
    elapsed,
    fill,
    fixed,
    minutes,
    number,
    percent,
    reason,
    stop_reason,
)

if TYPE_CHECKING:
    from tripfold.model.plan import Changes, Place, Plan, Trip
    from tripfold.model.schema import Vehicle

Row = TypeVar("Row")

MOST_ROWS = 30
# Below this width the columns of figures leave no room for packages.
WIDTH_FOR_BARS = 100
BAR = 8


def show(plan: Plan, vehicles: Sequence[Vehicle], *, trips: bool, full: bool) -> None:
    """The figures come last, where they stay in sight."""
    blocks: list[RenderableType] = []
    if trips and plan.trips:
        blocks.append(_trips(plan, vehicles, full))
    if plan.changes is not None:
        blocks.append(_changes(plan.changes, full))
    if plan.unassigned:
        blocks.append(_unassigned(plan, full))
    terminal.show(*blocks, terminal.facts(_figures(plan)))


def _figures(plan: Plan) -> Iterator[tuple[str, Cell]]:
    carried = sum(len(trip.packages) for trip in plan.trips)
    units = len({(trip.vehicle, trip.unit) for trip in plan.trips})
    summary = text(f"{counted(carried, 'package')} in {counted(len(plan.trips), 'trip')}", "bold")
    if units > 1:
        summary.append(f" on {counted(units, 'vehicle')}")
    if plan.unassigned:
        summary.append(f", {sum(left.quantity for left in plan.unassigned):,} unassigned", "yellow")
    yield "Plan", summary
    yield "Total time", text(minutes(plan.total_time), "bold" if plan.objective == "total_time" else "")
    if plan.objective == "makespan":
        yield "Makespan", text(f"{number(plan.makespan)} min, back at {clock(plan.makespan)}", "bold")
    elif plan.makespan != plan.total_time:
        yield "Last return", clock(plan.makespan)
    proof = text("optimal", "bold green") if plan.optimal else text(f"gap {percent(plan.gap)}")
    yield "Lower bound", text(f"{number(plan.lower_bound)} min, ") + proof
    if plan.fes_total_time and (saved := plan.fes_total_time - plan.total_time) > 0:
        yield "Saves", text(f"{minutes(saved)} on FES, {percent(saved / plan.fes_total_time)}", "green")
    if plan.algorithm != "given":  # a plan that `check` scored
        yield "Search", f"{plan.algorithm} {stop_reason(plan.stop_reason)} after {elapsed(plan.seconds)}"


def _listing(
    title: Text | None, headers: list[str], rows: list[list[Cell]], total: int, thing: str
) -> RenderableType:
    parts: list[RenderableType] = [title] if title else []
    if rows:
        parts.append(terminal.table(headers, rows))
    if total > len(rows):
        more = counted(total - len(rows), f"more {thing}")
        parts.append(text(f"... and {more}: --all lists them, -o plan.xlsx writes them", "dim"))
    return Group(*parts)


def _first(rows: list[Row], full: bool) -> list[Row]:
    return rows if full else rows[:MOST_ROWS]


def _trips(plan: Plan, vehicles: Sequence[Vehicle], full: bool) -> RenderableType:
    by_id = {vehicle.id: vehicle for vehicle in vehicles}
    several = {trip.vehicle for trip in plan.trips if trip.unit > 1}
    loads = [name for name in ("size", "weight") if any(getattr(trip, name) for trip in plan.trips)]
    rows: list[list[Cell]] = [
        [
            text(str(position), "dim"),
            text(f"{trip.vehicle} #{trip.unit}" if trip.vehicle in several else trip.vehicle, "cyan"),
            clock(trip.start),
            clock(trip.end),
            fixed(trip.end - trip.start),
            *(_load(getattr(trip, name), getattr(by_id.get(trip.vehicle), name, None)) for name in loads),
            _cargo(trip, full),
        ]
        for position, trip in enumerate(_first(plan.trips, full), 1)
    ]
    load_headers = [{"size": ">Size m³", "weight": ">Weight kg"}[name] for name in loads]
    headers = [">Trip", "Vehicle~", ">Start", ">End", ">Min", *load_headers, "Packages~"]
    return _listing(None, headers, rows, len(plan.trips), "trip")


def _load(amount: float, capacity: float | None) -> Text:
    cell = text(f"{amount:,.{2 if (capacity or amount) < 100 else 0}f}")
    if not capacity:
        return cell
    share = amount / capacity
    if terminal.out.width >= WIDTH_FOR_BARS and not terminal.out.options.ascii_only:
        filled = min(BAR, round(BAR * share))
        cell.append(" " + "█" * filled, "green" if share <= 1 else "red").append("░" * (BAR - filled), "dim")
    return cell.append(f" {fill(share):>4}", "dim")


def _cargo(trip: Trip, full: bool) -> Text:
    names = [name if units == 1 else f"{name} x{units}" for name, units in Counter(trip.packages).items()]
    shown = len(names)
    if not full:
        room = max(8, terminal.out.width - (95 if terminal.out.width >= WIDTH_FOR_BARS else 72))
        shown = next((n for n in range(1, shown) if len(", ".join(names[: n + 1])) > room), shown)
    cell = text(", ".join(names[:shown]))
    return cell.append(f" +{len(names) - shown:,}", "dim") if shown < len(names) else cell


def _unassigned(plan: Plan, full: bool) -> RenderableType:
    rows: list[list[Cell]] = [
        [left.package, f"{left.quantity:,}", reason(left.reason), left.detail]
        for left in _first(plan.unassigned, full)
    ]
    headers = ["Package~", ">Units", "Reason", "Why~"]
    return _listing(text("Unassigned", "bold yellow"), headers, rows, len(plan.unassigned), "package")


def _changes(changes: Changes, full: bool) -> RenderableType:
    title = text(f"Changes at {clock(changes.now)}: ", "bold") + text(
        f"{counted(changes.departed, 'trip')} had left, {counted(len(changes.added), 'package')} added, "
        f"{len(changes.removed):,} removed, {len({move.package for move in changes.moved}):,} moved",
        "not bold",
    )
    rows: list[list[Cell]] = [
        [move.package, f"{move.quantity:,}", _place(move.before), _place(move.after)]
        for move in _first(changes.moved, full)
    ]
    return _listing(title, ["Moved~", ">Units", "From~", "To~"], rows, len(changes.moved), "move")


def _place(place: Place | None) -> str:
    return "unassigned" if place is None else f"{place.vehicle} #{place.unit} at {clock(place.start)}"
