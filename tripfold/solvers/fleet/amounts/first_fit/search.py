"""From an instance to the best schedule that first fit over amounts meets."""

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Changeovers, Instance, Shifts
from tripfold.solvers.core.jit import Flag, Rng
from tripfold.solvers.core.records import Records, row, zeros
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.fleet.amounts.first_fit.anneal import Aim, Annealing, anneal, rate
from tripfold.solvers.fleet.amounts.first_fit.decoding import decode
from tripfold.solvers.fleet.amounts.first_fit.records import (
    NONE,
    Choice,
    Choices,
    Filling,
    Kind,
    Line,
    Totals,
    Trip,
    Unit,
)

# Room for trips: this many times those that the items fill on the smallest vehicle, and one for each kind.
SPARE_TRIPS = 4
# Leaving a trip's load behind costs the annealing this many trips, and so many times more a priority.
PENALTY, PRIORITY_FACTOR = 5.0, 8.0
# A dimension counts in the size of a vehicle if it is this full as the fullest runs out.
BINDING = 0.5
# The weight of the total time where it only breaks ties.
TIE = 0.02
# The steps of one plan: the most that a first plan can wait for, and the most that leave annealing a chance.
MOST_EFFORT, MOST_EFFORT_TO_ANNEAL = 30_000_000, 300_000
# Closing in on the makespan takes about this many plans.
BISECTION_PLANS = 20
# The first temperature of each cooling, as a share of what a trip costs, and that while items are left.
HEATS, HEAT_WHEN_TIGHT = (0.3, 0.06), 0.8
# A plan of more trips cannot undo as much heat.
FEW_TRIPS = 25


