"""The trips that a re-plan leaves as they are, and the units that they leave waiting."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tripfold.check.verify import faults as plan_faults
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.numbers import MAX_VALUE, Ints
from tripfold.model.plan import Plan, Trip
from tripfold.model.problem import Problem


class Kept(NamedTuple):
    """A plan's trips at some minute. No new trip starts before `opens`, which is after any lead time."""

    opens: float
    past: list[Trip]  # those that have left, or leave within the lead time
    locked: list[Trip]  # later ones that people have locked
    free: list[Trip]  # the rest, with those whose unit is out of service

    @property
    def fixed(self) -> list[Trip]:
        return [*self.past, *self.locked]


def kept_at(plan: Plan, now: float) -> Kept:
    if not 0 <= now <= MAX_VALUE:
        raise InputError([Fault(f"should be between 0 and {MAX_VALUE:,} minutes, not {now}", field="now")])
    lead_time = plan.changes.lead_time if plan.changes and plan.changes.now == round(now, 6) else 0
    kept = Kept(now + lead_time, [], [], [])
    for trip in plan.trips:
        if any(outage.bars(trip) for outage in plan.out_of_service):
            kept.free.append(trip)
        else:
            (kept.past if has_left(trip, kept.opens) else kept.locked if trip.locked else kept.free).append(
                trip
            )
    return kept


def has_left(trip: Trip, now: float) -> bool:
    return round(trip.start, 6) < round(now, 6)


def units_of(trips: Iterable[Trip]) -> Counter[str]:
    return Counter(name for trip in trips for name in trip.packages)


def with_ids(trip: Trip, new: dict[str, str]) -> Trip:
    """The trip with some of its packages under `new` ids."""

    def ids(packages: list[str]) -> list[str]:
        return [new.get(name, name) for name in packages]

    stops = trip.stops and [replace(stop, packages=ids(stop.packages)) for stop in trip.stops]
    return replace(trip, packages=ids(trip.packages), stops=stops)


def why_fixed(kept: Kept, now: float, package: str) -> str:
    """Words that follow the name of a package on a fixed trip."""
    trip = max((trip for trip in kept.fixed if package in trip.packages), key=lambda trip: trip.start)
    if has_left(trip, now):
        return "has already left"
    return (
        f"is on trip {trip.id}, which {'leaves within the lead time' if trip in kept.past else 'is locked'}"
    )


def waiting(problem: Problem, plan: Plan, now: float) -> Ints:
    """Each package's units that are on no fixed trip. Raises InputError if those do not fit the problem."""
    kept = kept_at(plan, now)
    table, units = problem.table, units_of(kept.fixed)
    gone = np.array([units.get(name, 0) for name in table.ids], np.int64)
    rest = table.quantity - gone
    verb = (
        "have left" if all(has_left(trip, now) for trip in kept.fixed) else "have left or are on fixed trips"
    )
    faults = [
        f"package {table.ids[row]!r} has the quantity {table.quantity[row]}, but {gone[row]} {verb}"
        for row in np.flatnonzero(rest < 0)[:MOST_FAULTS]
    ]
    label = table.together.codes
    for row in np.flatnonzero((rest > 0) & (label >= 0) & np.isin(label, label[gone > 0]))[:MOST_FAULTS]:
        partner = table.ids[int(((label == label[row]) & (gone > 0)).argmax())]
        cause = f"must travel with {table.together[row]!r}, which {why_fixed(kept, now, partner)}"
        faults.append(f"package {table.ids[row]!r} {cause}")
    faults += [
        f"of the trips that {verb.replace('on fixed trips', 'fixed')}, {f}"
        for f in _broken(problem, plan, kept, gone)
    ]
    if faults:
        raise InputError([Fault(fault) for fault in faults[:MOST_FAULTS]])
    return rest


def _broken(problem: Problem, plan: Plan, kept: Kept, gone: Ints) -> Iterator[str]:
    """The rules that the fixed trips break. Legs still to be fetched are checked once they are there."""
    # What comes before a locked trip is still open, and so is its changeover.
    changeovers = () if kept.locked else problem.changeovers
    part = problem.replace(
        table=replace(problem.table, quantity=gone), changeovers=changeovers, validate=False
    )
    part.exact, trips = problem.exact, kept.fixed
    for fault in plan_faults(part, plan.model_copy(update={"trips": trips, "unassigned": []})):
        if fault.trip is not None or fault.field in ("quantity", "together"):
            yield fault.words(lambda place: trips[place].id or str(place + 1))
