"""Planning again in the middle of the day: trips that have left stay, and the rest is a new problem."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from tripfold.check.verify import plan_faults
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.numbers import MAX_VALUE, from_micro, to_micro
from tripfold.model.plan import NO_ROOM, Changes, Move, Place, Plan, Trip, gap_of
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle
from tripfold.model.table import LABELS, NUMBERS, Ints, Labels, PackageTable

_Where = tuple[str, int, float] | None


def merge_orders(
    problem: Problem, plan: Plan, now: float, orders: Problem | None = None, remove: Iterable[str] = ()
) -> Problem:
    """`problem` with the packages of `orders` and without those in `remove`; its vehicles stay.

    A new id is added, and a known one replaces its package. Of a package that has partly left, only
    the rest is removed. Raises InputError for a change to what has left by minute `now` of `plan`.
    """
    old, new = problem.table, problem.table.take([]) if orders is None else orders.table
    gone, dropped = _cargo(_departed(plan, now)), set(remove)
    if faults := list(islice(_refusals(old, new, dropped, gone), MOST_FAULTS)):
        raise InputError(faults)
    both = PackageTable.joined([old, new])
    # A replaced package keeps its place in the order, and takes the later row.
    row_of = dict(zip(both.ids, range(len(both)), strict=True))
    for name in dropped & gone.keys():
        both.quantity[row_of[name]] = gone[name]
    table = both.take([row for name, row in row_of.items() if name not in dropped or name in gone])
    merged = Problem(table, problem.vehicles, problem.objective, problem.day)
    _waiting(merged, plan, now)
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
            for field in (*NUMBERS, *LABELS):
                if field != "quantity" and getattr(new, field)[row] != getattr(old, field)[row_of[name]]:
                    cause = f"package {name!r} has already left, so its {field} cannot change"
                    yield Fault(cause, field=f"packages[{row}].{field}")


def _departed(plan: Plan, now: float) -> list[Trip]:
    if not 0 <= now <= MAX_VALUE:
        raise InputError([Fault(f"should be between 0 and {MAX_VALUE:,} minutes, not {now}", field="now")])
    return [trip for trip in plan.trips if to_micro(trip.start) < to_micro(now)]


def _cargo(trips: Iterable[Trip]) -> Counter[str]:
    return Counter(name for trip in trips for name in trip.packages)


def _waiting(problem: Problem, plan: Plan, now: float) -> Ints:
    """Each package's units that have not left. Raises InputError if the rest does not fit the problem."""
    departed = _departed(plan, now)
    table, cargo = problem.table, _cargo(departed)
    gone = np.array([cargo.get(name, 0) for name in table.ids], np.int64)
    waiting = table.quantity - gone
    faults = [
        f"package {table.ids[row]!r} has the quantity {table.quantity[row]}, but {gone[row]} have left"
        for row in np.flatnonzero(waiting < 0)[:MOST_FAULTS]
    ]
    label = table.together.codes
    parted = (waiting > 0) & (label >= 0) & np.isin(label, label[gone > 0])
    faults += [
        f"package {table.ids[row]!r} must travel with {table.together[row]!r}, which has already left"
        for row in np.flatnonzero(parted)[:MOST_FAULTS]
    ]
    figures = {
        "objective": "total_time",
        "total_time": from_micro(_total_time(departed)),
        "makespan": max((trip.end for trip in departed), default=0.0),
        "lower_bound": 0.0,
        "optimal": False,
    }
    past = plan.model_copy(update={**figures, "trips": departed, "unassigned": []})
    broken = plan_faults(Problem(replace(table, quantity=gone), problem.vehicles), past)
    faults += [f"of the trips that have left, {fault}" for fault in broken]
    if faults:
        raise InputError([Fault(fault) for fault in faults[:MOST_FAULTS]])
    return waiting


def _total_time(trips: Iterable[Trip]) -> int:
    return sum(to_micro(trip.end) - to_micro(trip.start) for trip in trips)


