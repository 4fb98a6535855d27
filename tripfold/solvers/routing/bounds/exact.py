"""The best plan of a tiny problem, by dynamic programming over sets of items.

First every way to drive a set as one trip, then every day of one unit, then the units one after another.
Of the ways to reach one state, only those that no other beats in every respect are kept.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.instance import Instance, fits
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.core.timing import earliest_start
from tripfold.solvers.routing.core.meter import Meter

MOST_ITEMS = 8
STEP_WORK = 400


class _OutOfTimeError(Exception):
    pass


class _Path(NamedTuple):
    """From the depot through `stops`, each a set of items. It takes `busy`, and ends at `floor` or later."""

    busy: int
    floor: int
    latest: int  # start
    distance: int
    stops: tuple[int, ...]

    def beats(self, other: "_Path") -> bool:
        return (
            self.busy <= other.busy
            and self.floor <= other.floor
            and self.latest >= other.latest
            and self.distance <= other.distance
        )


class _Day(NamedTuple):
    cost: float
    time: int
    ready: int
    trips: tuple[tuple[int, int, tuple[int, ...]], ...]  # each one's vehicle, start and stops

    def beats(self, other: "_Day") -> bool:
        return self[:2] <= other[:2] and self.ready <= other.ready and len(self.trips) <= len(other.trips)


Label = TypeVar("Label", _Path, _Day)


def _subsets(items: int) -> Iterator[int]:
    """All but the empty one."""
    subset = items
    while subset:
        yield subset
        subset = (subset - 1) & items


class ExactSearch:
    def __init__(self, instance: Instance, meter: Meter, seconds: float) -> None:
        self._instance, self._meter, self._seconds = instance, meter, seconds
        self._all = (1 << len(instance)) - 1
        self._members = (np.arange(self._all + 1)[:, None] >> np.arange(len(instance))) & 1 == 1

    def _spend(self, steps: int) -> None:
        self._meter.charge(steps * STEP_WORK)
        if not self._meter.before(self._seconds):
            raise _OutOfTimeError

    def best(self) -> Schedule | None:
        """None if the time runs out."""
        instance, plans = self._instance, {0: (0.0, 0, list[_Day]())}
        try:
            trips = self._trips()
            for vehicle, units in enumerate(instance.fleet.units.tolist()):
                days = self._days(vehicle, trips)
                for _ in range(units):
                    before, plans = plans, self._with_unit(plans, days)
                    if plans == before:
                        break
        except _OutOfTimeError:
            return None

        def rank(items: int) -> tuple[list[int], float, int]:
            return instance.units_by_priority(~self._members[items])[::-1], *plans[items][:2]

        return self._schedule(plans[min(plans, key=rank)][2])

    def _stops(self) -> dict[int, tuple[int, int, int, int]]:
        """The sets of items that can be one stop: one of its items, its service, opening and due time."""
        items, stops = self._instance.items, {}
        for subset, own in enumerate(self._members[1:], 1):
            opens, due = int(items.opens[own].max()), int(items.due[own].min())
            if np.ptp(items.location[own]) == 0 and opens <= due:
                stops[subset] = int(own.argmax()), int(items.service[own].sum()), opens, due
        return stops

    def _trips(self) -> dict[int, list[_Path]]:
        instance, roads, items = self._instance, self._instance.roads, self._instance.items
        assert roads is not None
        places, stops = np.append(items.location, roads.depot), self._stops()
        time, distance = (legs.tolist() for legs in roads.between(places[:, None], places[None, :]))
        loads = self._members @ items.load
        possible = [
            fits(load, instance.capacity) and len(set(items.group[own])) < 2
            for load, own in zip(loads, self._members, strict=True)
        ]
        paths: dict[int, dict[int, list[_Path]]] = defaultdict(lambda: defaultdict(list))
        paths[0][-1], trips = [_Path(0, 0, NEVER, 0, ())], defaultdict[int, list[_Path]](list)
        for done in range(self._all + 1):
            following = [
                (stop, *figures)
                for stop, figures in stops.items()
                if not stop & done and possible[stop | done]
            ]
            for at, ways in paths.pop(done, {}).items():
                self._spend(3 * len(ways) * len(following))
                for busy, floor, latest, driven, before in ways:
                    for stop, to, service, opens, due in following:
                        if max(floor, busy) + (leg := time[at][to]) <= due:
                            timing = (
                                busy + leg + service,
                                max(floor + leg, opens) + service,
                                min(latest, due - busy - leg),
                            )
                            _keep(
                                paths[done | stop][to],
                                _Path(*timing, driven + distance[at][to], (*before, stop)),
                            )
                    if done:
                        _keep(
                            trips[done],
                            _Path(
                                busy + time[at][-1],
                                floor + time[at][-1],
                                latest,
                                driven + distance[at][-1],
                                before,
                            ),
                        )
        return trips

    def _days(self, vehicle: int, trips: dict[int, list[_Path]]) -> dict[int, _Day]:
        """The best day of one unit for each set of items."""
        instance, fleet, items = self._instance, self._instance.fleet, self._instance.items
        first, end, turnaround = (
            int(fleet.first_shift[vehicle]),
            int(fleet.end_shift[vehicle]),
            int(fleet.turnaround[vehicle]),
        )
        options: dict[int, list[tuple[float, int, int, _Path]]] = defaultdict(list)
        for subset, paths in trips.items():
            own = self._members[subset]
            if (
                fits(items.load[own].sum(axis=0), fleet.limit[vehicle])
                and fleet.permitted[items.allowed[own], vehicle].all()
            ):
                for path in paths:
                    duration = max(path.busy, path.floor - path.latest)
                    cost = (
                        fleet.trip_cost[vehicle]
                        + fleet.tick_cost[vehicle] * duration
                        + fleet.distance_cost[vehicle] * path.distance
                    )
                    options[subset].append(
                        (
                            float(cost),
                            duration,
                            max(path.floor - duration, int(items.release[own].max())),
                            path,
                        )
                    )
        days: dict[int, list[_Day]] = defaultdict(
            list, {0: [_Day(float(fleet.fixed_cost[vehicle]), 0, 0, ())]}
        )
        for done in range(self._all):
            rest = self._all & ~done
            for day in (day for day in days.get(done, ()) if len(day.trips) < fleet.max_trips[vehicle]):
                ways = [(subset, option) for subset in _subsets(rest) for option in options.get(subset, ())]
                self._spend(5 * len(ways))
                for subset, (cost, duration, early, path) in ways:
                    start = earliest_start(instance.shifts, first, end, day.ready, 0, early, duration, 0)
                    if start <= path.latest and start != NEVER:
                        ready = start + duration + turnaround
                        longer = _Day(
                            day.cost + cost,
                            day.time + duration,
                            ready,
                            (*day.trips, (vehicle, start, path.stops)),
                        )
                        _keep(days[done | subset], longer)
        return {subset: min(own) for subset, own in days.items() if subset and own}

    def _with_unit(
        self, plans: dict[int, tuple[float, int, list[_Day]]], days: dict[int, _Day]
    ) -> dict[int, tuple[float, int, list[_Day]]]:
        better = dict(plans)
        for done, (cost, time, others) in plans.items():
            self._spend(1 << (self._all & ~done).bit_count())
            for subset in _subsets(self._all & ~done):
                if day := days.get(subset):
                    figures = cost + day.cost, time + day.time
                    if done | subset not in better or figures < better[done | subset][:2]:
                        better[done | subset] = *figures, [*others, day]
        return better

    def _schedule(self, days: list[_Day]) -> Schedule:
        trip, stop = np.full((2, len(self._instance)), -1, np.int32)
        rows: list[tuple[int, int, int]] = []
        for number, day in enumerate(days):
            unit = sum(other.trips[0][0] == day.trips[0][0] for other in days[:number])
            for vehicle, start, stops in day.trips:
                for place, items in enumerate(stops):
                    trip[self._members[items]], stop[self._members[items]] = len(rows), place
                rows.append((vehicle, unit, start))
        vehicles, units, starts = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        return Schedule(trip, vehicles.astype(np.int32), units.astype(np.int32), starts, stop)


def _keep(known: list[Label], new: Label) -> None:
    if not any(old.beats(new) for old in known):
        known[:] = [old for old in known if not new.beats(old)]
        known.append(new)