class FirstFit:
    """`kind` numbers the items' kinds, and `area` is the share of a trip that each item takes."""

    def __init__(self, instance: Instance, kind: Ints, area: Floats) -> None:
        self._by_kind, self._counts = np.argsort(kind, kind="stable"), np.bincount(kind)
        self._first = np.cumsum(self._counts) - self._counts
        self._kinds, self._area = instance.take(self._by_kind[self._first]), area[self._by_kind[self._first]]
        self._weights = np.array([min(weight, 10**300) for weight in instance.priority_weights], np.float64)
        items, fleet = self._kinds.items, instance.fleet
        # [vehicle, dimension]: how many trips the items would fill, if one vehicle carried them all.
        loads = (self._counts @ items.load) / np.maximum(1, fleet.limit)
        # Those dimensions bind that are the first to fill some vehicle, or nearly.
        self._binding = ((loads > 1) & (loads >= BINDING * loads.max(axis=1, keepdims=True))).any(axis=0)
        self._loads = loads[:, self._binding].mean(axis=1) if self._binding.any() else loads.max(axis=1)
        if self._binding.sum() > 1:
            bulk = (items.load / (self._counts @ items.load + 1))[:, self._binding].sum(axis=1)
            self._area = bulk * (self._counts @ self._area) / (self._counts @ bulk)
        self._length = max(1.0, float(np.average(items.time, weights=self._counts * (self._area + 1e-9))))
        self._trips = max(1.0, float(self._counts @ self._area))
        self._length += float(self._counts @ items.service) / self._trips

    @property
    def affordable(self) -> bool:
        """Whether one plan is decoded in a fraction of a second."""
        return self._effort <= MOST_EFFORT

    @property
    def anneals(self) -> bool:
        """Whether more steps can give a better plan."""
        return self._effort <= MOST_EFFORT_TO_ANNEAL

    @property
    def _effort(self) -> float:
        """About how many steps it takes to rate one set of choices."""
        units = min(self._kinds.fleet.units.sum(), self._trips)
        bisection = BISECTION_PLANS if self._kinds.objective == "makespan" else 1
        return float((self._trips + 1) * (len(self._counts) + units)) * bisection

    def search(self, steps: int, rng: Rng, flag: Flag) -> Schedule:
        """The best of a few plain choices, and of coolings from there. With no time, the first of them."""
        filling, aim = self._filling(), self._aim()
        totals, trips = row(filling.totals), len(filling.trips)
        ways = (True, False) if self._binding.sum() > 1 else (False,)
        plain = [Choices(order, _alike(trips, way)) for order in self._orders() for way in ways]
        current, candidate, best = (
            Choices(np.arange(len(self._counts)), _alike(trips, False)) for _ in range(3)
        )
        annealing = Annealing(current, candidate, best, aim, rng, np.zeros(0, np.int64))
        for choices in plain:
            totals.horizon = NEVER
            rate(filling, annealing, choices)
            if flag[0] or totals.steps > MOST_EFFORT:
                break
        for heat in HEATS:
            heat = (HEAT_WHEN_TIGHT if row(aim).behind else heat) * min(1.0, FEW_TRIPS / self._trips)
            if self.anneals:
                anneal(filling, annealing, heat, steps // len(HEATS), flag)
        totals.horizon = row(aim).horizon
        return self._schedule(filling, best)

    def _schedule(self, filling: Filling, choices: Choices) -> Schedule:
        by_kind, trip = np.full(len(self._by_kind), NONE), np.empty(len(self._by_kind), np.int32)
        decode(filling, choices, by_kind)
        trip[self._by_kind] = by_kind
        made, vehicle = row(filling.totals).trips, filling.units["vehicle"].astype(np.int32)
        _, first, own = np.unique(vehicle, return_index=True, return_inverse=True)
        place = filling.trips["unit"][:made]
        unit = (place - first[own[place]]).astype(np.int32)
        return Schedule(trip, vehicle[place], unit, filling.trips["start"][:made].copy())

    def _orders(self) -> list[Ints]:
        """The longest first: as they are, or within their windows, their choice of vehicles or priorities."""
        items, fleet = self._kinds.items, self._kinds.fleet
        due = np.minimum(items.due, self._kinds.lines.due[items.first_line])
        choice, longest = (fleet.permitted @ fleet.units)[items.allowed], (-self._area, -items.time)
        keys = [
            (items.group,),
            (items.group, choice),
            (items.group, choice, due, items.release),
            (items.group, choice, items.release, due),
            (items.group, choice, due, items.release, -items.priority),
        ]
        orders = [np.lexsort((*longest, *more)) for more in keys]
        # An overbooked fleet carries the most units if it takes the cheapest.
        orders.append(np.lexsort(((self._area * items.time + items.service) / items.count, -items.priority)))
        return list({order.tobytes(): order for order in orders}.values())

    def _trip_prices(self) -> Floats:
        """What a typical trip costs on each vehicle, with its part of the fixed cost."""
        fleet = self._kinds.fleet
        hours = np.maximum(self._length, fleet.shift_end - fleet.shift_start)
        trips = np.minimum(np.minimum(fleet.max_trips, hours / self._length), self._loads + 1)
        prices: Floats = fleet.trip_cost + fleet.tick_cost * self._length + fleet.fixed_cost / trips
        return prices

    def _aim(self) -> Records[Aim]:
        aims, objective = zeros(Aim, 1), self._kinds.objective
        aim, price = row(aims), float(self._trip_prices().mean())
        aim.by_makespan, aim.by_cost, aim.behind = objective == "makespan", objective == "cost", np.inf
        aim.trip_price = price or self._length
        aim.tick_price = (1.0 if objective == "total_time" else TIE) * aim.trip_price / self._length
        return aims

    def _filling(self) -> Filling:
        instance, fleet, load = self._kinds, self._kinds.fleet, np.array(self._kinds.items.load, order="C")
        kinds, lines = self._kinds_and_lines()
        return Filling(
            kinds=kinds,
            load=load,
            least_load=load.min(axis=0),
            weights=self._binding / np.maximum(1.0, self._counts @ load) ** 2,
            lines=lines,
            units=self._units(),
            limit=np.array(fleet.limit, order="C"),
            permitted=np.array(fleet.permitted, order="C"),
            shifts=Shifts._make(np.array(column, np.int64) for column in instance.shifts),
            changeovers=Changeovers._make(np.array(table, order="C") for table in instance.changeovers),
            trips=zeros(Trip, self._most_trips()),
            room=np.zeros(load.shape[1], np.int64),
            aboard=np.zeros(len(kinds), np.int64),
            totals=zeros(Totals, 1),
        )

    def _most_trips(self) -> int:
        filled = max(self._trips, float(np.median(self._loads)))
        return min(
            len(self._by_kind), int(SPARE_TRIPS * filled + self._kinds.fleet.units.sum()) + len(self._counts)
        )

    def _kinds_and_lines(self) -> tuple[Records[Kind], Records[Line]]:
        instance, given, kinds = self._kinds, self._kinds.lines, zeros(Kind, len(self._counts))
        for name in ("time", "service", "release", "due", "max_time", "group", "allowed"):
            kinds[name] = getattr(instance.items, name)
        kinds["count"], kinds["first_item"] = self._counts, self._first
        line, kind = instance.lines_of(np.ones(len(instance), np.bool_))
        level = np.minimum(given.priority[line], len(self._weights) - 1)
        kinds["worth"] = np.bincount(kind, given.units[line] * self._weights[level])
        each = PENALTY * row(self._aim()).trip_price * self._trips / (self._counts @ instance.items.count)
        kinds["penalty"] = each * np.bincount(
            kind, given.units[line] * PRIORITY_FACTOR ** np.minimum(level, 16)
        )
        soft = given.due[line] < NEVER
        lines, edges = zeros(Line, int(soft.sum())), np.searchsorted(kind[soft], np.arange(len(kinds) + 1))
        for name in ("due", "late_cost", "late_rate"):
            lines[name] = getattr(given, name)[line[soft]]
        kinds["first_line"], kinds["end_line"] = edges[:-1], edges[1:]
        return kinds, lines

    def _units(self) -> Records[Unit]:
        """Those that would carry everything for the least come first, and of those the largest."""
        fleet = self._kinds.fleet
        order = np.lexsort((self._loads, self._loads * self._trip_prices()))
        vehicle = order.repeat(np.minimum(fleet.units, self._most_trips())[order])
        units = zeros(Unit, len(vehicle))
        units["vehicle"] = vehicle
        for name in ("first_shift", "end_shift", "turnaround", "max_trips", "initial_group"):
            units[name] = getattr(fleet, name)[vehicle]
        for name in ("fixed_cost", "trip_cost", "tick_cost"):
            units[name] = getattr(fleet, name)[vehicle]
        return units


def _alike(trips: int, balanced: bool) -> Records[Choice]:
    choices = zeros(Choice, trips)
    choices["unit"], choices["balanced"] = NONE, balanced
    return choices
