"""A cluster in PyVRP's terms. Importing this loads PyVRP.

Each stop is a client. A stint is a vehicle with reloads or, if no clock binds it, one for each trip. A ban is
a load that the banned vehicle has no room for, and a leg between groups is longer than any may drive.
Figures are rounded against the plan, into a range in which no penalised cost overflows 64 bits.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyvrp

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.core.tours import Tours, ranges, take, trip_of_drops
from tripfold.solvers.routing.lns.records import DEPOT, Cluster

# The mean leg is about so many steps of time or of distance, a limit of load, and the mean leg's cost.
LEG_STEPS, LOAD_STEPS, COST_STEPS = 2_000, 1_000_000, 1_000_000
# No time, distance or rate is more steps than this, nor is any penalty or fixed cost more than these.
MOST_STEPS, MOST_PENALTY, MOST_FIXED_COST = 10**7, 1e8, 10**13
# No vehicle can drive further, but by a leg between groups.
MOST_DISTANCE = MOST_STEPS // 2
ENDLESS = np.iinfo(np.int64).max
# At first a client's worth of excess load, or a leg's worth of lateness, costs so many legs.
FIRST_PENALTY = 3
# A unit that no clock binds may make so many trips more than it does.
SPARE_TRIPS = 3


class Model:
    def __init__(self, cluster: Cluster, tours: Tours) -> None:
        self._cluster, self._given, stints = cluster, tours, cluster.stints
        self._orders = np.asarray(cluster.orders).take(tours.order)
        self._first = np.flatnonzero(tours.joined == 0)  # drop of each stop
        opens, closes = cluster.shifts[stints["first_shift"]].T
        self._opens, self._closes = np.maximum(opens, stints["opens"]), np.minimum(closes, stints["closes"])
        self._timed = bool((self._orders["due"] < NEVER).any() or (self._closes < NEVER).any())
        time, distance = self._legs()
        loads, limits = self._loads()
        # PyVRP spends a depot's service before each trip from it, so a turnaround is a depot for reloads.
        pauses, self._reload_at = np.unique(stints["turnaround"], return_inverse=True)
        depots = [pyvrp.Depot(0, service_duration=pause) for pause in [0, *self._up(pauses).tolist()]]
        self._stints_of_type = self._types()
        vehicles = [self._vehicle(own, limits[own[0]].tolist()) for own in self._stints_of_type]
        locations = [pyvrp.Location(0, 0)] * len(time)
        matrices: list[Any] = [[distance], [time]]  # PyVRP misstates their type
        self.data = pyvrp.ProblemData(locations, self._clients(loads), depots, vehicles, *matrices)
        of_loads = FIRST_PENALTY * COST_STEPS / np.maximum(loads.mean(axis=0), 1)
        self.penalties = of_loads.tolist(), FIRST_PENALTY * COST_STEPS * self._tick / self._mean_time, 1.0

    def _legs(self) -> tuple[Ints, Ints]:
        """Choose the steps, and return the times and distances between the depot and the clients."""
        stints, stops = self._cluster.stints, self._orders[self._first]
        sites = np.append(DEPOT, stops["site"])
        legs = np.asarray(self._cluster.legs_from)[np.ix_(sites, sites)]
        times = np.concatenate([stops["opens"], stops["due"], self._opens, self._closes, legs["time"].max(0)])
        mean_time, mean_distance = (float(legs[name].diagonal(1).mean()) for name in ("time", "distance"))
        self._tick = math.ceil(max(mean_time / LEG_STEPS, times[times < NEVER].max() / MOST_STEPS, 1))
        longest_day = 2 * len(sites) * legs["distance"].max()
        self._distance_step = max(mean_distance / LEG_STEPS, longest_day / MOST_DISTANCE) or 1.0
        self._mean_time = max(mean_time, self._tick)
        leg_cost = (
            stints["tick_cost"].mean() * self._mean_time + stints["distance_cost"].mean() * mean_distance
        )
        self._cost_step = leg_cost / COST_STEPS
        time, distance = (
            self._up(legs["time"]),
            np.rint(legs["distance"] / self._distance_step).astype(np.int64),
        )
        between_groups = stops["group"][:, None] != stops["group"]
        distance[1:, 1:][between_groups] = MOST_STEPS
        self._max_distance = MOST_DISTANCE if between_groups.any() else ENDLESS
        for matrix in (time, distance):
            np.fill_diagonal(matrix, 0)
        return time, distance

    def _up(self, ticks: Ints) -> Ints:
        return np.minimum(-(-ticks // self._tick), MOST_STEPS)

    def _down(self, ticks: Ints) -> Ints:
        return np.where(ticks < NEVER, np.maximum(ticks, 0) // self._tick, ENDLESS)

    def _loads(self) -> tuple[Ints, Ints]:
        """[client, dimension] and [stint, dimension]."""
        cluster, dimensions = self._cluster, len(self._cluster.shares)
        step = np.ceil(1 / (cluster.shares * LOAD_STEPS)).astype(np.int64)
        loads = np.add.reduceat(self._orders["load"] * self._given.amount[:, None], self._first)[
            :, :dimensions
        ]
        permitted = cluster.permitted[:, cluster.stints["vehicle"]][self._orders["allowed"]]
        bans, ban = np.unique(np.logical_and.reduceat(permitted, self._first), axis=0, return_inverse=True)
        binding = np.flatnonzero(~bans.all(axis=1))
        limits = np.hstack([cluster.stints["limit"][:, :dimensions] // step, len(loads) * bans[binding].T])
        return np.hstack([-(-loads // step), ban.reshape(-1, 1) == binding]), limits

    def _clients(self, loads: Ints) -> list[pyvrp.Client]:
        orders, first = self._orders, self._first
        service = self._up(np.add.reduceat(orders["service"] * self._given.amount, first))
        due = self._down(np.minimum.reduceat(orders["due"], first))
        # PyVRP refuses a client that opens or is released after it is due, which rounding may bring about.
        opens, release = (
            np.minimum(self._up(np.maximum.reduceat(orders[name], first)), due) * self._timed
            for name in ("opens", "release")
        )
        rows = zip(*(column.tolist() for column in (loads, service, opens, due, release)), strict=True)
        return [pyvrp.Client(at, load, [], *times) for at, (load, *times) in enumerate(rows, 1)]

    def _types(self) -> list[list[int]]:
        """The stint of each vehicle, by type."""
        stints, types = self._cluster.stints, defaultdict[object, list[int]](list)
        trips = np.bincount(self._given.stint, minlength=len(stints))
        keys = np.asarray(stints)[["vehicle", "opens", "closes", "max_trips", "fixed_cost"]].tolist()
        for stint, key in enumerate(keys):
            if trips[stint] or (self._opens[stint] < self._closes[stint] and stints["max_trips"][stint]):
                vehicles = 1 if self._timed else min(stints["max_trips"][stint], trips[stint] + SPARE_TRIPS)
                types[key] += [stint] * int(vehicles)
        return list(types.values())

    def _vehicle(self, own: list[int], limits: list[int]) -> pyvrp.VehicleType:
        stint, closes = np.asarray(self._cluster.stints)[own[0]], int(self._down(self._closes)[own[0]])
        reloads = min(int(stint["max_trips"]), len(self._first)) - 1 if self._timed else 0
        whole_day = self._timed or stint["max_trips"] == 1
        fixed = stint["trip_cost"] + stint["fixed_cost"] * whole_day
        return pyvrp.VehicleType(
            len(own),
            limits,
            fixed_cost=min(round(fixed / self._cost_step), MOST_FIXED_COST),
            tw_early=min(int(self._up(self._opens)[own[0]]), closes),
            tw_late=closes,
            max_distance=self._max_distance,
            unit_distance_cost=min(
                round(stint["distance_cost"] * self._distance_step / self._cost_step), MOST_STEPS
            ),
            unit_duration_cost=min(round(stint["tick_cost"] * self._tick / self._cost_step), MOST_STEPS),
            reload_depots=[1 + int(self._reload_at[own[0]])] if reloads else [],
            max_reloads=reloads,
        )

    def solution(self) -> pyvrp.Solution:
        """The tours that were given."""
        type_of = {stint: kind for kind, own in enumerate(self._stints_of_type) for stint in own}
        days: dict[tuple[int, int], list[pyvrp.Activity]] = defaultdict(list)
        stints, trips = self._given.stint.tolist(), trip_of_drops(self._given)[self._first].tolist()
        for client, trip in enumerate(trips):
            day = days[stints[trip], 0 if self._timed else trip]
            if day and trip != trips[client - 1]:
                day.append(pyvrp.Activity(pyvrp.ActivityType.DEPOT, 1 + int(self._reload_at[stints[trip]])))
            day.append(pyvrp.Activity(pyvrp.ActivityType.CLIENT, client))
        routes = [pyvrp.Route(self.data, day, type_of[stint]) for (stint, _), day in days.items()]
        return pyvrp.Solution(self.data, routes)

    def tours(self, solution: pyvrp.Solution) -> Tours:
        given, free, clients, trips = self._given, [iter(own) for own in self._stints_of_type], [], []
        drops_of = np.diff(self._first, append=len(given.order))
        for route in solution.routes():
            stint, size = next(free[route.vehicle_type()]), 0
            for activity in route:
                if activity.is_client():
                    clients.append(activity.idx)
                    size += drops_of[activity.idx]
                elif size:
                    trips.append((size, stint))
                    size = 0
        sizes, stints = np.array(trips, np.int64).T.copy()
        drops = ranges(self._first[clients], drops_of[clients])
        of_drops = given.order[drops], given.amount[drops], given.joined[drops]
        return take(
            Tours(*of_drops, sizes, stints, np.full(len(trips), NONE)), np.argsort(stints, kind="stable")
        )
