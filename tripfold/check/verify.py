"""Checks a plan against its problem: every rule, and every figure that it states."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from tripfold.check import stops, trips
from tripfold.check.fault import At, PlanFault, where
from tripfold.check.ledger import Ledger
from tripfold.model.errors import MOST_FAULTS
from tripfold.model.numbers import MAX_TOTAL, NOISE, show
from tripfold.model.plan import NO_ROOM, Plan, Trip
from tripfold.model.problem import Problem

_LARGEST = 4 * MAX_TOTAL


def plan_faults(problem: Problem, plan: Plan) -> list[str]:
    """Each rule that `plan` breaks and each figure it misstates, in words; empty for a valid plan."""
    return [fault.words() for fault in faults(problem, plan)]


def faults(problem: Problem, plan: Plan) -> list[PlanFault]:
    return list(islice(_faults(problem, plan), MOST_FAULTS))


def _faults(problem: Problem, plan: Plan) -> Iterator[PlanFault]:
    if (ledger := _read(problem, plan)) is None:
        yield from _unreadable(problem, plan)
        return
    if plan.trips_to_read:
        for rules in (trips.loads, trips.lengths, trips.shifts, trips.windows, trips.turns, trips.company):
            yield from rules(ledger)
        if problem.roads:
            yield from stops.tours(ledger, problem.roads)
    yield from outages(plan)
    yield from _coverage(ledger, plan)
    yield from _figures(ledger, plan)
    yield from _claims(problem, plan)


def _read(problem: Problem, plan: Plan) -> Ledger | None:
    """None if the plan is unreadable. A large one is only gone through trip by trip if it is."""
    if problem.roads and next(_unreadable(problem, plan), None):
        return None
    try:
        ledger = Ledger(problem, plan.trips_to_read)
        figures = [ledger.unit, ledger.start, ledger.end, ledger.stated("size"), ledger.stated("weight")]
    except (KeyError, OverflowError):
        return None
    known = all(left.package in ledger.row_of and 0 < left.quantity < 2**31 for left in plan.unassigned)
    in_range = all((np.abs(column) < _LARGEST).all() for column in figures)
    return ledger if known and in_range and ledger.count.all() else None


def _unreadable(problem: Problem, plan: Plan) -> Iterator[PlanFault]:
    fleet, known = {vehicle.id for vehicle in problem.vehicles}, set(problem.table.ids)
    for place, trip in enumerate(plan.trips):
        for field, cause in _unreadable_trip(problem, trip, fleet):
            yield PlanFault(field, (cause,), place)
        for name in trip.packages:
            if name not in known:
                yield PlanFault("packages", (f"carries the unknown package {name}",), place, package=name)
    for left in plan.unassigned:
        if left.package not in known:
            cause = f"the unknown package {left.package} is listed as unassigned"
            yield PlanFault("unassigned", (cause,), package=left.package)
        if not 0 < left.quantity < 2**31:
            cause = f"package {left.package} is listed as unassigned {left.quantity} times"
            yield PlanFault("unassigned", (cause,), package=left.package)


def _unreadable_trip(problem: Problem, trip: Trip, fleet: set[str]) -> Iterator[tuple[str, str]]:
    if not trip.packages:
        yield "packages", "is empty"
    if trip.vehicle not in fleet:
        yield "vehicle", f"uses the unknown vehicle {trip.vehicle}"
    times = [time for stop in trip.stops or () for time in (stop.arrive, stop.start, stop.leave)]
    figures = (trip.start, trip.end, trip.size, trip.weight, trip.unit, trip.km or 0, *times)
    if not all(abs(figure) < _LARGEST for figure in figures):
        yield "trips", "has a figure out of range"
    if problem.roads:
        if Counter(name for stop in trip.stops or () for name in stop.packages) != Counter(trip.packages):
            yield "stops", "has other packages than its stops"
        for stop in trip.stops or ():
            if stop.location not in problem.roads.number:
                yield "stops", f"stops at the unknown location {stop.location}"


def outages(plan: Plan) -> Iterator[PlanFault]:
    for outage in plan.out_of_service:
        cause = ("starts on a unit that is out of service since ", At(outage.since))
        barred = (place for place, trip in enumerate(plan.trips) if outage.bars(trip))
        yield from (PlanFault("out_of_service", cause, place, outage.vehicle) for place in barred)


def _coverage(ledger: Ledger, plan: Plan) -> Iterator[PlanFault]:
    table = ledger.table
    left_rows = np.array([ledger.row_of[left.package] for left in plan.unassigned], np.int64)
    seen = np.bincount(ledger.rows, minlength=len(table))
    np.add.at(seen, left_rows, np.array([left.quantity for left in plan.unassigned], np.int64))
    for row in where(seen != table.quantity):
        cause = f"package {table.ids[row]} appears {seen[row]} times, not {table.quantity[row]}"
        yield PlanFault("quantity", (cause,), package=table.ids[row])
    if not table.together.names:
        return
    label = table.together.codes[np.concatenate([ledger.rows, left_rows])]
    place = np.concatenate([ledger.trip, np.full(len(left_rows), -1)])[label >= 0]
    label = label[label >= 0]
    somewhere = np.zeros(len(table.together.names), np.int64)
    somewhere[label] = place
    for code in np.unique(label[somewhere[label] != place]).tolist():
        yield PlanFault("together", (f"the packages of {table.together.names[code]} are not together",))


def _figures(ledger: Ledger, plan: Plan) -> Iterator[PlanFault]:
    true = ledger.figures()
    rounded = float(ledger.blur(0, len(ledger.rows)))
    for name in ("total_time", "makespan", "cost", "km", "driving_time"):
        value, stated = true.get(name), getattr(plan, name)
        # A cost is a sum of products, and may have been printed to six decimals.
        blur = 1e-6 * (1 + len(ledger.trips)) + 1e-9 * true["cost"] if name == "cost" else 1e-7 + rounded
        if value is not None and (stated is None or not abs(stated - value) <= blur + 4 * NOISE * value):
            yield PlanFault(name, (f"{name} is {show(value)}, not {stated}",))
    due, listed = (Counter(late.package for late in each) for each in (true["late"], plan.late))
    for name in sorted(due.keys() ^ listed.keys()):
        cause = f"package {name} is {'late, but not' if name in due else 'on time, but'} listed as late"
        yield PlanFault("late", (cause,), package=name)


def _claims(problem: Problem, plan: Plan) -> Iterator[PlanFault]:
    if plan.objective != problem.objective:
        yield PlanFault("objective", (f"the objective is {problem.objective}, not {plan.objective}",))
    reached = getattr(plan, problem.objective)
    if not plan.lower_bound <= reached:
        yield PlanFault("lower_bound", ("the lower bound is above the plan",))
    elif plan.optimal and plan.lower_bound < reached - 5e-7:
        yield PlanFault("optimal", ("called optimal without a bound that proves it",))
    if plan.optimal and any(left.reason == NO_ROOM for left in plan.unassigned):
        yield PlanFault("optimal", ("called optimal, though a package is left that might go",))
