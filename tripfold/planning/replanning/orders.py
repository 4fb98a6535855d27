"""New orders merged into a day that is under way, and what of that day is still waiting."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from tripfold.check.verify import faults as plan_faults
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.fields import PACKAGE_FIELDS
from tripfold.model.numbers import MAX_VALUE, Ints
from tripfold.model.plan import Plan, Trip
from tripfold.model.problem import Problem
from tripfold.model.roads.joining import joined_roads
from tripfold.model.table import PackageTable


def merge_orders(
    problem: Problem, plan: Plan, now: float, orders: Problem | None = None, remove: Iterable[str] = ()
) -> Problem:
    """`problem` with the packages of `orders` and without those in `remove`; its vehicles stay.

    A new id is added, and a known one replaces its package. Of a package that has partly left, only
    the rest is removed. Raises InputError for a change to what has left by minute `now` of `plan`.
    With routes, the new orders' locations are added; where OSRM gave the legs, they are fetched again.
    """
    old, new, roads = problem.table, problem.table.take([]), problem.roads
    if orders is not None:
        roads, new = joined_roads(problem.roads, orders.roads, orders.table)
    gone, dropped = _units(departed(plan, now)), set(remove)
    if faults := list(islice(_refusals(old, new, dropped, gone), MOST_FAULTS)):
        raise InputError(faults)
    both = PackageTable.joined([old, new])
    # A replaced package keeps its place in the order, and takes the later row.
    row_of, quantity = dict(zip(both.ids, range(len(both)), strict=True)), both.quantity.copy()
    for name in dropped & gone.keys():
        quantity[row_of[name]] = gone[name]
    kept = [row for name, row in row_of.items() if name not in dropped or name in gone]
    merged = problem.replace(table=replace(both, quantity=quantity).take(kept), roads=roads)
    waiting(merged, plan, now)
    return merged


def _refusals(old: PackageTable, new: PackageTable, dropped: set[str], gone: Counter[str]) -> Iterator[Fault]:
    row_of = dict(zip(old.ids, range(len(old)), strict=True))
    for name in sorted(dropped):
        if name not in row_of:
            yield Fault(f"there is no package {name!r} to remove", field="remove")
        elif gone[name] and gone[name] == old.quantity[row_of[name]]:
            yield Fault(f"package {name!r} has already left", field="remove")
    for row, name in enumerate(new.ids):
        if name in dropped:
            yield Fault(f"package {name!r} is both given and removed", field=f"packages[{row}].id")
        elif name in gone and name in row_of:
            for field in PACKAGE_FIELDS:
                if field != "quantity" and not _same(new.value(field, row), old.value(field, row_of[name])):
                    cause = f"package {name!r} has already left, so its {field} cannot change"
                    yield Fault(cause, field=f"packages[{row}].{field}")


def _same(new: object, old: object) -> bool:
    """A problem of document format 1 has its figures to six decimals."""
    return new == old or (isinstance(new, float) and round(new, 6) == old)


def departed(plan: Plan, now: float) -> list[Trip]:
    if not 0 <= now <= MAX_VALUE:
        raise InputError([Fault(f"should be between 0 and {MAX_VALUE:,} minutes, not {now}", field="now")])
    return [trip for trip in plan.trips if has_left(trip, now)]


def has_left(trip: Trip, now: float) -> bool:
    return round(trip.start, 6) < round(now, 6)


def _units(trips: Iterable[Trip]) -> Counter[str]:
    return Counter(name for trip in trips for name in trip.packages)


def waiting(problem: Problem, plan: Plan, now: float) -> Ints:
    """Each package's units that have not left. Raises InputError if the rest does not fit the problem."""
    trips = departed(plan, now)
    table, units = problem.table, _units(trips)
    gone = np.array([units.get(name, 0) for name in table.ids], np.int64)
    rest = table.quantity - gone
    faults = [
        f"package {table.ids[row]!r} has the quantity {table.quantity[row]}, but {gone[row]} have left"
        for row in np.flatnonzero(rest < 0)[:MOST_FAULTS]
    ]
    label = table.together.codes
    parted = (rest > 0) & (label >= 0) & np.isin(label, label[gone > 0])
    faults += [
        f"package {table.ids[row]!r} must travel with {table.together[row]!r}, which has already left"
        for row in np.flatnonzero(parted)[:MOST_FAULTS]
    ]
    faults += [f"of the trips that have left, {fault}" for fault in _broken(problem, plan, trips, gone)]
    if faults:
        raise InputError([Fault(fault) for fault in faults[:MOST_FAULTS]])
    return rest


def _broken(problem: Problem, plan: Plan, trips: list[Trip], gone: Ints) -> Iterator[str]:
    """The rules that these trips break. Legs that are yet to be fetched are checked once they have been."""
    past = problem.replace(table=replace(problem.table, quantity=gone), validate=False)
    past.exact = problem.exact
    for fault in plan_faults(past, plan.model_copy(update={"trips": trips, "unassigned": []})):
        if fault.trip is not None or fault.field in ("quantity", "together"):
            yield fault.words(lambda place: trips[place].id or str(place + 1))
