"""What every plan that carries some items must pay for, whichever vehicles it uses.

A node is a location and a group. Every rate is the fleet's lowest and every leg the shorter of its two
directions, so nothing here needs the triangle inequality.
"""

import math
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import leaf

# Doubles add up with errors far below this share, and where the sum is 0, far below this many steps.
SAFETY, SLACK = 1e-9, 1e-3
# Up to so many nodes, the legs between all of them are looked at.
MOST_NODES = 1500


class Needs(NamedTuple):
    """What decides how many trips a set of nodes needs. Times are in ticks."""

    load: Floats  # [node, dimension], in the largest vehicle's limits
    service: Floats
    outward: Floats  # the shortest way from the depot, and back
    homeward: Floats
    opens: Floats  # the soonest start of service, and the latest end
    closes: Floats
    longest_trip: float


class Graph:
    """The instance holds just the items that are carried. Costs are in the objective's steps."""

    def __init__(self, instance: Instance) -> None:
        items, fleet, roads = instance.items, instance.fleet, instance.roads
        assert roads is not None
        self._instance, self._roads = instance, roads
        keys, node = np.unique(
            items.group.astype(np.int64) * len(roads) + items.location, return_inverse=True
        )
        self.group, self.location = np.divmod(keys, len(roads))
        self.items = np.bincount(node)
        by_cost = instance.objective == "cost"
        self._tick_cost = float(fleet.tick_cost.min()) if by_cost else 1.0
        self._distance_cost, self._trip_cost = float(fleet.distance_cost.min()), float(fleet.trip_cost.min())
        opens, closes = np.full(len(keys), np.inf), np.zeros(len(keys))
        np.minimum.at(opens, node, items.opens.astype(np.float64))
        np.maximum.at(closes, node, items.due.astype(np.float64))
        load = np.stack([np.bincount(node, column) for column in items.load.T], axis=1) / instance.capacity
        service = np.bincount(node, items.service).astype(np.float64)
        ways = (way[self.location].astype(np.float64) for way in (roads.outward, roads.homeward))
        longest = float((instance.shifts.closes - instance.shifts.opens).max())
        self.needs = Needs(load, service, next(ways), next(ways), opens, closes + service.max(), longest)

    def __len__(self) -> int:
        return len(self.location)

    def _cost(self, origin: Ints | int, target: Ints | int) -> Floats:
        time, distance = self._roads.between(origin, target)
        return self._tick_cost * time + self._distance_cost * distance

    def costs(self) -> Floats:
        """[node, node], with the depot last. Half of a trip's own cost lies on each of its depot legs."""
        location = np.append(self.location, self._roads.depot)
        costs = self._cost(location[:, None], location[None, :])
        costs = np.minimum(costs, costs.T)
        costs[:-1, :-1][self.group[:, None] != self.group] = np.inf
        costs[-1] += self._trip_cost / 2
        costs[:, -1] += self._trip_cost / 2
        np.fill_diagonal(costs, np.inf)
        return costs

    def trips_for(self, nodes: Ints) -> Ints:
        """The fewest trips that serve the first of these nodes, the first two, and so on."""
        needs = self.needs
        soonest, outward, homeward = (
            np.minimum.accumulate(c[nodes]) for c in (needs.opens, needs.outward, needs.homeward)
        )
        hours = np.minimum(
            needs.longest_trip - outward - homeward, np.maximum.accumulate(needs.closes[nodes]) - soonest
        )
        share = np.maximum(
            needs.load[nodes].cumsum(axis=0).max(axis=1), needs.service[nodes].cumsum() / np.maximum(hours, 1)
        )
        trips: Ints = np.maximum(np.ceil(share * (1 - SAFETY)), 1).astype(np.int64)
        return trips

    def _by_group(self, order: Ints) -> list[Ints]:
        order = order[np.argsort(self.group[order], kind="stable")]
        return np.split(order, np.flatnonzero(np.diff(self.group[order])) + 1)

    def beyond(self, height: Floats, away: Floats) -> float:
        """The sum over all trips of their greatest `height`, which never falls as `away` rises."""
        groups = self._by_group(np.argsort(-away, kind="stable"))
        return sum(float(self.trips_for(nodes) @ -np.diff(height[nodes], append=0)) for nodes in groups)

    def fewest_trips(self) -> int:
        return sum(int(self.trips_for(nodes)[-1]) for nodes in self._by_group(np.arange(len(self))))

    def bound(self, driving: float) -> int:
        """On the objective, given a bound on what the legs and the trips cost."""
        total = (driving + self._tick_cost * float(self.needs.service.sum()) + self._fixed_costs()) * (
            1 - SAFETY
        )
        return max(math.ceil(total - SLACK), 0)

    def _fixed_costs(self) -> float:
        """The cheapest units, taken in fractions, that can make the trips and hold each load."""
        fleet, best = self._instance.fleet, float(self._instance.fleet.fixed_cost.min())
        trips = np.minimum(fleet.max_trips, self.items.sum()).astype(np.float64)
        hours = np.append(
            0,
            np.maximum(self._instance.shifts.closes - self._instance.shifts.opens, 0).cumsum(
                dtype=np.float64
            ),
        )
        supplies = [
            trips,
            *(trips * (fleet.limit / self._instance.capacity).T),
            np.minimum(hours[fleet.end_shift] - hours[fleet.first_shift], NEVER),
        ]
        demands = [self.fewest_trips(), *self.needs.load.sum(axis=0), self.needs.service.sum()]
        for supply, demand in zip(supplies, demands, strict=True):
            order = np.flatnonzero(supply > 0)
            order = order[np.argsort(fleet.fixed_cost[order] / supply[order])]
            offered = supply[order] * fleet.units[order]
            taken = np.clip(demand - (offered.cumsum() - offered), 0, offered) / supply[order]
            fewest = math.ceil(demand / max(supply.max(), SAFETY) * (1 - SAFETY))
            best = max(best, float(taken @ fleet.fixed_cost[order]), fewest * float(fleet.fixed_cost.min()))
        return best

    def quick_bound(self) -> int:
        """The better of two: each trip reaches its farthest stop; each node is left for another."""
        roads = self._roads
        there_and_back = self._tick_cost * (self.needs.outward + self.needs.homeward) + self._trip_cost
        if self._distance_cost:
            there, back = (roads.shortest(homeward=homeward, by_distance=True) for homeward in (False, True))
            there_and_back += self._distance_cost * (there + back)[self.location]
        radial = self.beyond(there_and_back, there_and_back)
        leaving = float(self._cost(roads.depot, self.location).min()) + self._trip_cost
        return self.bound(max(radial, float(self._onward().sum()) + self.fewest_trips() * leaving))

    def _onward(self) -> Floats:
        """For each node, no more than the cheapest leg to another or to the depot."""
        roads, location = self._roads, self.location
        home = self._cost(location, roads.depot)
        if roads.metric and roads.points is not None:
            points = roads.points[location]
            points = points[:, np.argsort(-np.ptp(points, axis=0))]
            order = np.argsort(points[:, 0])
            nearest = np.arange(len(order))
            _find_nearest(np.ascontiguousarray(points[order]), nearest)
            # Rounding may put the nearest point one step above another.
            cost = (
                self._cost(location[order], location[order[nearest]]) - self._tick_cost - self._distance_cost
            )
            return np.clip(cost, 0, home[order])
        for rows in np.array_split(np.arange(len(self)), len(self) // 256 + 1):
            costs = self._cost(location[rows, None], location[None, :])
            costs[np.arange(len(rows)), rows] = np.inf
            home[rows] = np.minimum(home[rows], costs.min(axis=1))
        return home


@leaf
def _find_nearest(points: Floats, nearest: Ints) -> None:
    """Of points that are sorted by their first axis."""
    for at in range(len(points)):
        least = math.inf
        for step in (-1, 1):
            other = at + step
            while 0 <= other < len(points) and (points[other, 0] - points[at, 0]) ** 2 < least:
                square = 0.0
                for axis in range(points.shape[1]):
                    square += (points[other, axis] - points[at, axis]) ** 2
                if square < least:
                    least, nearest[at] = square, other
                other += step
