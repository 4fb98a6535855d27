"""Where an item or a whole trip goes: the cheapest place among a few, with a little noise."""

import math

from tripfold.solvers.core.jit import below, leaf, uniform
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.solution.edits import (
    lane_cost,
    link,
    mark,
    new_trip,
    put,
    retime,
    sweep,
    touch_lane,
    unlink,
)
from tripfold.solvers.fleet.solution.records import MOST_NEAR, NONE, Record, Search


@leaf
def note_near(work: Record, trip: Record, t: int) -> None:
    """List a trip among those that this step tries items in."""
    if trip.seen != work.step and work.nears < MOST_NEAR:
        trip.seen = work.step
        work.near[work.nears] = t
        work.nears += 1


@leaf
def _opened_by(s: Search, vehicle: Record, time: int) -> int:
    """How many of a vehicle's lanes open by `time`."""
    low, high = 0, vehicle.lanes
    while low < high:
        middle = (low + high) // 2
        if s.lanes[vehicle.first + middle].opens <= time:
            low = middle + 1
        else:
            high = middle
    return low


@leaf
def draw_lane(s: Search, item: Record) -> int:
    """A lane that may carry the item, around its window. Each vehicle has a like chance, however rare."""
    number = below(s.rng, len(s.vehicles))
    for _ in range(len(s.vehicles)):
        vehicle = s.vehicles[number]
        if vehicle.lanes and s.permitted[item.allowed, number]:
            low, high = 0, vehicle.lanes
            if vehicle.lanes > vehicle.units:
                low = max(0, _opened_by(s, vehicle, item.release) - vehicle.units)
                high = max(low + 1, _opened_by(s, vehicle, item.due))
            return int(vehicle.first + low + below(s.rng, high - low))
        number = number + 1 if number + 1 < len(s.vehicles) else 0
    return below(s.rng, len(s.lanes))


@leaf
def _permits(s: Search, trip: Record, vehicle: int) -> bool:
    i = trip.first if len(s.permitted) > 1 else NONE
    while i != NONE and s.permitted[s.items[i].allowed, vehicle]:
        i = s.items[i].next
    return bool(i == NONE)


@leaf
def find_gap(s: Search, item: Record, t: int, tries: int) -> tuple[int, int, float]:
    """A lane, the trip to go in front of, and the lane's extra cost, for a trip that is in no lane.

    That trip is `t` together with `item`; without `t`, the item alone. The item may already be on it.
    """
    work = s.work[0]
    size, weight, count = item.size, item.weight, item.count
    length, release, due = item.time + item.service, item.release, item.due
    if t != NONE:
        trip = s.trips[t]
        if item.trip == t:
            size, weight, count, length = trip.size, trip.weight, trip.count, trip.time + trip.service
        else:
            size, weight, count = size + trip.size, weight + trip.weight, count + trip.count
            length = max(item.time, trip.time) + item.service + trip.service
        release, due = max(release, trip.release), min(due, trip.due)
    # A trip that is to grow wants a large vehicle; one that only moves may as well free one.
    greed = tuning.GREED * length * uniform(s.rng) if item.trip == NONE else 0.0
    best_lane, best_after, best_cost, best_rating = NONE, NONE, math.inf, math.inf
    every = len(s.lanes) <= tries
    freed = min(work.lane_touches, 4)
    for attempt in range(len(s.lanes) if every else freed + tries):
        number = attempt
        if not every:
            number = work.touched_lanes[attempt] if attempt < freed else draw_lane(s, item)
        lane = s.lanes[number]
        if size > lane.size or weight > lane.weight or count > lane.count:
            continue
        if not s.permitted[item.allowed, lane.vehicle]:
            continue
        busy, after = length + lane.turnaround, lane.first
        while True:
            if after == NONE:
                ready = lane.opens if lane.first == NONE else lane.end + lane.turnaround
                end = max(ready, release) + length
                latest, lane_end = lane.closes, end
            else:
                other = s.trips[after]
                end, span = max(other.ready, release) + length, other.time + other.service
                latest = min(other.latest, other.due) - span - lane.turnaround
                lane_end = max(end + lane.turnaround + span + other.tail, lane.end)
            if end > due:
                break
            if end <= latest:
                cost = lane_cost(work, lane_end) - lane_cost(work, lane.end) + lane.price * busy
                rating = cost - greed * lane.worth + tuning.GAP_NOISE * length * uniform(s.rng)
                if rating < best_rating:
                    if t != NONE and not _permits(s, s.trips[t], lane.vehicle):
                        break
                    best_lane, best_after, best_cost, best_rating = number, after, cost, rating
            if after == NONE:
                break
            after = s.trips[after].after
    return best_lane, best_after, best_cost


