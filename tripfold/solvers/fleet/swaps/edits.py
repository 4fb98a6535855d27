"""Changes to a plan, and the sums and times that follow from them."""

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import inlined
from tripfold.solvers.fleet.swaps.records import DIMENSIONS, SEATS, Plan, Stint, Trip


@inlined
def no_item(p: Plan) -> int:
    return len(p.items) - 2


@inlined
def _seat(p: Plan, trip: Trip, seat: int, i: int) -> None:
    item = p.items[i]
    item.seat, trip.riders[seat], trip.taken[seat] = seat, i, i < no_item(p)
    trip.first_share[seat] = item.load[0] * p.share[0]
    trip.second_share[seat] = item.load[1] * p.share[1]
    trip.third_share[seat] = item.load[2] * p.share[2]
    trip.times[seat], trip.services[seat] = item.time, item.service
    trip.releases[seat], trip.dues[seat] = item.release, item.due


@inlined
def clear(p: Plan, trip: Trip) -> None:
    for seat in range(SEATS):
        _seat(p, trip, seat, no_item(p) + (seat > 0))


@inlined
def board(p: Plan, i: int, t: int) -> None:
    """As after `alight`, the trip must then be summarised."""
    item, trip = p.items[i], p.trips[t]
    _seat(p, trip, trip.items, i)
    item.trip, trip.items, trip.service = t, trip.items + 1, trip.service + item.service
    _seat(p, trip, trip.items, no_item(p))
    for d in range(DIMENSIONS):
        trip.load[d] += item.load[d]


@inlined
def alight(p: Plan, i: int) -> None:
    item = p.items[i]
    trip = p.trips[item.trip]
    _seat(p, trip, trip.items, no_item(p) + 1)
    trip.items, trip.service = trip.items - 1, trip.service - item.service
    _seat(p, trip, item.seat, trip.riders[trip.items])
    _seat(p, trip, trip.items, no_item(p))
    for d in range(DIMENSIONS):
        trip.load[d] -= item.load[d]


@inlined
def overload_on(p: Plan, trip: Trip, stint: Stint) -> float:
    overload = 0.0
    for d in range(DIMENSIONS):
        overload += max(0, trip.load[d] - stint.limit[d]) * p.share[d]
    return overload


@inlined
def summarise(p: Plan, trip: Trip) -> None:
    time = next_time = release = next_release = 0
    due, next_due, vehicles, total = NEVER, NEVER, -1, 0.0
    for seat in range(trip.items):
        item = p.items[trip.riders[seat]]
        time, next_time = max(time, item.time), max(next_time, min(time, item.time))
        release, next_release = max(release, item.release), max(next_release, min(release, item.release))
        due, next_due = min(due, item.due), min(next_due, max(due, item.due))
        vehicles, total = vehicles & item.vehicles, total + item.time
    trip.time, trip.release, trip.due = time, release, due
    trip.next_time, trip.next_release, trip.next_due = next_time, next_release, next_due
    trip.vehicles, trip.mean_time = vehicles, total / max(trip.items, 1)


@inlined
def made(stint: Stint, trip: Trip, ready: int) -> tuple[int, int]:
    """When the unit is ready after the trip, and the overrun. It goes on as if there were none."""
    end, due = max(ready, trip.release) + trip.time + trip.service, min(trip.due, stint.closes)
    return min(end, due) + stint.turnaround, max(0, end - due)


@inlined
def retime(p: Plan, number: int) -> None:
    """Bring a stint and its trips up to date with its order, from which empty trips are dropped."""
    stint, kept = p.stints[number], 0
    ready, stint.overrun = stint.opens, 0
    for place in range(stint.trips):
        trip = p.trips[p.order[number, place]]
        if trip.items:
            p.order[number, kept], kept = p.order[number, place], kept + 1
            trip.stint, trip.ready, trip.overload = number, ready, overload_on(p, trip, stint)
            ready, overrun = made(stint, trip, ready)
            stint.overrun += overrun
    stint.trips, latest = kept, stint.closes
    for place in range(kept - 1, -1, -1):
        trip = p.trips[p.order[number, place]]
        end, length = min(latest, trip.due), trip.time + trip.service
        trip.latest, trip.overrun = latest, max(0, max(trip.ready, trip.release) + length - end)
        latest = max(end - length, trip.release) - stint.turnaround
