"""The fleet from `now` on. A unit whose day so far sets it apart becomes a vehicle of its own."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tripfold.model.numbers import meant
from tripfold.model.plan import Outage, Trip
from tripfold.model.problem import Problem
from tripfold.model.schema import Changeover, Vehicle
from tripfold.planning.replanning.kept import Kept, has_left


class Remaining:
    """`vehicles` and `changeovers` for the rest of the day, and the way between their units and the day's."""

    def __init__(self, problem: Problem, kept: Kept, outages: list[Outage], stand_ins: bool) -> None:
        """A locked trip is cut out of its unit's hours, unless `stand_ins` will take its place."""
        self._problem, self._now, self._stand_ins = problem, kept.opens, stand_ins
        self._group_of = dict(zip(problem.table.ids, problem.table.group.values(), strict=True))
        self._listed = {(change.from_, change.to): change for change in problem.changeovers}
        self.vehicles: list[Vehicle] = []
        self.changeovers = list(problem.changeovers)
        self.names: dict[str, list[str]] = defaultdict(list)
        self._apart: dict[str, dict[int, str]] = defaultdict(dict)
        self._numbers: dict[str, dict[int, int]] = defaultdict(dict)
        self._origin: dict[str, tuple[str, int]] = {}
        days: dict[str, dict[int, list[Trip]]] = defaultdict(lambda: defaultdict(list))
        for trip in sorted([*kept.fixed, *kept.free], key=lambda trip: (trip.start, trip.end)):
            days[trip.vehicle][trip.unit].append(trip)
        broken, taken = {(o.vehicle, o.unit) for o in outages}, {vehicle.id for vehicle in problem.vehicles}
        for vehicle in problem.vehicles:
            if (vehicle.id, None) in broken:
                self._add(vehicle, vehicle.id, vehicle.count, {"max_trips": 0})
                continue
            out = {unit for name, unit in broken if name == vehicle.id and unit}
            for unit in sorted(n for n in out | days[vehicle.id].keys() if 1 <= n <= vehicle.count):
                if (
                    changes := {"max_trips": 0}
                    if unit in out
                    else self._set_apart(vehicle, days[vehicle.id][unit])
                ):
                    name = vehicle.id
                    while vehicle.count > 1 and name in taken:
                        name += f" unit {unit}"
                    taken.add(name)
                    self._apart[vehicle.id][unit], self._origin[name] = name, (vehicle.id, unit)
                    self._add(vehicle, name, 1, changes)
            if at_hand := vehicle.count - len(self._apart[vehicle.id]):
                self._add(vehicle, vehicle.id, at_hand, _from(vehicle, self._now))

    def _add(self, vehicle: Vehicle, name: str, count: int, changes: dict[str, Any]) -> None:
        self.vehicles.append(vehicle.model_copy(update={"id": name, "count": count, **changes}))
        self.names[vehicle.id].append(name)

    def _set_apart(self, vehicle: Vehicle, day: list[Trip]) -> dict[str, Any]:
        """The fields in which a unit with these trips now differs from one that has made none."""
        made = [trip for trip in day if has_left(trip, self._now)]
        ready = float(meant(made[-1].end) + meant(vehicle.turnaround)) if made else 0.0
        changes = _from(vehicle, ready) if ready > max(self._now, vehicle.working_hours[0][0]) else {}
        locked = [trip for trip in day[len(made) :] if trip.locked]
        counted = len(made) + (0 if self._stand_ins else len(locked))
        if counted and vehicle.max_trips is not None:
            changes["max_trips"] = vehicle.max_trips - counted
        if counted and vehicle.fixed_cost:
            changes["fixed_cost"] = 0.0
        if self._listed and (made or vehicle.initial_group):
            group = self._group_of[made[-1].packages[0]] if made else vehicle.initial_group
            changes |= self._set_up(vehicle, group, day[len(made) :], ready, bool(made))
        if not changes and not locked:
            return {}
        changes = _from(vehicle, self._now) | changes
        return changes | _around(vehicle.model_copy(update=changes), [] if self._stand_ins else locked)

    def _set_up(
        self, vehicle: Vehicle, group: str | None, ahead: list[Trip], ready: float, used: bool
    ) -> dict[str, Any]:
        """What a unit is set up for. A changeover under way may be finished, but no other backdated."""
        target = self._group_of.get(ahead[0].packages[0]) if ahead and ahead[0].packages else None
        change = self._listed.get((group, target)) if ahead else None
        began = max(ready, float(meant(ahead[0].start) - meant(change.time))) if change else self._now
        elapsed = max(meant(self._now) - meant(began), meant(0))
        if not elapsed and group is not None:
            return {"initial_group": group} if used else {}
        # Neither state has a name among the groups, so it gets one, with changeovers of its own.
        name = max(self._problem.table.group.names, key=len, default="") + f" ({len(self.changeovers)})"
        for to in dict.fromkeys(self._group_of.values()):
            old = self._listed.get((group, to))
            time = float(meant(old.time if old else 0) + (elapsed if to != target else 0))
            self.changeovers.append(
                Changeover.model_construct(from_=name, to=to, time=time, cost=old.cost if old else 0)
            )
        return {"initial_group": name} | (_from(vehicle, began) if elapsed else {})

    def renamed(self, trip: Trip) -> Trip:
        """Units at hand are numbered as they are met, since solvers keep no more units than items."""
        apart, numbers = self._apart[trip.vehicle], self._numbers[trip.vehicle]
        if trip.unit in apart:
            return replace(trip, vehicle=apart[trip.unit], unit=1)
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


def _around(vehicle: Vehicle, trips: list[Trip]) -> dict[str, Any]:
    """A vehicle's hours less these trips, and the turnarounds before and after each."""
    if not trips:
        return {}
    hours, pause = vehicle.working_hours, meant(vehicle.turnaround)
    for trip in trips:
        begins, ends = float(meant(trip.start) - pause), float(meant(trip.end) + pause)
        pieces = [piece for a, b in hours for piece in ((a, min(b, begins)), (max(a, ends), b))]
        hours = [(opens, closes) for opens, closes in pieces if opens <= closes]
    if not hours:
        return {"max_trips": 0}
    return {"shifts": [list(shift) for shift in hours], "shift_start": 0.0, "shift_end": None}


def _from(vehicle: Vehicle, minute: float) -> dict[str, Any]:
    """A vehicle's hours from this minute on. If they are over, its one shift ends before it starts."""
    if vehicle.shifts is None:
        return {"shift_start": max(minute, vehicle.shift_start)}
    if shifts := [
        [max(opens, minute), closes] for opens, closes in vehicle.working_hours if closes >= minute
    ]:
        return {"shifts": shifts}
    return {"shifts": None, "shift_start": minute, "shift_end": vehicle.working_hours[-1][1]}
