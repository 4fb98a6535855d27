"""What trips take and cost, and when they can leave. It needs no matrix, so it suits a plan of any size."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.jit import leaf, whole
from tripfold.solvers.core.records import Records
from tripfold.solvers.routing.core.network import Network, Stints
from tripfold.solvers.routing.core.records import NONE, Order, Stint
from tripfold.solvers.routing.core.spans import Span, at_depot, earliest_start, joined, latest_start
from tripfold.solvers.routing.core.tours import Tours, first_drops, take, trip_of_drops


class Measures(NamedTuple):
    """For each trip. It takes `duration` if it leaves between `early` and `late`. It waits for `release`."""

    duration: Ints
    early: Ints
    late: Ints
    release: Ints
    distance: Floats


class Timetable(NamedTuple):
    """Each trip's start if all of its stint leave as soon, or as late, as they can."""

    earliest: Ints
    latest: Ints
    duration: Ints


def measure(network: Network, tours: Tours, from_depot: bool = True) -> Measures:
    """Without `from_depot`, of the runs of stops alone: from the first one's start to the last one's end."""
    trips, location = len(tours.size), network.orders["site"][tours.order]
    first, last = first_drops(tours), np.cumsum(tours.size) - 1
    previous = np.roll(location, 1)
    previous[first] = network.depot
    time, distance = network.legs(previous, location)
    time_back, distance_back = network.legs(location[last], np.full(trips, network.depot))
    driven = tours.joined == 0
    driven[first] = from_depot
    total = np.bincount(trip_of_drops(tours), distance * driven, trips) + distance_back * from_depot
    measures = Measures._make([*np.zeros((4, trips), np.int64), total.astype(np.float64)])
    _time_trips(network.orders, tours, time * driven, time_back * from_depot, measures)
    return measures


@leaf
def _time_trips(orders: Records[Order], tours: Tours, time: Ints, time_back: Ints, out: Measures) -> None:
    end = 0
    for t in range(len(tours.size)):
        span, at, end = at_depot(), end, end + tours.size[t]
        while at < end:
            leg, stop, first = time[at], Span(whole(0), whole(0), whole(NEVER)), at
            while at < end and (at == first or tours.joined[at]):
                order = orders[tours.order[at]]
                service = stop.duration + order.service * tours.amount[at]
                stop = Span(service, max(stop.early, order.opens), min(stop.late, order.due))
                out.release[t] = max(out.release[t], order.release)
                at += 1
            span = joined(span, leg, stop)
        out.duration[t], out.early[t], out.late[t] = joined(span, time_back[t], at_depot())


def timetable(network: Network, stints: Stints, tours: Tours, wanted: Ints | None = None) -> Timetable:
    """No trip leaves before its `wanted` start, unless it must."""
    measures = measure(network, tours)
    earliest = np.zeros_like(tours.size) if wanted is None else wanted.copy()
    table = Timetable(earliest, np.zeros_like(tours.size), measures.duration)
    _time_days(network.vehicles, network.shifts, stints, tours.stint, measures, table)
    return table


@leaf
def _time_days(
    vehicles: Records[Stint], shifts: Ints, stints: Stints, stint: Ints, m: Measures, out: Timetable
) -> None:
    trips = len(stint)
    ready = deadline = whole(0)
    for t in range(trips - 1, -1, -1):
        vehicle, span = vehicles[stints.vehicle[stint[t]]], Span(m.duration[t], m.early[t], m.late[t])
        if t == trips - 1 or stint[t] != stint[t + 1]:
            deadline = stints.closes[stint[t]]
        out.latest[t] = latest_start(shifts, vehicle.first_shift, vehicle.end_shift, span, deadline)
        deadline = out.latest[t] - vehicle.turnaround
    for t in range(trips):
        vehicle = vehicles[stints.vehicle[stint[t]]]
        span = Span(
            m.duration[t], max(m.early[t], m.release[t], min(out.earliest[t], out.latest[t])), m.late[t]
        )
        if t == 0 or stint[t] != stint[t - 1]:
            ready = stints.opens[stint[t]]
        out.earliest[t] = earliest_start(
            shifts, vehicle.first_shift, vehicle.end_shift, span, ready, whole(NEVER)
        )
        ready = out.earliest[t] + span.duration + vehicle.turnaround


def departures(network: Network, stints: Stints, tours: Tours) -> tuple[Tours, Ints]:
    """The trips in the order of their days, and their starts. A re-plan keeps the starts if it can."""
    wanted = None
    if network.home_start is not None:
        wanted = np.append(network.home_start, 0)[tours.origin]
        free = ~network.clocked[stints.vehicle[tours.stint]]
        order = np.lexsort((np.where(tours.origin == NONE, NEVER, wanted) * free, tours.stint))
        tours, wanted = take(tours, order), wanted[order]
    return tours, timetable(network, stints, tours, wanted).earliest


def trip_costs(network: Network, vehicle: Ints, measures: Measures) -> Floats:
    """As the search counts them, without fixed costs."""
    rates = network.vehicles
    running = (
        rates["tick_cost"][vehicle] * measures.duration + rates["distance_cost"][vehicle] * measures.distance
    )
    costs: Floats = running + rates["trip_cost"][vehicle]
    return costs


def trip_loads(network: Network, tours: Tours) -> Ints:
    """[trip, dimension]"""
    load = network.orders["load"][tours.order] * tours.amount[:, None]
    return np.add.reduceat(load, first_drops(tours)) if len(load) else load


def standing(network: Network, stints: Stints, tours: Tours) -> tuple[tuple[int, ...], float]:
    """Less is better: the units carried, negated and by falling priority, and the search's cost."""
    costs = trip_costs(network, stints.vehicle[tours.stint], measure(network, tours))
    moves = 0.0
    if network.home_start is not None:
        days, start = departures(network, stints, tours)
        unmoved = np.where(start == np.append(network.home_start, 0)[days.origin], days.origin, NONE)
        moved = network.orders["home"][days.order] != np.repeat(unmoved, days.size)
        moves = network.orders["move_cost"][days.order[moved]] @ days.amount[moved]
    cost = float(costs.sum() + stints.fixed_cost[np.unique(tours.stint)].sum() + moves)
    return tuple((-network.units_by_level(tours.order, tours.amount)[::-1]).tolist()), cost