class _Units:
    """The fleet from `now` on. A unit that is still out becomes a vehicle of its own, with a later shift."""

    def __init__(self, vehicles: Sequence[Vehicle], departed: list[Trip], now: int) -> None:
        back: dict[str, dict[int, int]] = defaultdict(dict)
        for trip in departed:
            back[trip.vehicle][trip.unit] = max(back[trip.vehicle].get(trip.unit, 0), to_micro(trip.end))
        self.vehicles: list[Vehicle] = []
        self.names: dict[str, list[str]] = defaultdict(list)
        self._out: dict[str, dict[int, str]] = defaultdict(dict)
        self._numbers: dict[str, dict[int, int]] = defaultdict(dict)
        self._origin: dict[str, tuple[str, int]] = {}
        taken = {vehicle.id for vehicle in vehicles}
        for vehicle in vehicles:
            opens = max(now, to_micro(vehicle.shift_start))
            for unit, end in sorted(back[vehicle.id].items()):
                if (ready := end + to_micro(vehicle.turnaround)) > opens:
                    name = vehicle.id
                    while vehicle.count > 1 and name in taken:
                        name += f" unit {unit}"
                    taken.add(name)
                    self._out[vehicle.id][unit], self._origin[name] = name, (vehicle.id, unit)
                    self._add(vehicle, name, 1, ready)
            if at_hand := vehicle.count - len(self._out[vehicle.id]):
                self._add(vehicle, vehicle.id, at_hand, opens)

    def _add(self, vehicle: Vehicle, name: str, count: int, opens: int) -> None:
        changes = {"id": name, "count": count, "shift_start": from_micro(opens)}
        self.vehicles.append(vehicle.model_copy(update=changes))
        self.names[vehicle.id].append(name)

    def renamed(self, trip: Trip) -> Trip:
        """Units at hand are numbered as they are met, since solvers keep no more units than items."""
        out, numbers = self._out[trip.vehicle], self._numbers[trip.vehicle]
        if trip.unit in out:
            return replace(trip, vehicle=out[trip.unit], unit=1)
        if trip.unit not in numbers:
            numbers[trip.unit] = len(numbers) + 1
        return replace(trip, unit=numbers[trip.unit])

    def restored(self, trips: list[Trip]) -> Iterator[Trip]:
        origin = {(name, 1): unit for name, unit in self._origin.items()}
        for vehicle, numbers in self._numbers.items():
            origin |= {(vehicle, number): (vehicle, unit) for unit, number in numbers.items()}
        taken, last = set(origin.values()), Counter[str]()
        for trip in trips:
            while (trip.vehicle, trip.unit) not in origin:
                last[trip.vehicle] += 1
                if (trip.vehicle, last[trip.vehicle]) not in taken:
                    origin[trip.vehicle, trip.unit] = trip.vehicle, last[trip.vehicle]
            vehicle, unit = origin[trip.vehicle, trip.unit]
            yield replace(trip, vehicle=vehicle, unit=unit)


