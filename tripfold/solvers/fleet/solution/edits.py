"""The few edits that change a plan. Each keeps the figures right, and can be undone until the step ends."""

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.fleet.solution.records import NONE, Record, Search


@leaf
def begin(work: Record) -> None:
    work.step += 1
    work.change = 0.0
    work.removals = work.lifts = work.edits = work.touches = work.lane_touches = 0


@leaf
def touch(s: Search, t: int) -> Record:
    """Trip `t`, saved for an undo."""
    work, trip = s.work[0], s.trips[t]
    if trip.touched != work.step:
        s.trips[work.spare + work.touches] = trip
        work.touched[work.touches] = t
        work.touches += 1
        trip.touched = work.step
    return trip


@leaf
def lane_cost(work: Record, end: int) -> float:
    """Stands in for the makespan, which alone would be blind to every lane but the last."""
    if end <= work.target:
        return 0.0
    over = float(end - work.target)
    return float(work.lateness * over * (1.0 + over / work.lateness_scale))


@leaf
def retime(s: Search, number: int) -> None:
    """Work out each trip's leeway, so that any insertion into the lane is checked in constant time."""
    work, lane = s.work[0], s.lanes[number]
    ready, end, t = lane.opens, 0, lane.first
    while t != NONE:
        trip = s.trips[t]
        trip.ready = ready
        end = max(ready, trip.release) + trip.time + trip.service
        ready, t = end + lane.turnaround, trip.after
    latest, tail, floor, t = lane.closes, 0, 0, lane.last
    while t != NONE:
        trip = s.trips[t]
        trip.latest, trip.tail, trip.floor = latest, tail, floor
        length = trip.time + trip.service
        latest = min(latest, trip.due) - length - lane.turnaround
        floor = max(floor, trip.release + length + tail)
        tail, t = tail + length + lane.turnaround, trip.before
    cost = lane_cost(work, end) + lane.price * tail
    work.change += cost - lane.cost
    lane.end, lane.cost = end, cost


@leaf
def touch_lane(s: Search, number: int) -> Record:
    work, lane = s.work[0], s.lanes[number]
    if lane.touched != work.step:
        lane.touched = work.step
        lane.old_first, lane.old_last, lane.old_trips = lane.first, lane.last, lane.trips
        work.touched_lanes[work.lane_touches] = number
        work.lane_touches += 1
    return lane


@leaf
def link(s: Search, t: int, number: int, after: int) -> None:
    """Put a trip into a lane, in front of the trip `after` or else last. The caller retimes the lane."""
    trip, lane = touch(s, t), touch_lane(s, number)
    before = lane.last if after == NONE else s.trips[after].before
    trip.lane, trip.before, trip.after = number, before, after
    lane.trips += 1
    if before == NONE:
        lane.first = t
    else:
        touch(s, before).after = t
    if after == NONE:
        lane.last = t
    else:
        touch(s, after).before = t


@leaf
def unlink(s: Search, t: int) -> None:
    trip = touch(s, t)
    number = trip.lane
    lane = touch_lane(s, number)
    lane.trips -= 1
    if trip.before == NONE:
        lane.first = trip.after
    else:
        touch(s, trip.before).after = trip.after
    if trip.after == NONE:
        lane.last = trip.before
    else:
        touch(s, trip.after).before = trip.before
    trip.lane = NONE
    retime(s, number)


@leaf
def _empty(trip: Record) -> None:
    trip.size = trip.weight = trip.count = trip.time = trip.service = trip.release = 0
    trip.area = trip.volume = 0.0
    trip.due = NEVER


@leaf
def _add(trip: Record, item: Record) -> None:
    trip.size += item.size
    trip.weight += item.weight
    trip.count += item.count
    trip.service += item.service
    trip.area += item.area
    trip.volume += item.area * item.time
    trip.time = max(trip.time, item.time)
    trip.release = max(trip.release, item.release)
    trip.due = min(trip.due, item.due)
    trip.group = item.group


