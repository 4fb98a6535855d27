"""From an instance to a network, and between schedules and tours."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.records import zeros
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.core.steady import move_price
from tripfold.solvers.routing.core.dispatch import spread
from tripfold.solvers.routing.core.measures import departures
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.records import NONE, Line, Order, Stint
from tripfold.solvers.routing.core.tours import Tours, first_drops, ranges, take, trip_of_drops

# Under the objective `cost`, time breaks ties with this share of the weight of the running costs.
TIE_WEIGHT = 1e-6
# When re-planning a day that has cost nothing, a move still has this share of the mean round trip's price.
LEAST_MOVE_SHARE = 0.01


class Homes(NamedTuple):
    """The plan that is being re-planned: each item's trip or NONE, and each trip's unit and start."""

    trip: Ints
    unit: Ints
    start: Ints
    price: Floats  # of moving an item, as its one entry


def homes_of(instance: Instance, warm: Schedule) -> Homes:
    first_unit = np.cumsum(instance.fleet.units) - instance.fleet.units
    unit, price = first_unit[warm.vehicle] + warm.unit, np.array([move_price(instance, warm)])
    return Homes(warm.trip.astype(np.int64), unit, warm.start, price)


class Encoding:
    def __init__(self, instance: Instance, homes: Homes | None = None) -> None:
        items, fleet, roads = instance.items, instance.fleet, instance.roads
        assert roads is not None
        self._instance, self._homes = instance, homes
        home = np.full(len(instance), NONE) if homes is None else homes.trip
        binding = np.flatnonzero((fleet.limit < items.load.sum(axis=0)).any(axis=0))
        # Items of one line are alike in every way, and are listed one after another.
        keys = home * (int(items.first_line.max()) + 1) + items.first_line
        _, sample, self._order_of_item = np.unique(keys, return_index=True, return_inverse=True)
        self._items_by_order = np.argsort(self._order_of_item, kind="stable")
        vehicles, shares = _vehicles(instance, binding), 1 / instance.capacity[binding]
        orders = np.asarray(zeros(Order, len(sample)))
        for name in ("group", "allowed", "service", "release", "opens", "due", "first_line", "end_line"):
            orders[name] = getattr(items, name)[sample]
        orders["site"], orders["level"] = items.location[sample], items.priority[sample]
        orders["load"][:, : len(binding)] = load = items.load[sample][:, binding]
        orders["bulk"], orders["quantity"] = (
            (load * shares).max(axis=1, initial=0),
            np.bincount(self._order_of_item),
        )
        orders["home"], orders["home_unit"] = home[sample], NONE
        self._price(orders, vehicles)
        lines = zeros(Line, len(instance.lines.units))
        lines["level"], lines["units"] = instance.lines.priority, instance.lines.units
        # The search needs one unit of a vehicle that can make any number of trips at any time.
        endless = (fleet.shift_end == NEVER) & (fleet.max_trips == NEVER) & (items.due == NEVER).all()
        alike = [
            *(column.reshape(len(vehicles), -1) for column in fleet[:-1] if column is not fleet.units),
            fleet.permitted.T,
        ]
        kinds: dict[bytes, int] = {}
        kind = [
            kinds.setdefault(b"".join(c[v].tobytes() for c in alike), len(kinds))
            for v in range(len(vehicles))
        ]
        records: tuple[Any, Any] = orders, vehicles
        self.network = Network(
            orders=records[0],
            lines=lines,
            levels=int(instance.lines.priority.max()) + 1,
            vehicles=records[1],
            units=np.where(endless & (homes is None), np.minimum(fleet.units, 1), fleet.units),
            kind=np.array(kind),
            shifts=np.stack(instance.shifts, axis=1),
            permitted=np.ascontiguousarray(fleet.permitted),
            shares=shares,
            depot=roads.depot,
            legs=roads.between,
            home_start=None if homes is None else homes.start,
        )

    def _price(self, orders: NDArray[Any], vehicles: NDArray[Any]) -> None:
        """Add the weight of time to the rates, and price each order's round trip and its move."""
        roads = self._instance.roads
        assert roads is not None
        time, distance = np.add(
            roads.between(roads.depot, orders["site"]), roads.between(orders["site"], roads.depot)
        )
        running = (
            vehicles["tick_cost"].mean() * time.mean() + vehicles["distance_cost"].mean() * distance.mean()
        )
        lumps = np.concatenate([vehicles["trip_cost"], vehicles["fixed_cost"]])
        typical = running or lumps[lumps > 0].min(initial=np.inf)
        vehicles["tick_cost"] += 1 if typical == np.inf else TIE_WEIGHT * typical / max(time.mean(), 1)
        orders["round_trip"] = (
            vehicles["tick_cost"].mean() * time + vehicles["distance_cost"].mean() * distance
        )
        if self._homes is not None:
            placed = orders["home"] != NONE
            orders["home_unit"] = np.append(self._homes.unit, NONE)[orders["home"]]
            least = LEAST_MOVE_SHARE * max(orders["round_trip"].mean(), 1e-3)
            orders["move_cost"] = placed * (self._homes.price[0] or least)

    def tours(self, schedule: Schedule) -> Tours:
        """Its stints are the network's units."""
        network, aboard = self.network, np.flatnonzero(schedule.trip >= 0)
        unit = network.first_unit[schedule.vehicle] + schedule.unit % network.units[schedule.vehicle]
        columns = (
            self._order_of_item[aboard],
            schedule.stop[aboard].astype(np.int64),
            schedule.trip[aboard].astype(np.int64),
        )
        order, stop, trip = (column[np.lexsort(columns)] for column in columns)
        same_stop = (np.diff(trip, prepend=-1) == 0) & (np.diff(stop, prepend=-1) == 0)
        first = np.flatnonzero(~same_stop | (np.diff(order, prepend=-1) != 0))
        size = np.bincount(trip[first], minlength=len(unit))
        origin = np.arange(len(unit)) if network.replanning else np.full(len(unit), NONE)
        tours = Tours(
            order[first],
            np.diff(first, append=len(order)),
            same_stop[first].astype(np.int64),
            size,
            unit,
            origin,
        )
        return take(tours, np.lexsort((schedule.start, unit)))

    def schedule(self, tours: Tours) -> Schedule:
        """Of tours whose stints are the network's units."""
        network, instance = self.network, self._instance
        tours, start = departures(network, network.stints, tours)
        vehicle = network.stints.vehicle[tours.stint]
        unit = tours.stint - network.first_unit[vehicle]
        if self._homes is None:
            vehicle, unit, start = spread(network, instance.fleet.units, tours, start) or (
                vehicle,
                unit,
                start,
            )
        trip_of_drop, stop = trip_of_drops(tours), np.cumsum(tours.joined == 0)
        stop -= stop[first_drops(tours)][trip_of_drop]
        # Each drop takes the next items of its order.
        drops = np.argsort(tours.order, kind="stable")
        order, amount, quantity = tours.order[drops], tours.amount[drops], network.orders["quantity"]
        taken = np.cumsum(amount) - amount
        first = (np.cumsum(quantity) - quantity)[order] + taken - taken[np.searchsorted(order, order)]
        places = np.full((2, len(instance)), NONE, np.int32)
        places[:, self._items_by_order[ranges(first, amount)]] = np.repeat(
            [trip_of_drop[drops], stop[drops]], amount, axis=1
        )
        return Schedule(places[0], vehicle.astype(np.int32), unit.astype(np.int32), start, places[1])


def _vehicles(instance: Instance, binding: Ints) -> NDArray[Any]:
    fleet = instance.fleet
    vehicles = np.asarray(zeros(Stint, len(fleet.units)))
    for name in ("first_shift", "end_shift", "turnaround", "max_trips"):
        vehicles[name] = getattr(fleet, name)
    for name in ("fixed_cost", "trip_cost", "tick_cost", "distance_cost"):
        vehicles[name] = getattr(fleet, name)
    vehicles["vehicle"], vehicles["closes"] = np.arange(len(vehicles)), NEVER
    vehicles["limit"][:, : len(binding)] = fleet.limit[:, binding]
    return vehicles
