"""Which load sheets to print again after a revision, and which of the old ones to throw away."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tripfold.display.agenda import changeover_words
from tripfold.display.shown import ShownPlan, units_words
from tripfold.display.text import listed
from tripfold.model.plan import Plan, Trip
from tripfold.planning.replanning.kept import has_left

# Packages named in one remark. The new sheet has them all.
_MOST_NAMED = 12


class Void(NamedTuple):
    """An old sheet that no longer holds."""

    trip: str
    unit: str
    why: str


class Reprints(NamedTuple):
    """By trip id. Trips that have left are in none of these."""

    changed: dict[str, str]  # the sheets to print, each with what is new on it
    void: list[Void]
    same: list[str]


def has_departed(plan: Plan, trip: Trip) -> bool:
    """Whether it had left when the plan was made. A plan knows no later time."""
    return plan.changes is not None and has_left(trip, plan.changes.now)


def reprints(old: ShownPlan, new: ShownPlan) -> Reprints:
    before = {trip.id: index for index, trip in enumerate(old.plan.trips)}
    changed, same, gone = {}, [], dict(before)
    for index, trip in enumerate(new.plan.trips):
        gone.pop(trip.id, None)
        if has_departed(new.plan, trip):
            continue
        if trip.id not in before:
            changed[trip.id] = "a new trip"
        elif differences := "; ".join(_differences(old, before[trip.id], new, index)):
            changed[trip.id] = differences
        else:
            same.append(trip.id)
    void = [
        Void(trip.id, old.unit_name(trip.vehicle, trip.unit), changed.get(trip.id, "the trip is cancelled"))
        for trip in old.plan.trips
        if trip.id in changed or trip.id in gone
    ]
    return Reprints(changed, void, same)


def _differences(old: ShownPlan, earlier: int, new: ShownPlan, later: int) -> Iterator[str]:
    """In what a sheet shows, so a shift of a few seconds is none."""
    was, trip = old.plan.trips[earlier], new.plan.trips[later]
    if (was.vehicle, was.unit) != (trip.vehicle, trip.unit):
        yield f"now on {new.unit_name(trip.vehicle, trip.unit)}"
    elif old.vehicle_notes(was.vehicle) != (notes := new.vehicle_notes(trip.vehicle)):
        yield ", ".join(f"{header} {cell}" for header, cell in notes) or "other notes on the vehicle"
    if moved := new.clock(was.start) != new.clock(trip.start):
        yield f"leaves {new.clock(trip.start)}, not {new.end_clock(trip.start, was.start)}"
    had, has = Counter(was.packages), Counter(trip.packages)
    for verb, units in (("take off", had - has), ("add", has - had)):
        if units:
            yield f"{verb} {listed([units_words(*each) for each in units.items()], _MOST_NAMED)}"
    if altered := [name for name in has if name in had and _package(old, name) != _package(new, name)]:
        yield f"new details for {listed(altered, _MOST_NAMED)}"
    if had == has and _places(was) != _places(trip):
        yield "other stops" if altered else "stops in another order"
    elif had == has and not moved and _clocks(new, was) != _clocks(new, trip):
        yield "other times"
    if old.changeovers.get(earlier) != (change := new.changeovers.get(later)):
        yield f"first a changeover, {changeover_words(change)}" if change else "no changeover"


def _package(shown: ShownPlan, name: str) -> tuple[object, ...]:
    """All that a sheet may say of it."""
    table, row = shown.table, shown.row_of[name]
    loads = {load.name: amount for load in shown.amounts if (amount := table.load(load.name).item(row))}
    rules = {rule: table.value(rule, row) for rule in shown.rules if shown.rule(rule, row)}
    notes = {header: cells[row] for header, cells in table.extras.items() if cells[row]}
    return loads, rules, notes, shown.locations.get(table.location[row] or "")


def _places(trip: Trip) -> list[str]:
    return [stop.location for stop in trip.stops or ()]


def _clocks(shown: ShownPlan, trip: Trip) -> list[str]:
    halts = [minutes for stop in trip.stops or () for minutes in (stop.arrive, stop.start, stop.leave)]
    return [shown.clock(minutes) for minutes in (*halts, trip.end)]