@leaf
def _cheapest_trip(s: Search, item: Record) -> tuple[int, float, int, float]:
    """The best near trip that takes the item where it is, and the best that would have to move for it."""
    work = s.work[0]
    best, best_cost, mover, mover_cost = NONE, math.inf, NONE, math.inf
    for at in range(work.nears):
        t = work.near[at]
        trip = s.trips[t]
        size, weight, count = trip.size + item.size, trip.weight + item.weight, trip.count + item.count
        if (size > work.most_size) | (weight > work.most_weight) | (count > work.most_count):
            continue
        time = max(trip.time, item.time)
        length, release = time + trip.service + item.service, max(trip.release, item.release)
        due = min(trip.due, item.due)
        if (trip.lane == NONE) | (trip.group != item.group) | (release + length > due):
            continue
        gain = 2.0 * min(item.time * trip.area, trip.volume) * tuning.SHAPING
        cost = time - trip.time + item.area * (tuning.WASTE * (time - item.time) - gain)
        if item.home_trip != NONE and item.home_trip == trip.home_trip:
            cost -= work.stay
        if cost >= best_cost or uniform(s.rng) < tuning.OVERLOOK_CHANCE:
            continue
        lane, end = s.lanes[trip.lane], max(trip.ready, release) + length
        fits = (size <= lane.size) & (weight <= lane.weight) & (count <= lane.count)
        if fits and end <= min(due, trip.latest) and s.permitted[item.allowed, lane.vehicle]:
            cost += lane.price * (time - trip.time + item.service)
            cost += lane_cost(work, max(end + trip.tail, trip.floor)) - lane_cost(work, lane.end)
            if cost < best_cost:
                best, best_cost = t, cost
        elif cost < mover_cost:
            mover, mover_cost = t, cost
    return best, best_cost, mover, mover_cost


@leaf
def _move_and_join(s: Search, i: int, t: int, allowance: float) -> bool:
    """Move a trip to where it can take the item too, if that costs the lanes less than `allowance`."""
    work, trip = s.work[0], s.trips[t]
    old_lane, old_after, change = trip.lane, trip.after, work.change
    unlink(s, t)
    number, after, cost = find_gap(s, s.items[i], t, work.tries)
    found = number != NONE and work.change - change + cost < allowance
    if found:
        link(s, t, number, after)
        put(s, i, t)
    else:
        link(s, t, old_lane, old_after)
    retime(s, trip.lane)
    return bool(found)


@leaf
def _push_out(s: Search, i: int) -> bool:
    """Put the item in the place of a lesser one, which is then placed in its turn."""
    work, item = s.work[0], s.items[i]
    best, best_bulk = NONE, tuning.bulk(item, work.mean_time)
    for at in range(min(work.nears, tuning.PUSH_TRIPS)):
        trip = s.trips[work.near[at]]
        if trip.lane == NONE or trip.group != item.group or trip.time < item.time * tuning.PUSH_TIME:
            continue
        lane = s.lanes[trip.lane]
        size, weight = trip.size + item.size - lane.size, trip.weight + item.weight - lane.weight
        count = trip.count + item.count - lane.count
        start = max(trip.ready, trip.release, item.release)
        end = start + max(trip.time, item.time) + trip.service + item.service
        late = end - min(trip.latest, trip.due, item.due)
        if late > trip.service or not s.permitted[item.allowed, lane.vehicle]:
            continue
        j = trip.first
        while j != NONE:
            other = s.items[j]
            bulk = tuning.bulk(other, work.mean_time)
            frees = (other.size >= size) & (other.weight >= weight) & (other.count >= count)
            if frees & (other.service >= late) & (bulk < best_bulk) and uniform(s.rng) > tuning.SPARE_CHANCE:
                best, best_bulk = j, bulk
            j = other.next
    if best == NONE:
        return False
    t = s.items[best].trip
    put(s, i, t)
    mark(s, best)
    sweep(s, t)
    return True


@leaf
def place(s: Search, i: int) -> bool:
    """Put an item on a near trip or on a new one. False if there is no place that the step can afford."""
    work, item = s.work[0], s.items[i]
    alone, work.alone = work.alone, 0
    t, cost, mover, mover_cost = _cheapest_trip(s, item)
    costly = t == NONE or s.trips[t].time < item.time
    if not alone and (costly or cost > tuning.MOVE_FROM * item.time):
        moving = mover_cost < min(cost, work.limit - work.change) and uniform(s.rng) < tuning.MOVE_CHANCE
        if moving and _move_and_join(s, i, mover, min(cost, item.time) - mover_cost):
            return True
        if costly and work.pushes > 0:
            work.pushes -= 1
            if _push_out(s, i):
                return True
    if (alone or cost > item.time) and work.change + item.time <= work.limit:
        number, after, lane_extra = find_gap(s, item, item.trip, work.tries)
        if number == NONE and t == NONE and len(s.lanes) > work.tries:
            number, after, lane_extra = find_gap(s, item, item.trip, work.more_tries)
        if number != NONE and (alone or item.time + lane_extra < cost):
            t = new_trip(s)
            link(s, t, number, after)
            note_near(work, s.trips[t], t)
    if t == NONE:
        return False
    put(s, i, t)
    touch_lane(s, s.trips[t].lane)
    retime(s, s.trips[t].lane)
    return True
