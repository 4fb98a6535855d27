"""A first plan in one pass over the items, from nothing or from an earlier plan."""

from tripfold.model.table import Ints
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.fleet.decomposition.lanes import LANE_TRIPS
from tripfold.solvers.fleet.lns.recreate import draw_lane, note_near, place
from tripfold.solvers.fleet.lns.ruin import note_lane
from tripfold.solvers.fleet.solution.edits import appraise, begin, link, new_trip, put, retime, unlink
from tripfold.solvers.fleet.solution.records import MOST_NEAR, NONE, Search


@leaf
def load(s: Search, order: Ints) -> None:
    """Take up the plan in the items' `best_` fields. `order` lists them by lane, rank and falling time."""
    work, t, lane, rank = s.work[0], NONE, NONE, NONE
    for i in order:
        item = s.items[i]
        begin(work)
        if item.best_lane == NONE:
            s.items[work.pool].pooled = i
            work.pool += 1
            work.left += item.count
            continue
        if item.best_lane != lane or item.best_rank != rank:
            t, lane, rank = new_trip(s), item.best_lane, item.best_rank
            link(s, t, lane, s.trips[t].first)
        put(s, i, t)
    for number in range(len(s.lanes)):
        retime(s, number)
    for t in range(work.used):
        appraise(s, t)
        work.moved += s.trips[t].moved


@leaf
def _freeze_first(s: Search, number: int) -> None:
    """Settle a lane's first trip for good, and let the lane open after it."""
    lane = s.lanes[number]
    t = lane.first
    trip = s.trips[t]
    i = trip.first
    while i != NONE:
        item = s.items[i]
        item.best_lane, item.best_rank, i = number, lane.frozen, item.next
    lane.frozen += 1
    lane.opens = s.trips[trip.after].ready
    unlink(s, t)


@leaf
def _forget_fullest(s: Search, group: int) -> None:
    work, worst, worst_area = s.work[0], 0, -1.0
    for at in range(work.nears):
        trip = s.trips[work.near[at]]
        if trip.lane == NONE or trip.group != group:
            worst = at
            break
        # Ageing clears out the trips that have room but no time for anything more.
        area = trip.area / s.lanes[trip.lane].worth + (work.used - work.near[at]) / MOST_NEAR
        if area > worst_area:
            worst, worst_area = at, area
    work.nears -= 1
    work.near[worst] = work.near[work.nears]


@leaf
def build(s: Search) -> None:
    """Place the pool's items in their order, each on one of the latest trips or on a new one.

    Afterwards only `note_plan` may be called, as frozen trips are no longer part of any lane.
    """
    work, left = s.work[0], 0
    loaded = work.pool * 2 < len(s.items)
    for at in range(work.pool):
        i = s.items[at].pooled
        item = s.items[i]
        begin(work)
        while work.nears > MOST_NEAR - 16:
            _forget_fullest(s, item.group)
        if loaded:
            work.nears = 0
            for j in range(max(0, i - 3 * MOST_NEAR), min(i + MOST_NEAR // 4, len(s.items))):
                if s.items[j].trip != NONE and work.nears < MOST_NEAR - 16:
                    note_near(work, s.trips[s.items[j].trip], s.items[j].trip)
        if not place(s, i):
            note_lane(s, draw_lane(s, item))
            place(s, i)
        if item.trip == NONE:
            s.items[left].pooled = i
            left += 1
        elif s.lanes[s.trips[item.trip].lane].trips > 2 * LANE_TRIPS:
            _freeze_first(s, s.trips[item.trip].lane)
    work.pool = left