class Replan:
    """`problem` less the trips of `plan` that started before minute `now`.

    `residual` is what is left to plan, and `warm_start` what `plan` had in mind for it. Bounds and
    reasons hold among the plans that keep the departed trips and start no other before `now`.
    """

    def __init__(self, problem: Problem, plan: Plan, now: float) -> None:
        self._problem, self._old, self._departed = problem, plan, _departed(plan, now)
        self._now = to_micro(now)
        self._spent = _total_time(self._departed)
        self._last_end = max((to_micro(trip.end) for trip in self._departed), default=0)
        waiting = _waiting(problem, plan, now)
        self._units = units = _Units(problem.vehicles, self._departed, self._now)
        table = replace(problem.table, quantity=waiting, extras={})
        self.residual = Problem(table, problem.vehicles, problem.objective, problem.day)
        # Set after validation, which would refuse the shift of a unit that is back too late for more.
        lists = [tuple(name for old in ids for name in units.names[old]) for ids in table.vehicles.names]
        self.residual.table = replace(table, vehicles=Labels(table.vehicles.codes, lists))
        self.residual.vehicles = tuple(units.vehicles)
        self._marker: str | None = None
        if problem.objective == "makespan" and self._last_end > self._now:
            self._marker = _mark_end(self.residual, self._last_end)
        counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
        usable = (trip for trip in plan.trips if 1 <= trip.unit <= counts.get(trip.vehicle, 0))
        to_come = [units.renamed(trip) for trip in usable if to_micro(trip.start) >= self._now]
        self.warm_start = plan.model_copy(update={"trips": to_come})

    def whole(self, objective: int, bound: int) -> tuple[int, int]:
        """The whole problem's objective and bound from the residual's, in millionths."""
        if self._problem.objective == "total_time":
            return objective + self._spent, bound + self._spent
        return max(objective, self._last_end), max(bound, self._last_end)

    def stitch(self, rest: Plan) -> Plan:
        """The plan of the whole problem, from a plan of the residual."""
        order = {vehicle.id: number for number, vehicle in enumerate(self._problem.vehicles)}
        trips = [*self._departed, *self._units.restored([t for t in rest.trips if t.vehicle != self._marker])]
        trips.sort(key=lambda trip: (order[trip.vehicle], trip.unit, trip.start, trip.end))
        objective, bound = self.whole(to_micro(getattr(rest, rest.objective)), to_micro(rest.lower_bound))
        figures = {
            "trips": trips,
            "total_time": from_micro(to_micro(rest.total_time) + self._spent),
            "makespan": max(rest.makespan, from_micro(self._last_end)),
            "lower_bound": from_micro(bound),
            "gap": gap_of(objective, bound),
            "optimal": objective == bound and all(left.reason != NO_ROOM for left in rest.unassigned),
            "fes_total_time": None,
        }
        plan = rest.model_copy(update=figures)
        plan.changes = self._changes(plan)
        return plan

    def _changes(self, plan: Plan) -> Changes:
        before, after = _places(self._old), _places(plan)
        moved = []
        for name in self._problem.table.ids:
            if name in before and name in after and before[name] != after[name]:
                was, goes = Counter(before[name]), Counter(after[name])
                # Units that a changed quantity added or took away pair with nothing.
                pairs = Counter(zip((was - goes).elements(), (goes - was).elements(), strict=False))
                moved += [Move(name, units, _place(old), _place(new)) for (old, new), units in pairs.items()]
        return Changes.model_construct(
            now=from_micro(self._now),
            departed=len(self._departed),
            added=[name for name in self._problem.table.ids if name in after and name not in before],
            removed=[name for name in before if name not in after],
            moved=moved,
        )


def _mark_end(residual: Problem, end: int) -> str:
    """Add a trip of no length at `end`, and return the id of its package and of its own vehicle.

    The day lasts until the departed trips are back, so nothing is gained by ending the others sooner.
    """
    table, fleet = residual.table, tuple(vehicle.id for vehicle in residual.vehicles)
    name = max([*table.ids, *fleet], key=len) + "."
    others = replace(
        table, vehicles=Labels.of(fleet if ids is None else ids for ids in table.vehicles.values())
    )
    residual.table = PackageTable.joined([others, PackageTable.of([name], time=[0], vehicles=[(name,)])])
    residual.vehicles += (Vehicle.model_construct(id=name, max_packages=1, shift_start=from_micro(end)),)
    return name


def _places(plan: Plan) -> dict[str, list[_Where]]:
    places: dict[str, list[_Where]] = defaultdict(list)
    for trip in plan.trips:
        where = (trip.vehicle, trip.unit, trip.start)
        for name in trip.packages:
            places[name].append(where)
    for left in plan.unassigned:
        places[left.package] += [None] * left.quantity
    return places


def _place(where: _Where) -> Place | None:
    return None if where is None else Place(*where)