@leaf
def new_trip(s: Search) -> int:
    """An empty trip in no lane."""
    work = s.work[0]
    t: int = work.used if work.free == NONE else work.free
    trip = touch(s, t)
    if work.free == NONE:
        work.used += 1
    else:
        work.free = trip.after
    _empty(trip)
    trip.first = trip.lane = NONE
    return t


@leaf
def edit(s: Search, i: int) -> Record:
    """Item `i`, its links saved for an undo."""
    work, item = s.work[0], s.items[i]
    at = work.edits
    work.edited_item[at], work.edited_trip[at], work.edited_next[at] = i, item.trip, item.next
    work.edits += 1
    return item


@leaf
def put(s: Search, i: int, t: int) -> None:
    """Add an item to a trip. The caller has checked the rules, and retimes the lane."""
    work, trip, item = s.work[0], touch(s, t), edit(s, i)
    before, after = NONE, trip.first
    while after > i:
        before, after = after, s.items[after].next
    item.trip, item.next = t, after
    if before == NONE:
        trip.first = i
    else:
        edit(s, before).next = i
    longer = max(0, item.time - trip.time)
    work.total += longer + item.service
    work.change += longer
    _add(trip, item)


@leaf
def mark(s: Search, i: int) -> None:
    """Take an item off its trip, to be placed again in this step. `sweep` must follow."""
    work = s.work[0]
    edit(s, i).trip = NONE
    work.removed[work.removals] = i
    work.removals += 1


@leaf
def sweep(s: Search, t: int) -> None:
    """Drop the marked items from a trip's chain, and the trip itself if none is left."""
    work, trip = s.work[0], touch(s, t)
    time, service = trip.time, trip.service
    _empty(trip)
    kept, i = NONE, trip.first
    trip.first = NONE
    while i != NONE:
        item = s.items[i]
        if item.trip == t:
            _add(trip, item)
            if kept == NONE:
                trip.first = i
            elif s.items[kept].next != i:
                edit(s, kept).next = i
            kept = i
        i = item.next
    work.total += trip.time + trip.service - time - service
    work.change += trip.time - time
    if kept == NONE:
        if trip.lane != NONE:
            unlink(s, t)
        trip.after, work.free = work.free, t
    else:
        if s.items[kept].next != NONE:
            edit(s, kept).next = NONE
        touch_lane(s, trip.lane)
        retime(s, trip.lane)


@leaf
def appraise(s: Search, t: int) -> None:
    """Set a trip's `shape`: the integral over τ of the squared area of its items at least τ long.

    Most edits leave the total time as it is. Of two such plans, the one with the larger shapes has its
    free room and its long items gathered in fewer trips, and so is nearer to shortening one.
    """
    trip = s.trips[t]
    shape, area, i = 0.0, trip.area, trip.first
    while i != NONE:
        item = s.items[i]
        shape += item.time * item.area * (2.0 * area - item.area)
        area, i = area - item.area, item.next
    trip.shape = shape
    if s.work[0].stay > 0:
        _count_moved(s, trip)


@leaf
def _count_moved(s: Search, trip: Record) -> None:
    """An item has stayed if it is on its old unit, with the majority of this trip (by Boyer and Moore)."""
    home, lead, known, i = NONE, 0, 0, trip.first
    while i != NONE:
        item = s.items[i]
        if item.home_unit == s.lanes[trip.lane].unit:
            home = item.home_trip if lead == 0 else home
            lead += 1 if item.home_trip == home else -1
        i = item.next
    i = trip.first
    while i != NONE:
        item = s.items[i]
        known += item.home_trip != NONE and item.home_trip != home
        i = item.next
    trip.home_trip, trip.moved = home, known


@leaf
def undo(s: Search) -> None:
    work = s.work[0]
    for at in range(work.edits - 1, -1, -1):
        item = s.items[work.edited_item[at]]
        item.trip, item.next = work.edited_trip[at], work.edited_next[at]
    for at in range(work.touches):
        s.trips[work.touched[at]] = s.trips[work.spare + at]
    for at in range(work.lane_touches):
        lane = s.lanes[work.touched_lanes[at]]
        lane.first, lane.last, lane.trips = lane.old_first, lane.old_last, lane.old_trips
        retime(s, work.touched_lanes[at])
